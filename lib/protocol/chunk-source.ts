import { MediaError } from '../errors.js';
import { ChunkStream } from './chunk-stream.js';
import type { Chunks } from './chunk-stream.js';
import type { ContentDescriptor } from './content-descriptor.js';
import { PullDataSource } from './data-source.js';
import type { PullSourceStream } from './source-stream.js';

/** The base of the built-in sources that have one `ChunkStream` and no URL connection. */
export abstract class ChunkSource extends PullDataSource {
  #stream: ChunkStream | undefined;

  getContentType(): string {
    return this.stream.descriptor.getContentType();
  }

  getStreams(): PullSourceStream[] {
    return [this.stream];
  }

  disconnect(): void {
    this.#stream?.close();
    this.#stream = undefined;
  }

  start(): void {
    if (!this.#stream) throw notConnected();
  }

  stop(): void {
    // Nothing flows unless it is read.
  }

  protected get connected(): boolean {
    return this.#stream !== undefined;
  }

  protected get stream(): ChunkStream {
    if (!this.#stream) throw notConnected();
    return this.#stream;
  }

  protected deliver(chunks: Chunks, descriptor: ContentDescriptor): void {
    this.#stream = new ChunkStream(chunks);
    this.#stream.descriptor = descriptor;
  }
}

export function notConnected(): MediaError {
  return new MediaError('This DataSource is not connected: call connect first');
}
