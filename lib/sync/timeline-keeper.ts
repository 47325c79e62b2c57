import { IOException } from '../errors.js';
import type { Broker } from './broker.js';

/** How long a broker may take to pass a message on. */
export const CONFIRM_MILLIS = 5000;
/** Some brokers hang up on a client that publishes without the right, so it seldom tries. */
const REFUSED_MILLIS = 60_000;

/**
 * @internal Holds the newest timeline that a node has heard, and publishes it again when the broker
 * has lost it or gone back to an older one.
 *
 * It takes timelines only from the timeline topic, and publishes only there. So the broker's access
 * rules decide who may restore one, just as they decide who may command.
 */
export class TimelineKeeper {
  readonly #spreadMillis: number;
  readonly #report: (problem: Error) => void;
  #broker: Broker | undefined;
  #newest: { readonly sequence: number; readonly payload: Buffer } | undefined;
  /** The sequence of the last timeline on this connection. */
  #onBroker = -1;
  #timer: NodeJS.Timeout | undefined;
  /** When it last tried, if that has not worked. */
  #triedAt = -Infinity;

  /** @param spreadMillis It waits a random part of this, so that few of a large group publish. */
  constructor(spreadMillis: number, report: (problem: Error) => void) {
    this.#report = report;
    this.#spreadMillis = spreadMillis;
  }

  /** Says that a connection has begun, whose retained messages are still to come. */
  connecting(): void {
    this.#onBroker = -1;
    this.#cancel();
  }

  /** Says that they have come. */
  connected(broker: Broker): void {
    this.#broker = broker;
    this.#review();
  }

  hear(sequence: number, payload: Buffer): void {
    if (sequence > (this.#newest?.sequence ?? -1)) this.#newest = { sequence, payload };
    this.#onBroker = sequence;
    this.#review();
  }

  /** Lets the timeline go, because somebody has cleared it on purpose or the node is closing. */
  forget(): void {
    this.#newest = undefined;
    this.#cancel();
  }

  #review(): void {
    if (this.#onBroker >= (this.#newest?.sequence ?? -1)) {
      this.#triedAt = -Infinity;
      this.#cancel();
    } else if (this.#broker?.ready && !this.#timer) {
      const rest = Math.max(0, this.#triedAt + REFUSED_MILLIS - performance.now());
      this.#timer = setTimeout(() => this.#restore(), rest + Math.random() * this.#spreadMillis);
    }
  }

  #restore(): void {
    const broker = this.#broker;
    if (!broker?.ready || !this.#newest) return;
    this.#triedAt = performance.now();
    // At QoS 1 it would be sent again on the next connection, over whatever is newest by then.
    broker.publish('timeline', this.#newest.payload, { qos: 0 });
    this.#timer = setTimeout(() => {
      if (!broker.ready) return;
      const why = 'has lost the newest timeline, and does not let this user restore it';
      this.#report(new IOException(`The broker ${broker.name} ${why}: send the command again`));
    }, CONFIRM_MILLIS);
  }

  #cancel(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
