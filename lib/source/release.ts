import type { DataSource } from '../protocol/index.js';

const upstream = new WeakMap<DataSource, DataSource>();

/** Notes that a proxy made `source` from `original`, which it may go on reading. */
export function keepFor(source: DataSource, original: DataSource): void {
  if (source !== original) upstream.set(source, original);
}

/** Undoes `keepFor`. */
export function forgetOriginal(source: DataSource): void {
  upstream.delete(source);
}

/** Disconnects the sources that were kept for this one. */
export function releaseOriginals(source: DataSource): void {
  const original = upstream.get(source);
  upstream.delete(source);
  if (original) release(original);
}

/** Disconnects a source and those kept for it. One that throws must not stop a teardown. */
export function release(source: DataSource): void {
  const warn = (error: unknown): void => {
    const message = `${source.constructor.name}.disconnect failed: ${String(error)}`;
    process.emitWarning(message, { code: 'PLAYCLOCK_DISCONNECT' });
  };
  try {
    // It is declared to return nothing, but a user's may well be async.
    const disconnect: () => unknown = source.disconnect.bind(source);
    Promise.resolve(disconnect()).catch(warn);
  } catch (error) {
    warn(error);
  }
  releaseOriginals(source);
}
