import type { Broker } from './broker.js';
import { decodeStatus } from './node-status.js';
import type { NodeStatus } from './node-status.js';
import { encodeTimeline } from './timeline.js';
import type { SyncTimeline } from './timeline.js';

/** Enough for followers to find a broker that has just returned, and to restore its timeline. */
const PATIENCE_MILLIS = 2500;
const STATUSES = 'status/+';

/**
 * @internal Finds out whether the timeline that a broker retains is the one that the group plays.
 * If it is not, it waits for the followers to restore theirs.
 *
 * A status is only ever a reason to wait or to doubt. No part of a timeline is taken from one.
 */
export class RollCall {
  /** Resolves with the status of a follower that has a newer timeline than the broker, if any. */
  readonly result: Promise<NodeStatus | undefined>;

  readonly #broker: Broker;
  readonly #current: () => SyncTimeline | null;
  /** The followers that have not said goodbye. A broker that shuts down marks them all offline. */
  readonly #expected = new Set<string>();
  readonly #answers = new Map<string, NodeStatus>();
  readonly #timer = setTimeout(() => this.end(), PATIENCE_MILLIS);
  #resolve: ((ahead: NodeStatus | undefined) => void) | undefined;
  #asked = false;

  constructor(broker: Broker, current: () => SyncTimeline | null) {
    this.#broker = broker;
    this.#current = current;
    this.result = new Promise((resolve) => (this.#resolve = resolve));
    void this.#ask();
  }

  hearStatus(name: string, payload: Buffer, retained: boolean): void {
    const status = this.#resolve && statusIn(name, payload);
    if (!status || status.state === 'closed') return;
    if (retained) this.#expected.add(name);
    else if (status.state !== 'offline') this.#answers.set(name, status);
    this.review();
  }

  /** Says that the current timeline may have changed. */
  review(): void {
    const answered = this.#answers.size > 0 || this.#expected.size === 0;
    if (this.#asked && answered && this.#current() && !this.#ahead) this.end();
  }

  end(): void {
    if (!this.#resolve) return;
    clearTimeout(this.#timer);
    this.#broker.unsubscribe(STATUSES);
    this.#resolve(this.#ahead);
    this.#resolve = undefined;
  }

  get #ahead(): NodeStatus | undefined {
    const known = this.#current()?.sequence ?? -1;
    return [...this.#answers.values()].find(({ sequence }) => (sequence ?? -1) > known);
  }

  async #ask(): Promise<void> {
    // A user who may not read statuses goes by the broker's timeline.
    await this.#broker.subscribe(STATUSES, 0).catch(() => undefined);
    const timeline = this.#current();
    if (timeline && this.#expected.size > 0) {
      // Followers answer a timeline that they have had with their status.
      this.#broker.publish('timeline', encodeTimeline(timeline), { qos: 0, retain: false });
    }
    this.#asked = true;
    this.review();
  }
}

function statusIn(name: string, payload: Buffer): NodeStatus | undefined {
  try {
    return decodeStatus(name, payload);
  } catch {
    return undefined;
  }
}
