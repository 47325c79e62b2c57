import type { ServerResponse } from 'node:http';
import { HttpError } from './http-error.js';
import { COMMON_HEADERS } from './respond.js';

/** Far more phones than will ever watch one kiosk. */
export const MAX_STREAMS = 64;
/** States go out this often even when nothing happens: they carry the time, and prove the link. */
const HEARTBEAT_MS = 1000;
/** A burst of Player events, such as a restart's, becomes one state. */
const COALESCE_MS = 20;

/** The open server-sent event streams of one panel. With none open, it runs no timer. */
export class EventStreams {
  /** Each stream, with the function that gives its state. */
  readonly #streams = new Map<ServerResponse, () => unknown>();
  #timer: NodeJS.Timeout | undefined;
  #changed = false;

  /** Turns a response into an event stream, and sends it the first state. */
  add(response: ServerResponse, getState: () => unknown): void {
    if (this.#streams.size >= MAX_STREAMS) {
      throw new HttpError(503, 'TOO_MANY_STREAMS', 'Too many pages are watching this panel');
    }
    if (response.destroyed) return;
    const first = getState();
    response.writeHead(200, {
      ...COMMON_HEADERS,
      'content-type': 'text/event-stream',
      // These two stop proxies and compressing middleware from holding events back.
      'cache-control': 'no-store, no-transform',
      'x-accel-buffering': 'no',
    });
    this.#streams.set(response, getState);
    response.on('close', () => this.#streams.delete(response));
    write(response, 'state', first);
    if (!this.#timer) this.#schedule(HEARTBEAT_MS);
  }

  /** Sends everybody the state soon. */
  stateChanged(): void {
    if (this.#changed || this.#streams.size === 0) return;
    this.#changed = true;
    this.#schedule(COALESCE_MS);
  }

  /** Sends everybody a line of news, such as an item that could not be played. */
  notice(message: string): void {
    for (const response of this.#streams.keys()) write(response, 'notice', { message });
  }

  /** Sends the last state, and ends every stream. */
  close(): void {
    this.#sendStates();
    clearTimeout(this.#timer);
    for (const response of this.#streams.keys()) response.end();
    this.#streams.clear();
  }

  #schedule(delayMs: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      this.#changed = false;
      this.#sendStates();
      if (this.#streams.size > 0) this.#schedule(HEARTBEAT_MS);
    }, delayMs).unref();
  }

  #sendStates(): void {
    for (const [response, getState] of this.#streams) {
      try {
        write(response, 'state', getState());
      } catch {
        // A user's own Player threw. The page reconnects, and is then given the reason.
        response.destroy();
      }
    }
  }
}

function write(response: ServerResponse, event: string, data: unknown): void {
  // A phone that has gone to sleep is sent nothing more. Each state is whole, so it loses nothing.
  if (response.writableNeedDrain) return;
  response.write(`event: ${event}\ndata: ${JSON.stringify(data)}\n\n`);
}
