import { hostname } from 'node:os';
import { checkOptions } from '../arguments.js';
import { defaultOutput } from '../output/output.js';
import { checkPlayerOptions } from '../player/options.js';
import type { PlaylistPlayer } from '../playlist/index.js';
import { runGuarded } from '../time/tasks.js';
import { wallTimeBase } from '../time/wall-time-base.js';
import { checkWindowOptions, checkLayout } from '../video/window-options.js';
import { Broker, checkCallback } from './broker.js';
import type { BrokerOptions } from './broker.js';
import { checkName, RefusedMessageException } from './fields.js';
import { bareStatus, encodeStatus } from './node-status.js';
import type { NodeState, NodeStatus } from './node-status.js';
import { SourcePolicy } from './source-policy.js';
import { Stage } from './stage.js';
import type { StageOptions } from './stage.js';
import { decodeTimeline, isSameCommand } from './timeline.js';
import type { SyncTimeline } from './timeline.js';
import { TimelineKeeper } from './timeline-keeper.js';

const STATUS_MILLIS = 2000;
const RESTORE_SPREAD_MILLIS = 300;

/** Options of `follow`. */
export interface FollowerOptions extends BrokerOptions, StageOptions {
  /**
   * The folders and URL prefixes that it may play from. That holds for the entries of playlist files
   * too, and for where a symbolic link leads. A relative source is taken from the first of them.
   */
  readonly allow: readonly (string | URL)[];
  /** What its status is published under. By default, the machine's host name. */
  readonly name?: string;
  /** Told of each timeline that it accepts, which is ahead of that timeline's instant. */
  readonly onTimeline?: (timeline: SyncTimeline) => void;
}

/**
 * Plays what a group's leader says, on the wall clock. It needs the broker only to hear of changes,
 * and keeps the process alive until it is closed.
 */
export class Follower implements AsyncDisposable {
  readonly #name: string;
  readonly #options: FollowerOptions;
  readonly #stage: Stage;
  readonly #timer: NodeJS.Timeout;
  readonly #keeper = new TimelineKeeper(RESTORE_SPREAD_MILLIS, (problem) => this.#report(problem));
  #broker: Broker | undefined;
  #timeline: SyncTimeline | null = null;
  #problem: string | null = null;
  #publishedState: NodeState | undefined;
  /** Checking a message takes I/O, and they must be dealt with in order. */
  #inbox = Promise.resolve();
  #closed = false;

  private constructor(options: FollowerOptions) {
    checkOptions('options', options);
    checkCallback('onPlayer', options.onPlayer);
    checkCallback('onTimeline', options.onTimeline);
    if (options.player !== undefined) checkPlayerOptions(options.player);
    if (options.window !== undefined) {
      checkWindowOptions(options.window);
      checkLayout(options.window);
    }
    this.#name = checkName('name', options.name ?? hostname());
    this.#options = options;
    (options.player?.output ?? defaultOutput()).sink.wantTrueTime();
    this.#stage = new Stage(wallTimeBase, new SourcePolicy(options.allow), options, {
      changed: () => {
        if (this.#stage.status.state !== this.#publishedState) this.#publish();
      },
      report: (problem) => this.#report(problem),
    });
    this.#timer = setInterval(() => this.#publish(), STATUS_MILLIS);
  }

  /** @internal */
  static async connect(url: string | URL, options: FollowerOptions): Promise<Follower> {
    const follower = new Follower(options);
    const name = follower.#name;
    try {
      follower.#broker = await Broker.connect(url, options, {
        subscription: 'timeline',
        qos: 1,
        patient: true,
        will: { topic: `status/${name}`, payload: encodeStatus(bareStatus(name, 'offline')) },
        onMessage: (_topic, payload, retained) => follower.#receive(payload, retained),
        onConnect: () => follower.#keeper.connecting(),
        onReady: (broker) => {
          follower.#broker = broker;
          follower.#keeper.connected(broker);
          follower.#publish();
        },
      });
    } catch (error) {
      await follower.close();
      throw error;
    }
    return follower;
  }

  /** The last timeline that it accepted, or null. */
  getTimeline(): SyncTimeline | null {
    return this.#timeline;
  }

  /** The Player of the timeline in force, or null while there is none. */
  getPlayer(): PlaylistPlayer | null {
    return this.#stage.player ?? null;
  }

  /** What it publishes about itself. */
  getStatus(): NodeStatus {
    return {
      name: this.#name,
      ...this.#stage.status,
      ...(this.#closed && { state: 'closed' }),
      time: Date.now() / 1000,
      sequence: this.#timeline?.sequence ?? null,
      problem: this.#problem,
    };
  }

  /** Whether it would hear a command now. */
  isConnected(): boolean {
    return this.#broker?.ready ?? false;
  }

  /** Stops playing, says so to the group, and disconnects. */
  async close(): Promise<void> {
    if (!this.#closed) {
      this.#closed = true;
      clearInterval(this.#timer);
      this.#keeper.forget();
      this.#stage.close();
      this.#publish();
    }
    await this.#broker?.close();
  }

  /** Closes it at the end of an `await using` block. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.close();
  }

  #receive(payload: Buffer, retained: boolean): void {
    // An empty message only clears what the broker retains.
    if (payload.length === 0) {
      this.#keeper.forget();
      return;
    }
    let deal: () => Promise<void>;
    try {
      const timeline = decodeTimeline(payload);
      // Even one that this node may not play is the group's newest.
      this.#keeper.hear(timeline.sequence, payload);
      deal = () => this.#accept(timeline, retained);
    } catch (error) {
      deal = () => Promise.reject(error as Error);
    }
    this.#inbox = this.#inbox.then(deal).catch((error: unknown) => this.#report(error as Error));
  }

  async #accept(timeline: SyncTimeline, retained: boolean): Promise<void> {
    const last = this.#timeline;
    if (last && timeline.sequence <= last.sequence) {
      // A broker that has restarted may have gone back, and the keeper sees to that.
      if (retained && timeline.sequence < last.sequence) return;
      // A leader repeats the timeline to ask who is there.
      if (isSameCommand(timeline, last)) {
        this.#publish();
        return;
      }
      throw new RefusedMessageException(
        `Refused a timeline: it is stale, as its sequence ${timeline.sequence} is not above ${last.sequence}`,
      );
    }
    await this.#stage.resolve(timeline);
    if (this.#closed) return;
    this.#timeline = timeline;
    this.#problem = null;
    this.#stage.apply(timeline);
    this.#publish();
    runGuarded(() => this.#options.onTimeline?.(timeline));
  }

  #report(problem: Error): void {
    if (this.#closed) return;
    this.#problem = problem.message;
    this.#publish();
    runGuarded(() => this.#options.onProblem?.(problem));
  }

  #publish(): void {
    const status = this.getStatus();
    this.#publishedState = status.state;
    this.#broker?.publish(`status/${this.#name}`, encodeStatus(status), { qos: 0 });
  }
}

/**
 * Joins a group as a follower. If the broker is not there yet, that goes to `onProblem`, and the
 * follower keeps trying.
 *
 * @param broker - An `mqtt:`, `mqtts:`, `ws:` or `wss:` URL.
 * @throws IOException if the broker refuses the credentials.
 */
export function follow(broker: string | URL, options: FollowerOptions): Promise<Follower> {
  return Follower.connect(broker, options);
}
