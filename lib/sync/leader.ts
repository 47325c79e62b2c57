import { checkNumber, checkOptions, checkString, invalid } from '../arguments.js';
import { IOException, MediaError, MediaException } from '../errors.js';
import { Time } from '../time/index.js';
import { runGuarded } from '../time/tasks.js';
import { checkTime, checkTimeOrSeconds, secondsToNanos } from '../time/time.js';
import { Broker } from './broker.js';
import type { BrokerOptions } from './broker.js';
import { NANOS_LIMIT } from './fields.js';
import { MEASURE_MILLIS, withLengths } from './lengths.js';
import { RollCall } from './roll-call.js';
import {
  checkPlaylist,
  checkRate,
  decodeTimeline,
  encodeTimeline,
  MAX_TIMELINE_BYTES,
  positionAt,
} from './timeline.js';
import type { SyncItem, SyncPlaylist, SyncTimeline } from './timeline.js';
import { CONFIRM_MILLIS, TimelineKeeper } from './timeline-keeper.js';

/** Enough for a message to cross a busy network, and for a small machine to open its media. */
const DEFAULT_DELAY = 0.5;
/** More than all of a message but its items, also after later commands. */
const ENVELOPE_BYTES = 512;

/** Options of `lead`. */
export interface LeaderOptions extends BrokerOptions {
  /** Seconds from a command to the instant at which it takes effect. Default 0.5. */
  readonly delay?: number;
  /**
   * Where this machine has the files that relative sources name, so that it can tell the followers
   * their lengths. By default, the working directory.
   */
  readonly folder?: string;
}

/** What every command takes. */
export interface CommandOptions {
  /**
   * When it takes effect, in place of the leader's delay from now. A Time is since the Unix epoch.
   * With an instant that has passed, the nodes join at the position that is due.
   */
  readonly at?: Date | Time;
}

/** Options of `play` and `load`. */
export interface LoadOptions extends CommandOptions {
  /** The number of plays, or Infinity. Default 1. */
  readonly loop?: number;
  /** Seconds by which the items overlap. Default 0. */
  readonly crossfade?: number;
}

type Change = Partial<Pick<SyncTimeline, 'playlist' | 'state' | 'rate' | 'mediaTime'>>;

const wallNow = (): bigint => BigInt(Date.now()) * 1_000_000n;

function instantOf(options: CommandOptions): bigint | undefined {
  checkOptions('options', options);
  const { at } = options;
  if (at === undefined) return undefined;
  const isDate = at instanceof Date && !Number.isNaN(at.getTime());
  const nanos = isDate
    ? BigInt(at.getTime()) * 1_000_000n
    : at instanceof Time && checkTime('at', at);
  if (nanos !== false && nanos >= 0n && nanos < NANOS_LIMIT) return nanos;
  throw invalid('at', 'a Date or a Time, from 1970 to 2115', at);
}

/**
 * Commands a group. It plays nothing itself: for that, run a follower beside it.
 *
 * Each command resolves with the new timeline once the broker has passed it on, which is before it
 * takes effect. It rejects with an `IOException` if the broker is away.
 */
export class Leader implements AsyncDisposable {
  /** The timeline in force, and then those whose instant is still to come. */
  #timelines: SyncTimeline[] = [];
  /** The highest sequence that the broker has sent on this connection. */
  #heard = -1;
  readonly #waiters = new Set<(closed: boolean) => void>();
  readonly #keeper = new TimelineKeeper(0, (problem) => this.#broker.report(problem));
  /** Whether its timeline is only what the broker had retained, which may be out of date. */
  #inherited = true;
  #rollCall: RollCall | undefined;
  #turn = Promise.resolve<Change>({});
  readonly #folder: string;
  readonly #delayNanos: bigint;
  readonly #onProblem: BrokerOptions['onProblem'];
  #broker!: Broker;

  private constructor(options: LeaderOptions) {
    checkOptions('options', options);
    const delay = checkNumber('delay', options.delay ?? DEFAULT_DELAY, { min: 0, max: 3600 });
    this.#delayNanos = secondsToNanos(delay);
    this.#folder = checkString('folder', options.folder ?? '.');
    this.#onProblem = options.onProblem;
  }

  /** @internal */
  static async connect(url: string | URL, options: LeaderOptions): Promise<Leader> {
    const leader = new Leader(options);
    leader.#broker = await Broker.connect(url, options, {
      subscription: 'timeline',
      qos: 1,
      onMessage: (topic, payload, retained) => {
        if (topic === 'timeline') leader.#hear(payload, retained);
        else leader.#rollCall?.hearStatus(topic.slice('status/'.length), payload, retained);
      },
      onConnect: () => {
        leader.#heard = -1;
        leader.#keeper.connecting();
      },
      onReady: (broker) => leader.#keeper.connected(broker),
    });
    return leader;
  }

  /** The latest timeline, whichever leader sent it, or null if the group has none. */
  getTimeline(): SyncTimeline | null {
    return this.#timelines.at(-1) ?? null;
  }

  /** The position that is due now. It runs on past the end, which the leader does not know. */
  getMediaTime(): Time {
    const now = wallNow();
    const timeline = this.#inForceAt(now);
    return new Time(timeline ? positionAt(timeline, now) : 0n);
  }

  /** Plays a list from its beginning, at rate 1. */
  async play(
    items: readonly (string | URL | SyncItem)[],
    options: LoadOptions = {},
  ): Promise<SyncTimeline> {
    return this.#replace(items, options, 'playing');
  }

  /** Has a list made ready, stopped at its beginning. */
  async load(
    items: readonly (string | URL | SyncItem)[],
    options: LoadOptions = {},
  ): Promise<SyncTimeline> {
    return this.#replace(items, options, 'stopped');
  }

  /** Goes on from where the group stopped. */
  async start(options: CommandOptions = {}): Promise<SyncTimeline> {
    return this.#command({ state: 'playing' }, instantOf(options));
  }

  /** Holds the group where it then is. */
  async stop(options: CommandOptions = {}): Promise<SyncTimeline> {
    return this.#command({ state: 'stopped' }, instantOf(options));
  }

  /** Moves to a position in the playlist. A plain number is seconds. */
  async setMediaTime(now: Time | number, options: CommandOptions = {}): Promise<SyncTimeline> {
    const nanos = checkTimeOrSeconds('now', now);
    if (nanos >= NANOS_LIMIT) throw invalid('now', 'under 146 years', now, RangeError);
    const mediaTime = new Time(nanos < 0n ? 0n : nanos);
    return this.#command({ mediaTime }, instantOf(options));
  }

  /** Sets the rate: from 0.25 to 4, or as much backwards. */
  async setRate(rate: number, options: CommandOptions = {}): Promise<SyncTimeline> {
    return this.#command({ rate: checkRate(rate) }, instantOf(options));
  }

  /** Disconnects. The group plays on, and the broker keeps its timeline for latecomers. */
  async close(): Promise<void> {
    // A command that is still being measured goes out first.
    await this.#turn;
    this.#keeper.forget();
    this.#rollCall?.end();
    await this.#broker.close();
    for (const waiter of this.#waiters) waiter(true);
  }

  /** Closes it at the end of an `await using` block. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.close();
  }

  #replace(
    items: unknown,
    options: LoadOptions,
    state: SyncTimeline['state'],
  ): Promise<SyncTimeline> {
    checkOptions('options', options);
    const playlist = checkPlaylist({ items, loop: options.loop, crossfade: options.crossfade });
    const instant = instantOf(options);
    const change = this.#measured(playlist, instant).then((measured) => {
      return { playlist: measured, state, rate: 1, mediaTime: new Time(0n) };
    });
    return this.#command(change, instant);
  }

  /** The playlist with the lengths of the files that this machine has. */
  async #measured(playlist: SyncPlaylist, instant: bigint | undefined): Promise<SyncPlaylist> {
    // The followers get at least half of the time that is left to make ready.
    const leftMillis = instant === undefined ? 0 : Number(instant - wallNow()) / 1e6;
    const patience = leftMillis > 0 ? Math.min(MEASURE_MILLIS, leftMillis / 2) : MEASURE_MILLIS;
    const warn = (why: string): void =>
      this.#broker.report(new MediaException(`${why}: a node that lacks one may fall out of step`));
    const items = await withLengths(playlist.items, this.#folder, patience, () =>
      warn('Not every file was measured in time'),
    );
    const size = Buffer.byteLength(JSON.stringify(items));
    if (size <= MAX_TIMELINE_BYTES - ENVELOPE_BYTES) return { ...playlist, items };
    warn('The lengths of the files do not fit the message');
    return playlist;
  }

  async #command(
    wanted: Change | Promise<Change>,
    instant: bigint | undefined,
  ): Promise<SyncTimeline> {
    // Commands are sent in the order of their calls, however long one takes to measure.
    const change = await (this.#turn = this.#turn.then(() => wanted));
    if (this.#rollCall || (this.#inherited && !change.playlist)) await this.#catchUp(change);
    const now = wallNow();
    const soon = now + this.#delayNanos;
    const at = instant ?? soon;
    const before = this.#inForceAt(at);
    const playlist = change.playlist ?? before?.playlist;
    if (!playlist) throw new MediaError('The group has no playlist yet: begin with play or load');
    let timeline: SyncTimeline = {
      // Taken from the clock, it still rises if the broker and every leader have forgotten the last.
      sequence: Math.max(Date.now(), (this.getTimeline()?.sequence ?? 0) + 1),
      playlist,
      state: before?.state ?? 'stopped',
      rate: before?.rate ?? 1,
      mediaTime: new Time(before ? positionAt(before, at) : 0n),
      wallTime: new Time(at),
      ...change,
    };
    if (at < now) {
      const mediaTime = new Time(positionAt(timeline, soon));
      timeline = { ...timeline, mediaTime, wallTime: new Time(soon) };
    }
    const payload = encodeTimeline(timeline);
    checkNumber('the size of the timeline in bytes', payload.length, { max: MAX_TIMELINE_BYTES });
    if (!this.#broker.ready) {
      throw new IOException(`Cannot send the command: not connected to ${this.#broker.name}`);
    }
    this.#adopt(timeline);
    this.#inherited = false;
    this.#broker.publish('timeline', payload, { qos: 1 });
    await this.#confirmed(timeline.sequence);
    return timeline;
  }

  /** Keeps a command from building on an old programme. Commands pass in the order they came. */
  async #catchUp({ playlist, state }: Change): Promise<void> {
    const ahead = await (this.#rollCall ??= new RollCall(this.#broker, () => this.getTimeline()))
      .result;
    this.#rollCall = undefined;
    if (!ahead || playlist) return;
    const lost = `has lost the timeline that ${ahead.name} has, and no follower has restored it`;
    const error = new IOException(`The broker ${this.#broker.name} ${lost}: use play or load`);
    // No follower's word may keep the group from being stopped.
    if (state !== 'stopped' || !this.getTimeline()) throw error;
    this.#broker.report(error);
  }

  /** A broker acknowledges even what its rules make it drop, so only the echo is proof. */
  #confirmed(sequence: number): Promise<void> {
    return new Promise((resolve, reject) => {
      const waiter = (over: boolean): void => {
        if (!over && this.#heard < sequence) return;
        clearTimeout(timer);
        this.#waiters.delete(waiter);
        const why = `${this.#broker.name} did not pass the command on: may this user publish it?`;
        if (this.#heard >= sequence) resolve();
        else reject(new IOException(`The broker ${why}`));
      };
      const timer = setTimeout(waiter, CONFIRM_MILLIS, true);
      this.#waiters.add(waiter);
    });
  }

  #inForceAt(wallNanos: bigint): SyncTimeline | undefined {
    const begun = this.#timelines.findLast(
      ({ wallTime }) => wallTime.getNanoseconds() <= wallNanos,
    );
    return begun ?? this.#timelines[0];
  }

  /** A timeline replaces those that would take effect at or after its instant. */
  #adopt(timeline: SyncTimeline): void {
    const current = this.#inForceAt(wallNow());
    const kept = this.#timelines.slice(current ? this.#timelines.indexOf(current) : 0);
    const at = timeline.wallTime.getNanoseconds();
    this.#timelines = [...kept.filter(({ wallTime }) => wallTime.getNanoseconds() < at), timeline];
  }

  #hear(payload: Buffer, retained: boolean): void {
    if (payload.length === 0) {
      this.#keeper.forget();
      return;
    }
    try {
      const timeline = decodeTimeline(payload);
      if (timeline.sequence > (this.getTimeline()?.sequence ?? -1)) {
        this.#adopt(timeline);
        this.#inherited = retained;
      }
      this.#heard = Math.max(this.#heard, timeline.sequence);
      this.#keeper.hear(timeline.sequence, payload);
      this.#rollCall?.review();
    } catch (error) {
      runGuarded(() => this.#onProblem?.(error as Error));
    }
    for (const waiter of this.#waiters) waiter(false);
  }
}

/**
 * Connects to a broker as a group's leader, and takes over the timeline that is there.
 *
 * @param broker - An `mqtt:`, `mqtts:`, `ws:` or `wss:` URL.
 * @throws IOException if the broker cannot be reached, or refuses the credentials.
 */
export function lead(broker: string | URL, options: LeaderOptions = {}): Promise<Leader> {
  return Leader.connect(broker, options);
}
