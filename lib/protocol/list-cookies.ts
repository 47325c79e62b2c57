import { ChunkStream } from './chunk-stream.js';
import type { DataSource, PullDataSource } from './data-source.js';
import { INHERITED } from './http-state.js';

/** The options for an entry of `list`: the given ones, and any cookies that the list came with. */
export function withCookiesOf<O extends object | undefined>(list: DataSource, options: O): O {
  const [stream] = (list as Partial<PullDataSource>).getStreams?.() ?? [];
  const http = stream instanceof ChunkStream ? stream.chunks.link?.http : undefined;
  return http?.cookies ? { ...options, [INHERITED]: http } : options;
}
