import type { IncomingMessage, ServerResponse } from 'node:http';
import {
  CachingControl,
  ControllerClosedEvent,
  ControllerErrorEvent,
} from '../../controller/index.js';
import type { ControllerEvent, GainControl } from '../../controller/index.js';
import { MediaError } from '../../errors.js';
import { MediaPlayer } from '../../player/media-player.js';
import { PlaylistItemFailedEvent } from '../../playlist/events.js';
import type { PanelState, PlaylistPage } from '../panel-state.js';
import type { PanelSubject } from '../panel.js';
import { Remote, shortName } from '../remote.js';
import { readFields } from './body.js';
import { COMMANDS, numberField, playlistOf, remoteOf } from './commands.js';
import type { Target } from './commands.js';
import { EventStreams } from './event-streams.js';
import { HttpError, badRequest, unsupported } from './http-error.js';
import { send, sendJson } from './respond.js';

/** An API request that has passed the guards. */
export interface Exchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly query: URLSearchParams;
  /** The heading of the page that it came through. */
  readonly title: string;
  /** The most decibels that that page can set. */
  readonly maxGain: number | undefined;
}

const MAX_PAGE_ITEMS = 500;
const PREVIEW = { format: 'jpeg', maxWidth: 640, maxHeight: 640 } as const;

/** The JSON API and the events of one Player or control. */
export class Api implements Target {
  readonly remote: Remote | undefined;

  readonly #subject: PanelSubject;
  readonly #onPlayerClosed: () => void;
  readonly #streams = new EventStreams();
  #watchedGain: GainControl | null = null;
  #picture: Promise<Uint8Array> | undefined;

  readonly #queries = new Map<string, (exchange: Exchange) => void | Promise<void>>([
    ['state', ({ response, title }) => sendJson(response, this.#state(title))],
    ['events', ({ response, title }) => this.#streams.add(response, () => this.#state(title))],
    ['playlist', ({ response, query }) => sendJson(response, this.#playlistPage(query))],
    ['preview', ({ response }) => this.#sendPreview(response)],
  ]);

  constructor(subject: PanelSubject, onPlayerClosed: () => void) {
    this.#subject = subject;
    this.#onPlayerClosed = onPlayerClosed;
    this.remote = subject.player && new Remote(subject.player);
    subject.player?.addControllerListener(this.#onEvent);
    this.#watchGain();
  }

  get gain(): GainControl | null {
    return this.remote?.isReady()
      ? this.remote.player.getGainControl()
      : (this.#subject.gain ?? null);
  }

  async handle(name: string, exchange: Exchange): Promise<void> {
    const { request, response, title } = exchange;
    const [query, command] = [this.#queries.get(name), COMMANDS.get(name)];
    if (!query && !command) throw new HttpError(404, 'NOT_FOUND', 'The API has no such path');
    const allow = query ? 'GET' : 'POST';
    if (request.method !== allow)
      throw new HttpError(405, 'WRONG_METHOD', `Use ${allow}`, { allow });
    try {
      if (!command) return await query?.(exchange);
      const fields = await readFields(request);
      const stray = Object.keys(fields).find((field) => !command.fields.includes(field));
      if (stray !== undefined) throw badRequest(`${name} has no field ${JSON.stringify(stray)}`);
      command.run(this, fields, exchange.maxGain ?? Infinity);
      sendJson(response, this.#state(title));
    } catch (error) {
      throw error instanceof MediaError ? new HttpError(409, 'WRONG_STATE', error.message) : error;
    }
  }

  close(): void {
    this.#streams.close();
    this.remote?.close();
    this.#subject.player?.removeControllerListener(this.#onEvent);
    this.#watchedGain?.removeGainChangeListener(this.#onChange);
  }

  readonly #onChange = (): void => {
    this.#streams.stateChanged();
  };

  readonly #onEvent = (event: ControllerEvent): void => {
    if (this.#subject.player?.isClosed()) {
      // The event that says why is the last, and may still be queued behind this one.
      if (event instanceof ControllerClosedEvent) this.#onPlayerClosed();
      return;
    }
    if (event instanceof PlaylistItemFailedEvent || event instanceof ControllerErrorEvent) {
      this.#streams.notice(event.getMessage());
    }
    this.#watchGain();
    this.#onChange();
  };

  /** A Player has no GainControl until it is Realized. */
  #watchGain(): void {
    if (this.#watchedGain) return;
    this.#watchedGain = this.gain;
    this.#watchedGain?.addGainChangeListener(this.#onChange);
  }

  #state(name: string): PanelState {
    const { remote, gain } = this;
    const ready = remote?.isReady() ? remote : undefined;
    const caching = ready?.player.getControl('CachingControl') ?? this.#subject.caching;
    const playlist = ready?.playlist;
    return {
      version: 1,
      name,
      player: remote?.summarize() ?? null,
      gain: gain && describeGain(gain),
      download: caching ? describeDownload(caching) : null,
      playlist: playlist ? { length: playlist.length, index: playlist.getIndex() } : null,
    };
  }

  #playlistPage(query: URLSearchParams): PlaylistPage {
    const playlist = playlistOf(this);
    const count = (name: string, fallback: number, max: number): number =>
      numberField(name, Number(query.get(name) ?? fallback), { min: 0, max, integer: true });
    const offset = count('offset', 0, Number.MAX_SAFE_INTEGER);
    const length = Math.min(count('limit', 100, MAX_PAGE_ITEMS), playlist.length - offset);
    const items = Array.from({ length }, (_, at) => {
      const { title, name, duration, error } = playlist.getItem(offset + at);
      return { title: title || shortName(name), duration, failed: error !== null };
    });
    return { length: playlist.length, offset, items };
  }

  async #sendPreview(response: ServerResponse): Promise<void> {
    const { player } = remoteOf(this);
    if (!(player instanceof MediaPlayer) || !player.getVisualComponent()) {
      throw unsupported('There are no pictures');
    }
    // However many pages ask at once, one picture is made.
    this.#picture ??= player.snapshot(PREVIEW).finally(() => (this.#picture = undefined));
    // A playlist can be at an item that has no pictures.
    const picture = await this.#picture.catch(() => undefined);
    send(response, picture ? 200 : 204, { 'content-type': 'image/jpeg' }, picture);
  }
}

function describeGain(gain: GainControl): PanelState['gain'] {
  const db = gain.getDB();
  return { db: Number.isFinite(db) ? db : null, level: gain.getLevel(), mute: gain.getMute() };
}

function describeDownload(caching: CachingControl): PanelState['download'] {
  const length = caching.getContentLength();
  return {
    active: caching.isDownloading(),
    bytes: caching.getContentProgress(),
    totalBytes: length === CachingControl.LENGTH_UNKNOWN ? null : length,
  };
}
