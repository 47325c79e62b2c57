import { IncompatibleSourceException, NoDataSourceException } from '../../errors.js';
import { ChunkSource } from '../../protocol/chunk-source.js';
import { ChunkStream } from '../../protocol/chunk-stream.js';
import { cannotRead } from '../../protocol/failure.js';
import { ContentDescriptor } from '../../protocol/index.js';
import type { DataSource, MediaLocator } from '../../protocol/index.js';
import { Duration } from '../../time/index.js';
import type { Time } from '../../time/index.js';
import { nameOf, streamsOf } from '../media-input.js';
import { MjpegChunks } from './mjpeg-chunks.js';

/** It is connected from the start. */
class MjpegSource extends ChunkSource {
  constructor(locator: MediaLocator, chunks: MjpegChunks) {
    super();
    this.setLocator(locator);
    this.deliver(chunks, new ContentDescriptor('video.x_nut'));
  }

  connect(): void {
    if (!this.connected) throw cannotRead(nameOf(this), 'it has been disconnected');
  }

  override getDuration(): Time {
    return Duration.DURATION_UNBOUNDED;
  }
}

/** The MediaProxy for a camera that sends one JPEG after another over HTTP. */
export class MjpegProxy {
  #source: MjpegSource | undefined;

  setSource(source: DataSource): void {
    const [stream] = streamsOf(source);
    const locator = source.getLocator();
    const link = stream instanceof ChunkStream ? stream.chunks.link : undefined;
    const isLive = link && (link.options.live ?? (link.live || stream?.getContentLength() === -1));
    if (!(stream instanceof ChunkStream) || !locator || !link || !isLive) {
      throw new IncompatibleSourceException(`${nameOf(source)} is a recording, and not a camera`);
    }
    link.live = true;
    this.#source = new MjpegSource(locator, new MjpegChunks(link, stream));
  }

  getDataSource(): DataSource {
    if (!this.#source) throw new NoDataSourceException('The MJPEG proxy has no camera yet');
    return this.#source;
  }
}
