import { ChunkSource } from '../../protocol/chunk-source.js';
import { ContentDescriptor } from '../../protocol/index.js';
import type { ConnectOptions } from '../../protocol/index.js';
import { Link } from '../../protocol/link.js';
import { Duration } from '../../time/index.js';
import type { Time } from '../../time/index.js';
import { CameraChunks } from './camera-chunks.js';
import { TransportSocket } from './transport-socket.js';
import { parseUdpAddress } from './udp-address.js';
import { UdpChunks } from './udp-chunks.js';

/** The source for `udp:` and `rtp:` locators: MPEG-TS that is sent to this machine or to a group. */
export class UdpSource extends ChunkSource {
  #chunks: CameraChunks | UdpChunks | undefined;

  async connect(options: ConnectOptions = {}): Promise<void> {
    this.initCheck();
    const locator = this.getLocator();
    if (this.connected || !locator) return;
    const address = parseUdpAddress(locator);
    const link = new Link(address.url, { ...options, live: true });
    const socket = new TransportSocket(link, address);
    const chunks = (this.#chunks = new (options.lowDelay ? CameraChunks : UdpChunks)(link, socket));
    try {
      await link.establish<unknown>(() => chunks.begin(0n));
    } catch (error) {
      chunks.close();
      throw error;
    }
    this.deliver(chunks, new ContentDescriptor(options.lowDelay ? 'video.x_nut' : 'video.mp2t'));
  }

  override disconnect(): void {
    this.#chunks?.close();
    super.disconnect();
  }

  override getDuration(): Time {
    return Duration.DURATION_UNBOUNDED;
  }
}
