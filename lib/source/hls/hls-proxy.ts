import { IncompatibleSourceException, NoDataSourceException } from '../../errors.js';
import { cannotRead } from '../../protocol/failure.js';
import { URLDataSource } from '../../protocol/index.js';
import type { ConnectOptions, DataSource } from '../../protocol/index.js';
import { nameOf, streamsOf } from '../media-input.js';
import { HlsSource } from './hls-source.js';
import { MAX_PLAYLIST_BYTES, parseManifest } from './manifest.js';

const READ_BYTES = 64 * 1024;

/** The MediaProxy that turns an HLS playlist into a source of its media. */
export class HlsProxy {
  readonly #options: ConnectOptions;
  #source: HlsSource | undefined;

  constructor(options: ConnectOptions = {}) {
    this.#options = options;
  }

  async setSource(source: DataSource): Promise<void> {
    const asked = source.getLocator()?.getURL();
    if (!asked) {
      const reason = 'an HLS playlist needs a URL, from which to find its segments';
      throw new IncompatibleSourceException(`Cannot play ${nameOf(source)}: ${reason}`);
    }
    const base = source instanceof URLDataSource ? source.getURL() : asked;
    const manifest = parseManifest(await readPlaylist(source), base);
    this.#source = new HlsSource(manifest, base.protocol === 'file:' ? base : asked, base);
  }

  async getDataSource(): Promise<DataSource> {
    if (!this.#source) throw new NoDataSourceException('The HLS proxy has no playlist yet');
    await this.#source.connect(this.#options);
    return this.#source;
  }
}

async function readPlaylist(source: DataSource): Promise<Buffer> {
  await source.start();
  const [stream] = streamsOf(source);
  const parts: Buffer[] = [];
  const buffer = Buffer.alloc(READ_BYTES);
  for (let size = 0; size <= MAX_PLAYLIST_BYTES;) {
    const count = (await stream?.read(buffer, 0, READ_BYTES)) ?? -1;
    if (count <= 0) return Buffer.concat(parts);
    parts.push(Buffer.from(buffer.subarray(0, count)));
    size += count;
  }
  throw cannotRead(nameOf(source), `it is larger than ${String(MAX_PLAYLIST_BYTES)} bytes`);
}
