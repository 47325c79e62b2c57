import type { NativeShowing } from '../../native/timeline-types.js';
import type { ResourceVersion } from '../../protocol/version.js';
import { addressText, isAddress } from '../../source/media-input.js';
import { secondsToNanos } from '../../time/time.js';
import type { Slot } from '../item-list.js';
import type { FedHost, Offered, Offers } from './offers.js';

/** A check begins this long before its showing, plus twice what the last one took. */
const LEAD_SECONDS = 1;
const MAX_LEAD_SECONDS = 12;
/** However short the loop, a server is not asked more often than this. */
const CHECK_SPACING_NANOS = 500_000_000n;
const RETRY_SPACING_NANOS = 2_000_000_000n;

interface History {
  pass: number;
  askedNanos: bigint;
  leadSeconds: number;
  /** Newer than the source's own, after a server has said that nothing has changed. */
  version?: ResourceVersion | undefined;
}

/** Asks, before each showing of a download, whether it has changed, and tries failed items again. */
export class Refresher {
  readonly #host: FedHost;
  readonly #offers: Offers;
  readonly #records = new WeakMap<Slot, History>();

  constructor(host: FedHost, offers: Offers) {
    this.#host = host;
    this.#offers = offers;
  }

  /** Returns the media time at which to be asked again about this showing, if at all. */
  consider(slot: Slot, showing: NativeShowing, now: bigint): bigint | undefined {
    let record = this.#records.get(slot);
    if (!record) {
      // It is opened for the first showing in any case.
      record = { pass: showing.pass, askedNanos: now, leadSeconds: LEAD_SECONDS };
      this.#records.set(slot, record);
    }
    const isHeld = showing.isOffAir && !showing.failed;
    // The only item of a loop is asked about for its next showing while one is still on.
    const isAsked =
      showing.pass === record.pass ||
      (showing.pass === record.pass - 1 && showing.startNanos <= now);
    if (showing.isUnopened || (!isHeld && isAsked)) return undefined;
    const spacing = showing.failed ? RETRY_SPACING_NANOS : CHECK_SPACING_NANOS;
    const soonest = now < record.askedNanos ? now : record.askedNanos + spacing;
    const due = showing.startNanos - secondsToNanos(record.leadSeconds);
    if (now < due || now < soonest) return due > soonest ? due : soonest;
    if (!this.#offers.hasRoomFor(slot)) return undefined;
    record.pass = showing.pass;
    record.askedNanos = now;
    if (showing.isOffAir) this.retry(slot);
    else this.#check(slot, record);
    return undefined;
  }

  retry(slot: Slot): void {
    this.#offers.begin(slot, (offered) => this.decide(slot, offered));
  }

  /** Has new content, or a failure, take effect as soon as it can. */
  decide(slot: Slot, { source, isSame, failed, seconds }: Offered): boolean {
    const record = this.#records.get(slot);
    if (record) {
      record.leadSeconds = Math.min(LEAD_SECONDS + 2 * seconds, MAX_LEAD_SECONDS);
      record.version = source.version;
    }
    const showing = this.#offers.showingOf(slot);
    if (!showing || (isSame && !showing.isOffAir)) return false;
    const { pass, startNanos, endNanos = startNanos } = showing;
    // A slot that is being held takes what comes, however late.
    const isHeld = showing.isOffAir && endNanos > startNanos && !failed;
    if (isHeld || !this.#offers.isUnderWay(showing)) {
      this.#host.timeline.accept(source.native, pass, startNanos, 0n);
    } else {
      this.#host.timeline.accept(source.native, pass + 1, endNanos, 0n);
    }
    return true;
  }

  #check(slot: Slot, record: History): void {
    const { source } = slot.item;
    const address = isAddress(source) ? addressText(source) : '';
    const version = record.version ?? slot.attached.version;
    if (version ? version.freshUntil > Date.now() : !/^file:/i.test(address)) return;
    const mayHaveChanged = async (signal: AbortSignal): Promise<boolean> => {
      if (!version || (version.etag ?? version.lastModified) === undefined) return true;
      const { revalidate } = await import('../../protocol/url/revalidate.js');
      const options = { ...this.#host.items.optionsOf(slot.item), signal };
      const answer = await revalidate(new URL(address), version, options).catch(() => undefined);
      if (answer?.verdict !== 'same') return true;
      record.version = answer.version;
      return false;
    };
    this.#offers.begin(slot, (offered) => this.decide(slot, offered), mayHaveChanged);
  }
}
