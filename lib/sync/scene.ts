import {
  Controller,
  ControllerClosedEvent,
  DataStarvedEvent,
  EndOfMediaEvent,
  PrefetchCompleteEvent,
  RealizeCompleteEvent,
} from '../controller/index.js';
import { spanAt } from '../controller/media-clock.js';
import { IOException, MediaException } from '../errors.js';
import { PlaylistItemFailedEvent } from '../playlist/index.js';
import type { PlaylistPlayer } from '../playlist/index.js';
import { setAlarm, trackWork } from '../time/alarm.js';
import type { Alarm } from '../time/alarm.js';
import { Clock, Time } from '../time/index.js';
import type { TimeBase } from '../time/index.js';
import type { NodeState } from './node-status.js';
import { positionAt } from './timeline.js';
import type { SyncTimeline } from './timeline.js';

/** A timeline for later holds no files or devices until this long before its instant. */
const PREPARE_NANOS = 10_000_000_000n;
/** A latecomer aims this far ahead, so that its first samples are decoded when they are due. */
const JOIN_NANOS = 250_000_000n;
const FIRST_RETRY_NANOS = 500_000_000n;
const LONGEST_RETRY_NANOS = 4_000_000_000n;

/** What a scene needs of the stage that it is on. */
export interface SceneHost {
  readonly timeBase: TimeBase;
  /** Makes the timeline's Player, Unrealized. */
  createPlayer(timeline: SyncTimeline, signal: AbortSignal): Promise<PlaylistPlayer>;
  /** Has the application set up a Realized Player. */
  configure(player: PlaylistPlayer): Promise<void>;
  /** The scene is near, has become due, or has gained or lost its Player. */
  changed(): void;
  report(problem: Error): void;
}

/** One timeline, played by a Player of its own, so that it can be ready before the last one ends. */
export class Scene {
  readonly atNanos: bigint;
  /** Whether its instant is close enough for it to be getting ready. */
  near = false;
  due = false;
  /** The Player, once it is in position. */
  player: PlaylistPlayer | undefined;

  readonly #host: SceneHost;
  readonly #dueAlarm: Alarm;
  #openAlarm: Alarm;
  #attempt: { readonly abort: AbortController; player?: PlaylistPlayer } | undefined;
  #retryNanos = FIRST_RETRY_NANOS;
  #endNanos: bigint | undefined;
  #outcome: 'failed' | 'ended' | undefined;

  constructor(
    readonly timeline: SyncTimeline,
    host: SceneHost,
  ) {
    this.#host = host;
    this.atNanos = timeline.wallTime.getNanoseconds();
    this.#openAlarm = this.#openAt(this.atNanos - PREPARE_NANOS);
    this.#dueAlarm = setAlarm(host.timeBase, this.atNanos, () => {
      this.due = true;
      host.changed();
    });
  }

  get state(): NodeState {
    return this.#outcome ?? (this.player && this.due ? this.timeline.state : 'waiting');
  }

  /** Has it fall silent, on the sample, at a wall time. */
  endAt(wallNanos: bigint): void {
    this.#endNanos = wallNanos;
    const { player } = this;
    if (player?.getState() !== Controller.Started || player.getStopTime() !== Clock.RESET) return;
    player.setStopTime(new Time(positionAt(this.timeline, wallNanos)));
  }

  /** Falls silent now, if it has not yet. Its last picture stays. */
  hold(): void {
    this.player?.stop();
  }

  /** Joins again with a new Player. */
  reopen(): void {
    this.#release();
    this.#openAlarm = this.#openAt(this.#host.timeBase.getNanoseconds());
  }

  close(): void {
    this.#dueAlarm.cancel();
    this.#release();
  }

  #openAt(wallNanos: bigint): Alarm {
    return setAlarm(this.#host.timeBase, wallNanos, () => {
      const attempt = (this.#attempt = { abort: new AbortController() });
      this.near = true;
      const opening = this.#open(attempt).catch((error: unknown) => {
        if (this.#attempt === attempt) this.#retry(error);
      });
      trackWork(this.#host.timeBase, opening);
      this.#host.changed();
    });
  }

  async #open(attempt: { abort: AbortController; player?: PlaylistPlayer }): Promise<void> {
    const { timeline, atNanos } = this;
    const { timeBase } = this.#host;
    const { signal } = attempt.abort;
    const player = (attempt.player = await this.#host.createPlayer(timeline, signal));
    if (signal.aborted) {
      player.close();
      return;
    }
    let reported: Error | undefined;
    player.on(PlaylistItemFailedEvent, (event) => {
      // The slots of a list file that is missing all fail with one error.
      if (event.getError() !== reported) this.#host.report((reported = event.getError()));
    });
    player.realize();
    await player.waitFor(RealizeCompleteEvent);
    player.setTimeBase(timeBase);
    if (player.setRate(timeline.rate) !== timeline.rate) {
      throw new MediaException(`This media cannot be played at rate ${timeline.rate}`);
    }
    await this.#host.configure(player);

    const now = timeBase.getNanoseconds();
    player.setMediaTime(new Time(positionAt(timeline, now < atNanos ? atNanos : now + JOIN_NANOS)));
    player.prefetch();
    await player.waitFor(PrefetchCompleteEvent);
    signal.throwIfAborted();
    this.#watch(player);
    this.player = player;
    this.#outcome = undefined;
    if (timeline.state === 'playing') {
      const ahead = player.getMediaNanoseconds() - timeline.mediaTime.getNanoseconds();
      player.syncStart(new Time(atNanos + spanAt(ahead, timeline.rate)));
      if (this.#endNanos !== undefined) this.endAt(this.#endNanos);
    }
    this.#host.changed();
  }

  #watch(player: PlaylistPlayer): void {
    player.addControllerListener((event) => {
      if (this.player !== player) return;
      if (event instanceof EndOfMediaEvent) {
        this.#outcome = 'ended';
        this.#host.changed();
      } else if (event instanceof DataStarvedEvent) {
        // Going on from where the data ran out would leave it behind the others.
        this.#retry(new IOException('The media did not arrive in time, so this node joins again'));
      } else if (event instanceof ControllerClosedEvent && player.isClosed()) {
        this.#retry(new MediaException(event.getMessage() || 'The Player was closed'));
      }
    });
  }

  #retry(error: unknown): void {
    this.#release();
    this.#outcome = 'failed';
    this.#openAlarm = this.#openAt(this.#host.timeBase.getNanoseconds() + this.#retryNanos);
    this.#retryNanos *= 2n;
    if (this.#retryNanos > LONGEST_RETRY_NANOS) this.#retryNanos = LONGEST_RETRY_NANOS;
    this.#host.report(error instanceof Error ? error : new Error(String(error)));
    this.#host.changed();
  }

  #release(): void {
    this.#openAlarm.cancel();
    this.#attempt?.abort.abort();
    this.#attempt?.player?.close();
    this.#attempt = this.player = undefined;
  }
}
