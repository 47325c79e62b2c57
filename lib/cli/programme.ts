import {
  ControllerErrorEvent,
  EndOfMediaEvent,
  PrefetchCompleteEvent,
  RealizeCompleteEvent,
  StopAtTimeEvent,
  StopEvent,
} from '../controller/index.js';
import type { Player } from '../controller/index.js';
import { Manager } from '../manager/manager.js';
import {
  PlaylistItemEndedEvent,
  PlaylistItemFailedEvent,
  PlaylistOutageEvent,
} from '../playlist/events.js';
import type { PlaylistOptions } from '../playlist/options.js';
import type { PlaylistInput } from '../playlist/playlist-item.js';
import { PlaylistPlayer } from '../playlist/playlist-player.js';
import type { MediaInput } from '../source/media-input.js';
import { MediaWarningEvent } from '../source/warning-event.js';
import { Clock, Time } from '../time/index.js';
import { SentinelTime } from '../time/time.js';
import { UsageError } from './command.js';
import { warn } from './terminal/status-line.js';
import { formatTime } from './terminal/text.js';
import type { TimelineValues } from './timeline-options.js';

/** How a command wants its sources played. */
export interface ProgrammeOptions {
  readonly timeline: TimelineValues;
  readonly player: PlaylistOptions;
  /** Whether the command can go on for ever. */
  readonly endless: boolean;
  /** Told of each item that is skipped. */
  readonly onItemFailed: (event: PlaylistItemFailedEvent) => void;
  /** Told of each showing that has ended. */
  readonly onItemEnded?: ((event: PlaylistItemEndedEvent) => void) | undefined;
}

/** Everything that a command plays, behind one Player: a source, a playlist or a group. */
export class Programme {
  /** The Players of a mix, or else the only one. */
  readonly members: Player[] = [];

  readonly #options: ProgrammeOptions;
  /** Where playing begins and stops, in seconds of media time. Backwards, `from` is the later. */
  #span: { readonly from: number; readonly to?: number } = { from: 0 };
  /** Those still on their way to being members too. */
  readonly #opened: Player[] = [];
  #closed = false;

  constructor(options: ProgrammeOptions) {
    this.#options = options;
  }

  /** The Player that leads the others. It has the GainControl, if any of them has sound. */
  get player(): Player {
    const lead = this.members.find((member) => member.getControl('GainControl')) ?? this.members[0];
    if (!lead) throw new Error('The programme is not open');
    return lead;
  }

  /** Opens the sources, and leaves `player` Realized, with the timeline options applied. */
  async open(inputs: readonly MediaInput[]): Promise<void> {
    const { timeline } = this.#options;
    const lists = timeline.mix ? inputs.map((input) => [input]) : [inputs];
    this.members.push(...(await this.#realizeAll(lists)));
    const part = this.#loopedPart(inputs);
    if (part) {
      this.members.pop()?.close();
      this.members.push(...(await this.#realizeAll([[part]])));
    }
    const { player } = this;
    for (const member of this.members) if (member !== player) player.addController(member);
    this.#applyGain();
    await this.#applySpan(part ? {} : timeline);
  }

  /** Gets `player` ready to start. */
  async prefetch(): Promise<void> {
    const { player } = this;
    player.prefetch();
    await Promise.race([player.waitFor(PrefetchCompleteEvent), failureOf(player)]);
  }

  /** The seconds that it takes to play, if that is known and finite. */
  playingTime(): number | undefined {
    const [duration, rate] = [this.player.getDuration(), this.player.getRate()];
    const length = duration instanceof SentinelTime ? Infinity : duration.getSeconds();
    const to = Math.min(this.#span.to ?? (rate > 0 ? Infinity : 0), length);
    return to === Infinity ? undefined : (to - this.#span.from) / rate;
  }

  /** Calls back on the very frame at which playing reaches its end. */
  onEnd(listener: () => void): void {
    this.player.on(EndOfMediaEvent, listener);
    this.player.on(StopAtTimeEvent, listener);
  }

  /** Goes back to where it began. */
  rewind(): void {
    this.player.setMediaTime(new Time(this.#span.from));
  }

  close(): void {
    this.#closed = true;
    for (const player of this.#opened) player.close();
  }

  #realizeAll(lists: readonly (readonly PlaylistInput[])[]): Promise<Player[]> {
    return Promise.all(lists.map((items) => this.#realize(items)));
  }

  async #realize(items: readonly PlaylistInput[]): Promise<Player> {
    const {
      loop = 1,
      crossfade,
      rate = 1,
      replaygain,
      'vary-pitch': vary,
    } = this.#options.timeline;
    const options = {
      ...this.#options.player,
      replayGain: replaygain,
      preservePitch: !vary,
      autoRestart: true,
    };
    // Backwards needs the exact end, which a playlist can be asked to find.
    const needsList = loop !== 1 || crossfade || options.stillDuration || rate < 0;
    const { onItemEnded } = this.#options;
    const isPlain = items.length === 1 && !needsList && !options.keepTrying && !onItemEnded;
    const player = await (isPlain
      ? Manager.createPlayer(items[0] as MediaInput, options)
      : Manager.createPlaylist(items, { ...options, loop, crossfade }));
    this.#opened.push(player);
    if (this.#closed) player.close();
    player.on(MediaWarningEvent, (event) => warn(event.getMessage()));

    player.on(PlaylistOutageEvent, (event) => warn(`${event.getMessage()}. Trying again`));
    if (onItemEnded) player.on(PlaylistItemEndedEvent, onItemEnded);

    const early: PlaylistItemFailedEvent[] = [];
    const stopHolding = player.on(PlaylistItemFailedEvent, (event) => early.push(event));
    player.realize();
    try {
      await player.waitFor(RealizeCompleteEvent);
    } catch (error) {
      // With only bad items, each has its line, and the last one's is the command's error.
      throw early.pop()?.getError() ?? error;
    } finally {
      stopHolding();
      early.forEach(this.#options.onItemFailed);
    }
    player.on(PlaylistItemFailedEvent, this.#options.onItemFailed);
    return player;
  }

  /** An `--end` within the first play of a single source would leave `--loop` nothing to do. */
  #loopedPart([source, ...others]: readonly MediaInput[]): PlaylistInput | undefined {
    const { player } = this;
    const { start, end, loop = 1 } = this.#options.timeline;
    if (others.length > 0 || typeof source !== 'string' || end === undefined) return undefined;
    if (loop === 1 || (loop === Infinity && !this.#options.endless)) return undefined;
    const only = isPlaylist(player) && player.length === 1 ? player.getItem(0) : null;
    return only && end <= (only.duration ?? 0) ? { source: only.source, start, end } : undefined;
  }

  #applyGain(): void {
    const [lead, ...others] = this.members.flatMap((member) => member.getGainControl() ?? []);
    const { gain: db } = this.#options.timeline;
    if (db !== undefined) for (const gain of [lead, ...others]) gain?.setDB(db);
    // The keys and the panel turn only the leader's.
    lead?.addGainChangeListener((event) => {
      for (const gain of others) {
        gain.setDB(event.getDB());
        gain.setMute(event.getMute());
      }
    });
  }

  async #applySpan({ start: given, end }: TimelineValues): Promise<void> {
    const { player } = this;
    // A source may have a starting point of its own.
    const start = given ?? player.getMediaTime().getSeconds();
    const { rate = 1 } = this.#options.timeline;
    if (rate !== 1 && player.setRate(rate) !== rate) {
      throw new UsageError(`--rate ${rate} needs a source that can seek and is not live`);
    }
    const last = rate > 0 ? undefined : await this.#lastTime(end);
    const [from, to] = last === undefined ? [start, end] : [last, start || undefined];
    if (from !== player.getMediaTime().getSeconds()) player.setMediaTime(new Time(from));
    if (given && player.getMediaNanoseconds() < new Time(given).getNanoseconds()) {
      const length = player.getDuration();
      const reason =
        length instanceof SentinelTime
          ? 'needs a source that is not live'
          : `is past the end, at ${formatTime(length.getSeconds(), 3)}`;
      throw new UsageError(`--start ${start} ${reason}`);
    }
    this.#span = { from, to };
    if (to === undefined) return;
    player.setStopTime(new Time(to));
    // Every stop clears the stop time, but `--end` must outlast a pause.
    player.on(StopEvent, () => {
      if (!player.isClosed() && player.getStopTime() === Clock.RESET) {
        player.setStopTime(new Time(to));
      }
    });
  }

  /** Where playing backwards begins. */
  async #lastTime(end: number | undefined): Promise<number> {
    if (end === undefined) {
      await Promise.all(this.members.filter(isPlaylist).map((list) => list.measure()));
    }
    const length = this.player.getDuration();
    if (end === undefined && length instanceof SentinelTime) {
      throw new UsageError('There is no known end to play backwards from. Give --end');
    }
    return Math.min(end ?? Infinity, length.getSeconds());
  }
}

/** Whether a Player has items. */
export function isPlaylist(player: Player): player is PlaylistPlayer {
  return player instanceof PlaylistPlayer;
}

/** Rejects when a Player reports an error. A group does that for its members, and lives on. */
export function failureOf(player: Player): Promise<never> {
  return new Promise((_, reject) => {
    player.on(ControllerErrorEvent, (event) => {
      reject(new Error(event.getMessage(), { cause: event.cause }));
    });
  });
}

/** Rejects when a signal aborts. */
export function abortOf(signal: AbortSignal): Promise<never> {
  return new Promise((_, reject) => {
    if (signal.aborted) reject(signal.reason);
    signal.addEventListener('abort', () => reject(signal.reason), { once: true });
  });
}
