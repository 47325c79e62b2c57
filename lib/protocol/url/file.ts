import * as fs from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { MalformedURLException } from '../../errors.js';
import type { Chunks } from '../chunk-stream.js';
import { LIST_HEAD_BYTES } from '../content-type.js';
import { cannotRead } from '../failure.js';
import type { MediaLocator } from '../media-locator.js';
import { StreamChunks } from '../stream-chunks.js';
import type { Resource } from './resource.js';

const open = promisify(fs.open);
const fstat = promisify(fs.fstat);
const read = promisify(fs.read);

const CHUNK_BYTES = 256 * 1024;
// Without O_NONBLOCK, opening a pipe would hold one of Node's four I/O threads until a writer came.
const FLAGS = fs.constants.O_RDONLY | fs.constants.O_NONBLOCK;

/** Opens a regular file or a named pipe. */
export async function openFile(locator: MediaLocator): Promise<Resource> {
  const [path, literalPath] = pathsOf(locator);
  try {
    return await openPath(path);
  } catch (error) {
    if (literalPath === undefined) throw error;
    return openPath(literalPath).catch(() => Promise.reject(error as Error));
  }
}

/**
 * The paths that a locator may mean, likelier first. Programs written for JMF put `file:` before a
 * plain path, which may be relative, and whose `#`, `?` and `%` are only characters.
 */
function pathsOf(locator: MediaLocator): [string, string?] {
  const remainder = locator.getRemainder();
  const literal = resolve(remainder.replace(/^\/\/(localhost)?(?=\/)/i, ''));
  if (!remainder.startsWith('/')) return [literal];
  let decoded: string;
  try {
    decoded = fileURLToPath(locator.toExternalForm());
  } catch {
    if (!/^\/\/[^/]/.test(remainder)) return [literal];
    throw new MalformedURLException(`${locator.toString()} names a file on another host`);
  }
  if (decoded === literal) return [decoded];
  return /[#?]/.test(remainder) ? [literal, decoded] : [decoded, literal];
}

async function openPath(path: string): Promise<Resource> {
  const fail = (why: unknown): never => {
    throw cannotRead(path, why);
  };
  const url = pathToFileURL(path);
  const descriptor = await open(path, FLAGS).catch(fail);
  let handedOver = false;
  try {
    const status = await fstat(descriptor).catch(fail);
    if (status.isFIFO()) {
      const { Socket } = await import('node:net');
      const pipe = new Socket({ fd: descriptor, readable: true, writable: false });
      handedOver = true;
      return { chunks: new StreamChunks(pipe.unref(), path), url, head: new Uint8Array() };
    }
    if (status.isDirectory()) fail('it is a directory');
    if (!status.isFile()) fail('it is not a regular file');
    const head = await readAt(descriptor, 0, LIST_HEAD_BYTES).catch(fail);
    if (head.length === 0) fail('it is empty');
    return { chunks: new FileChunks(path, status.size), url, head };
  } finally {
    if (!handedOver) fs.close(descriptor, () => undefined);
  }
}

async function readAt(descriptor: number, offset: number, count: number): Promise<Uint8Array> {
  const buffer = Buffer.allocUnsafe(count);
  const { bytesRead } = await read(descriptor, buffer, 0, count, offset);
  return buffer.subarray(0, bytesRead);
}

/** A file for readers in JavaScript. It holds no descriptor between reads, so it can leak none. */
class FileChunks implements Chunks {
  readonly access = 'random';
  #offset = 0;

  constructor(
    readonly path: string,
    readonly length: number,
  ) {}

  async next(): Promise<Uint8Array | null> {
    let descriptor: number | undefined;
    try {
      descriptor = await open(this.path, FLAGS);
      const chunk = await readAt(descriptor, this.#offset, CHUNK_BYTES);
      this.#offset += chunk.length;
      return chunk.length > 0 ? chunk : null;
    } catch (error) {
      throw cannotRead(this.path, error);
    } finally {
      if (descriptor !== undefined) fs.close(descriptor, () => undefined);
    }
  }

  moveTo(offset: number): void {
    this.#offset = offset;
  }

  close(): void {
    this.#offset = this.length;
  }
}
