import { IncompatibleSourceException, IOException, NoDataSourceException } from '../../errors.js';
import { ChunkStream } from '../../protocol/chunk-stream.js';
import { cannotRead } from '../../protocol/failure.js';
import { URLDataSource } from '../../protocol/index.js';
import type { ConnectOptions, DataSource } from '../../protocol/index.js';
import type { Link } from '../../protocol/link.js';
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
    const bytes = await readPlaylist(source).catch((error: unknown) => {
      // A live playlist that was cut has moved on, so it is fetched afresh.
      if (!(error instanceof IOException) || linkOf(source)?.signal.aborted !== false) throw error;
      return undefined;
    });
    this.#source = hlsSourceOf(source, bytes);
  }

  async getDataSource(): Promise<DataSource> {
    if (!this.#source) throw new NoDataSourceException('The HLS proxy has no playlist yet');
    await this.#source.connect(this.#options);
    return this.#source;
  }
}

/** The media of the playlist that `source` leads to. `bytes` are that playlist, if it was read. */
export function hlsSourceOf(source: DataSource, bytes: Buffer | undefined): HlsSource {
  const asked = source.getLocator()?.getURL();
  if (!asked) {
    const reason = 'an HLS playlist needs a URL, from which to find its segments';
    throw new IncompatibleSourceException(`Cannot play ${nameOf(source)}: ${reason}`);
  }
  const base = source instanceof URLDataSource ? source.getURL() : asked;
  const manifest = bytes && parseManifest(bytes, base);
  return new HlsSource(base.protocol === 'file:' ? base : asked, manifest, linkOf(source));
}

function linkOf(source: DataSource): Link | undefined {
  const [stream] = streamsOf(source);
  return stream instanceof ChunkStream ? stream.chunks.link : undefined;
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
