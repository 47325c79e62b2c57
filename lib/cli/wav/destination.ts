import { once } from 'node:events';
import { constants, createWriteStream, fstatSync, open as openFd, rmSync } from 'node:fs';
import type { BigIntStats } from 'node:fs';
import { access, open, readlink, realpath, rename, stat } from 'node:fs/promises';
import type { FileHandle } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import type { Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { setTimeout as delay } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { getSystemErrorMap, promisify } from 'node:util';
import { UsageError } from '../command.js';
import { stdout } from '../terminal/streams.js';

/** Where a render goes. Errors name the place and the cause. */
export interface Destination {
  /** True for a pipe or a device, which can take sound for ever. */
  readonly isStream: boolean;
  write(bytes: Uint8Array): Promise<void>;
  /** Finishes. A file gets `header` over its first bytes, and `padding` after its last. */
  commit(header: Uint8Array, padding: Uint8Array): Promise<void>;
  /** Gives up, leaving whatever was there before. After `commit` it does nothing. */
  discard(): void;
}

const READER_POLL_MS = 50;

/**
 * Opens a file, device or pipe, or with `-` stdout.
 *
 * @param inputs - Paths and file descriptors that are being read, and so must not be written.
 */
export async function openDestination(
  path: string,
  inputs: readonly (string | number)[],
  signal: AbortSignal,
): Promise<Destination> {
  const name = path === '-' ? 'stdout' : path;
  const explain = (cause: unknown): never => {
    if (cause instanceof UsageError) throw cause;
    const { errno = 0, message } = cause as NodeJS.ErrnoException;
    const reason = getSystemErrorMap().get(errno)?.[1] ?? message;
    throw new Error(`Cannot write ${name}: ${reason}`, { cause });
  };
  const destination = await choose(path, name, inputs, signal).catch(explain);
  return {
    isStream: destination.isStream,
    write: (bytes) => destination.write(bytes).catch(explain),
    commit: (header, padding) => destination.commit(header, padding).catch(explain),
    discard: () => {
      destination.discard();
    },
  };
}

async function choose(
  path: string,
  name: string,
  inputs: readonly (string | number)[],
  signal: AbortSignal,
): Promise<Destination> {
  const isStdout = ['-', '/dev/stdout', '/dev/fd/1'].includes(path);
  const existing = await identify(isStdout ? 1 : path);
  if (existing?.isFile() || existing?.isBlockDevice()) {
    // By identity, which sees through links and any other spelling of the path.
    const same = (input?: BigIntStats): boolean =>
      input?.dev === existing.dev && input.ino === existing.ino;
    if ((await Promise.all(inputs.map(identify))).some(same)) {
      throw new UsageError(`${name} is also an input, and would be overwritten`);
    }
  }
  if (isStdout) {
    if (isatty(1)) throw new UsageError('stdout is a terminal. Redirect it, or give -o a file');
    return toStream(stdout(), !existing?.isFile());
  }
  if (existing?.isDirectory() || path.endsWith('/')) throw new Error('it is a directory');
  if (existing?.isFIFO()) return toStream(await openPipe(path, signal));
  if (existing && (!existing.isFile() || path.startsWith('/dev/fd/'))) {
    const stream = createWriteStream(path);
    await once(stream, 'open');
    return toStream(stream, !existing.isFile());
  }
  if (existing) await access(path, constants.W_OK);
  return AtomicFile.open(await followLinks(path), existing && Number(existing.mode & 0o777n));
}

async function identify(file: string | number): Promise<BigIntStats | undefined> {
  try {
    const options = { bigint: true } as const;
    return typeof file === 'number' ? fstatSync(file, options) : await stat(file, options);
  } catch {
    return undefined;
  }
}

/** Like realpath, but the file at the end of the links need not exist yet. */
async function followLinks(path: string): Promise<string> {
  try {
    return await realpath(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    const link = await readlink(path).catch(() => undefined);
    return link === undefined ? path : followLinks(resolve(await realpath(dirname(path)), link));
  }
}

/** A blocking open or write would wait for the reader in a way that Ctrl-C cannot end. */
async function openPipe(path: string, signal: AbortSignal): Promise<Writable> {
  const { Socket } = await import('node:net');
  for (;;) {
    try {
      const fd = await promisify(openFd)(path, constants.O_WRONLY | constants.O_NONBLOCK);
      return new Socket({ fd, readable: false });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENXIO') throw error;
      await delay(READER_POLL_MS, undefined, { signal });
    }
  }
}

function toStream(stream: Writable, isStream = true): Destination {
  // Errors reach the callback of the write that met them.
  stream.on('error', () => undefined);
  const own = stream !== stdout();
  return {
    isStream,
    write: (bytes) =>
      new Promise((resolve, reject) => {
        stream.write(bytes, (error) => (error ? reject(error) : resolve()));
      }),
    commit: async () => (own ? finished(stream.end(), { readable: false }) : undefined),
    discard() {
      if (own) stream.destroy();
    },
  };
}

/** A file that takes its name only once it is complete. */
class AtomicFile implements Destination {
  readonly isStream = false;

  static async open(path: string, mode: number | undefined): Promise<AtomicFile> {
    const unique = `${process.pid}-${Math.random().toString(36).slice(2)}`;
    const temporary = join(dirname(path), `.playclock-${unique}.part`);
    const file = new AtomicFile(await open(temporary, 'wx', mode), temporary, path);
    // The umask has narrowed the old file's mode. FAT and the like have no modes, and refuse.
    if (mode !== undefined) await file.handle.chmod(mode).catch(() => undefined);
    return file;
  }

  private constructor(
    private readonly handle: FileHandle,
    private readonly temporary: string,
    private readonly path: string,
  ) {
    process.on('exit', this.discard);
  }

  write(bytes: Uint8Array): Promise<void> {
    // Unlike write(), this carries on after a short write. It starts at the current position.
    return this.handle.writeFile(bytes);
  }

  async commit(header: Uint8Array, padding: Uint8Array): Promise<void> {
    await this.write(padding);
    await this.handle.write(header, 0, header.length, 0);
    await this.handle.close();
    await rename(this.temporary, this.path);
  }

  readonly discard = (): void => {
    process.off('exit', this.discard);
    this.handle.close().catch(() => undefined);
    rmSync(this.temporary, { force: true });
  };
}
