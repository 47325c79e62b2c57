import { MalformedURLException } from '../../errors.js';
import { ContentDescriptor } from '../../protocol/index.js';
import type { ConnectOptions } from '../../protocol/index.js';
import { Link } from '../../protocol/link.js';
import { redact } from '../../protocol/redact.js';
import { TimedSource } from '../timed-source.js';
import { CameraChunks } from './camera-chunks.js';

/** The source for `rtsp:` locators. A presentation is live unless it states its length. */
export class RtspSource extends TimedSource {
  #chunks: CameraChunks | undefined;

  async connect(options: ConnectOptions = {}): Promise<void> {
    this.initCheck();
    const url = this.getLocator()?.getURL();
    if (this.connected || !url) return;
    if (url.hostname === '') throw new MalformedURLException(`${redact(url)} names no host`);
    const link = new Link(url, options);
    const chunks = (this.#chunks = new CameraChunks(link));
    const { durationNanos } = await link.establish(() => chunks.begin(0n));
    link.live = options.live ?? durationNanos === undefined;
    this.durationNanos = durationNanos;
    this.deliver(chunks, new ContentDescriptor('application.x_rtsp'));
  }

  override disconnect(): void {
    this.#chunks?.close();
    super.disconnect();
  }

  /** The server does the rounding. */
  protected async moveTo(nanos: bigint): Promise<bigint> {
    const chunks = this.#chunks;
    const news = await chunks?.link.persist(() => chunks.begin(nanos));
    return nanos === 0n || !news ? 0n : news.startNanos;
  }
}
