import { access } from 'node:fs/promises';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { invalid } from '../arguments.js';
import { ChunkSource } from '../protocol/chunk-source.js';
import { bytesOf } from '../protocol/chunk-stream.js';
import type { Chunks } from '../protocol/chunk-stream.js';
import { contentTypeOf } from '../protocol/content-type.js';
import { cannotRead } from '../protocol/failure.js';
import { ContentDescriptor, MediaLocator } from '../protocol/index.js';
import type {
  DataSource,
  PullDataSource,
  PullSourceStream,
  PushSourceStream,
} from '../protocol/index.js';
import { MemoryChunks } from '../protocol/memory-chunks.js';
import { StreamChunks } from '../protocol/stream-chunks.js';
import type { ByteStream } from '../protocol/stream-chunks.js';

/**
 * Anything that can be played: a path or a URL as text, a URL, a MediaLocator, a connected
 * DataSource, the bytes of a file, or a Node or web stream of them.
 */
export type MediaInput =
  | string
  | URL
  | MediaLocator
  | DataSource
  | ArrayBufferView
  | ArrayBuffer
  | AsyncIterable<ArrayBufferView | ArrayBuffer>
  | ReadableStream<Uint8Array>;

const SCHEME = /^[a-z][a-z0-9+.-]*:/i;
const EXPECTED = 'a path, a URL, a MediaLocator, a DataSource, bytes or a stream';

/** Streams that were taken hold of before they could be attached. */
const held = new WeakMap<object, DataSource>();

/** Bytes or a stream that the user handed over. It is connected from the start. */
class GivenSource extends ChunkSource {
  constructor(
    readonly name: string,
    chunks: Chunks,
  ) {
    super();
    this.deliver(chunks, new ContentDescriptor(contentTypeOf(chunks.bytes ?? Buffer.alloc(0), '')));
  }

  connect(): void {
    if (!this.connected) throw cannotRead(this.name, 'it has been disconnected');
  }
}

/** @internal By shape, since a plug-in may have been built on another copy of this package. */
export function isDataSource(value: unknown): value is DataSource {
  return hasMethods(value, 'connect', 'disconnect', 'getContentType', 'getLocator');
}

/** @internal */
export function hasMethods(value: unknown, ...names: (string | symbol)[]): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return names.every((name) => typeof Reflect.get(value, name) === 'function');
}

/** @internal The streams of a pull or push source, and none for any other. */
export function streamsOf(source: object): (PullSourceStream | PushSourceStream)[] {
  return hasMethods(source, 'getStreams')
    ? (source as Pick<PullDataSource, 'getStreams'>).getStreams()
    : [];
}

/** @internal The absolute path, if the input is text that can only be a path. */
export function plainPath(input: unknown): string | undefined {
  return typeof input === 'string' && !SCHEME.test(checkText(input)) ? resolve(input) : undefined;
}

/** @internal Whether the input only says where the media is. */
export function isAddress(input: unknown): input is string | URL | MediaLocator {
  return typeof input === 'string' || input instanceof URL || input instanceof MediaLocator;
}

/** @internal The whole text of an address, with any credentials. */
export function addressText(address: string | URL | MediaLocator): string {
  return address instanceof MediaLocator ? address.toExternalForm() : address.toString();
}

/** @internal Text such as `take:1.wav` is a path if there is such a file, and else a locator. */
export async function toLocator(address: string | URL | MediaLocator): Promise<MediaLocator> {
  if (address instanceof MediaLocator) return address;
  if (address instanceof URL) return new MediaLocator(address);
  const isPath =
    plainPath(address) !== undefined ||
    (!/^[^:]*:\/\/|^data:.*,/i.test(address) &&
      (await access(address).then(
        () => true,
        () => false,
      )));
  return new MediaLocator(isPath ? pathToFileURL(address) : address);
}

/** @internal The source for an input that is not an address. */
export function toDataSource(input: unknown): DataSource {
  if (isDataSource(input)) return input;
  const bytes = bytesOf(input);
  if (bytes) {
    const name = 'the bytes in memory';
    if (bytes.length === 0) throw cannotRead(name, 'there are none');
    return new GivenSource(name, new MemoryChunks(bytes));
  }
  if (!isStream(input)) throw invalid('source', EXPECTED, input);
  const source = held.get(input) ?? sourceOfStream(input);
  held.delete(input);
  return source;
}

/** @internal For a caller that must wait before `toDataSource`, when a stream could lose bytes. */
export function holdIfStream(input: unknown): void {
  if (isStream(input) && !held.has(input)) held.set(input, sourceOfStream(input));
}

function isStream(input: unknown): input is ByteStream {
  const yields = hasMethods(input, Symbol.asyncIterator) || hasMethods(input, 'getReader');
  return yields && !isDataSource(input);
}

function sourceOfStream(input: ByteStream): DataSource {
  const { fd, path } = input as { fd?: unknown; path?: unknown };
  // An HTTP response has no path. A file's stream has one, and that is no secret.
  const name = fd === 0 ? 'standard input' : typeof path === 'string' ? path : 'the stream';
  return new GivenSource(name, new StreamChunks(input, name));
}

/** @internal What messages call a source. Never holds credentials. */
export function nameOf(source: DataSource): string {
  if (source instanceof GivenSource) return source.name;
  return source.getLocator()?.toString() ?? `the ${source.constructor.name || 'DataSource'}`;
}

function checkText(text: string): string {
  if (text === '') throw invalid('source', EXPECTED, text);
  if (text.includes('\0')) throw invalid('source', 'text with no null character', 'text with one');
  return text;
}
