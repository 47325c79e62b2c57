import { setTimeout as sleep } from 'node:timers/promises';
import type { NativeOffer, NativeShowing, NativeTimeline } from '../../native/timeline-types.js';
import type { AttachedSource } from '../../source/attached-source.js';
import { MAX_NANOS } from '../../time/time.js';
import type { ItemList, Slot } from '../item-list.js';

/** What those who look after fed items need of their Player. */
export interface FedHost {
  readonly timeline: NativeTimeline;
  readonly items: ItemList;
  /** False on a virtual output, which waits for its sources. */
  readonly isRealTime: boolean;
  now(): bigint;
  /** Has a virtual render wait for the work. */
  track(work: Promise<unknown>): void;
  /** Brings the account of what was presented up to the Clock. */
  catchUp(): void;
  /** Says that the core has news. */
  changed(): void;
}

/** A fresh source that the core has opened for an item. */
export interface Offered extends NativeOffer {
  readonly source: AttachedSource;
  /** How long that took. */
  readonly seconds: number;
}

/** What decides on an offered source. It returns whether it has had the core accept it. */
export type Decide = (offered: Offered) => boolean;

interface Job {
  readonly abort: AbortController;
  readonly beganAt: number;
  source?: AttachedSource;
  done?: Promise<void>;
}

const MAX_JOBS = 8;
/** The sound of a card is mixed, and beyond change, about this far ahead of the Clock. */
const MARGIN_NANOS = 200_000_000n;
/** How long a virtual render waits for a source, and for one that has failed before. */
const RENDER_PATIENCE_MILLIS = 15_000;
const RETRY_PATIENCE_MILLIS = 1000;

/** Opens fresh sources for items in the background, one at a time for each item. */
export class Offers {
  readonly #host: FedHost;
  readonly #jobs = new Map<Slot, Job>();

  constructor(host: FedHost) {
    this.#host = host;
  }

  /** Whether a new job for the item can begin. */
  hasRoomFor(slot: Slot): boolean {
    return !this.#jobs.has(slot) && this.#jobs.size < MAX_JOBS;
  }

  /** @param isNeeded - Is asked first whether to go on. */
  begin(slot: Slot, decide: Decide, isNeeded?: (signal: AbortSignal) => Promise<boolean>): void {
    const job: Job = { abort: new AbortController(), beganAt: performance.now() };
    this.#jobs.set(slot, job);
    job.done = this.#run(slot, job, decide, isNeeded);
    if (this.#host.isRealTime) return;
    const patience = slot.error ? RETRY_PATIENCE_MILLIS : RENDER_PATIENCE_MILLIS;
    this.#host.track(Promise.race([job.done, sleep(patience, undefined, { ref: false })]));
  }

  /** Resolves when the jobs that are under way are done, or after a time. */
  async settled(millis: number): Promise<void> {
    const all = Promise.all([...this.#jobs.values()].flatMap(({ done }) => done ?? []));
    await Promise.race([all, sleep(millis, undefined, { ref: false })]);
  }

  /** Returns whether there was a job. */
  abandon(slot: Slot): boolean {
    const job = this.#jobs.get(slot);
    job?.abort.abort();
    job?.source?.close();
    return this.#jobs.delete(slot);
  }

  /** Abandons the jobs that have had no byte for so long. */
  abandonSilent(millis: number): void {
    for (const [slot, { beganAt, source }] of this.#jobs) {
      const isSilent = !source?.getStats()?.bytesReceived;
      if (isSilent && performance.now() - beganAt > millis) this.abandon(slot);
    }
  }

  close(): void {
    for (const slot of this.#jobs.keys()) this.abandon(slot);
  }

  /** An item's first showing that is not over, be it on or to come. */
  showingOf({ id }: Slot): NativeShowing | undefined {
    return this.#host.timeline.upcoming(this.#host.now(), MAX_NANOS).find((one) => one.id === id);
  }

  /** Whether it is too late to change how a showing begins. */
  isUnderWay({ startNanos }: NativeShowing): boolean {
    return startNanos < this.#host.now() + (this.#host.isRealTime ? MARGIN_NANOS : 0n);
  }

  async #run(
    slot: Slot,
    job: Job,
    decide: Decide,
    isNeeded?: (signal: AbortSignal) => Promise<boolean>,
  ): Promise<void> {
    const { timeline, items } = this.#host;
    const { signal } = job.abort;
    let isAccepted = false;
    try {
      if (isNeeded && !(await isNeeded(signal))) return;
      signal.throwIfAborted();
      const source = (job.source = items.freshSource(slot.item));
      const offer = await timeline.offer(slot.id, source.native);
      signal.throwIfAborted();
      this.#host.catchUp();
      isAccepted = decide({ ...offer, source, seconds: (performance.now() - job.beganAt) / 1000 });
      if (isAccepted) items.setSource(slot, source);
    } catch {
      // It has been abandoned, or the timeline has closed.
    } finally {
      if (job.source && !isAccepted) {
        timeline.withdraw(job.source.native);
        job.source.close();
      }
      if (this.#jobs.get(slot) === job) this.#jobs.delete(slot);
      if (!signal.aborted) this.#host.changed();
    }
  }
}
