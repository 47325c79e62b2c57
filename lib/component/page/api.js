/** @import { PanelState } from '../panel-state.js' */
import { notify } from './dom.js';

/** The server sends a state every second, so this much silence means that the link is dead. */
const SILENCE_MS = 5000;
const TOKEN_KEY = `playclock-token:${location.pathname}`;

/** A request that the server answered with an error. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** The panel's JSON API and its event stream. */
export class Api {
  #token = '';
  #onState;
  /** @type {Promise<unknown>} */
  #lastCommand = Promise.resolve();

  /** @param {(state: PanelState) => void} onState */
  constructor(onState) {
    this.#onState = onState;
    try {
      this.#token = localStorage.getItem(TOKEN_KEY) ?? '';
    } catch {
      // Storage is switched off, so the token has to be given on each visit.
    }
  }

  /** @param {string} token */
  setToken(token) {
    // A header cannot carry anything else, and no real token has anything else.
    this.#token = token.trim().replace(/[^\x21-\x7e]/g, '?');
    try {
      localStorage.setItem(TOKEN_KEY, this.#token);
    } catch {
      // As above.
    }
  }

  /**
   * @param {string} path
   * @param {RequestInit} [init]
   */
  async request(path, init) {
    const headers = new Headers(init?.headers);
    if (this.#token) headers.set('authorization', `Bearer ${this.#token}`);
    const signal = AbortSignal.timeout(SILENCE_MS);
    const response = await fetch(`api/${path}`, { signal, ...init, headers });
    if (response.ok) return response;
    const body = await response.json().catch(() => null);
    throw new Refusal(response.status, body?.error?.message ?? `Error ${response.status}`);
  }

  /**
   * Sends a command once those before it have been answered, and shows its result or its error.
   * @param {string} name
   * @param {object} [body]
   */
  command(name, body = {}) {
    const headers = { 'content-type': 'application/json' };
    const init = { method: 'POST', headers, body: JSON.stringify(body) };
    return (this.#lastCommand = this.#lastCommand.then(async () => {
      try {
        this.#onState(await (await this.request(name, init)).json());
      } catch (error) {
        notify(error instanceof Refusal ? error.message : 'The player did not answer.');
      }
    }));
  }

  /**
   * Follows the event stream until it ends. EventSource is of no use here: it cannot send a header,
   * and hides the reason for a refusal.
   */
  async follow() {
    const link = new AbortController();
    let watchdog = setTimeout(() => link.abort(), SILENCE_MS);
    try {
      const { body } = await this.request('events', { signal: link.signal });
      const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
      let rest = '';
      for (let part = await reader?.read(); part?.value; part = await reader?.read()) {
        clearTimeout(watchdog);
        watchdog = setTimeout(() => link.abort(), SILENCE_MS);
        const events = (rest + part.value).split('\n\n');
        rest = events.pop() ?? '';
        for (const event of events) {
          const [, name, data] = /^event: (\w+)\ndata: ([^\n]*)$/.exec(event) ?? [];
          if (name === 'state') this.#onState(JSON.parse(data));
          if (name === 'notice') notify(JSON.parse(data).message);
        }
      }
    } finally {
      clearTimeout(watchdog);
      link.abort();
    }
  }
}
