const mailboxes = new Map<number, WeakRef<Mailbox>>();
const collected = new FinalizationRegistry<number>((id) => mailboxes.delete(id));
let lastId = 0;

/**
 * An address at which native code can wake JavaScript. A wake-up carries nothing: the owner asks
 * its native object for the news.
 *
 * The address is weak, so that a dropped Player can be collected. The owner must keep the Mailbox
 * in a field, and it keeps neither its owner nor the process alive.
 */
export class Mailbox {
  readonly id = ++lastId;

  constructor(readonly onWake: () => void) {
    mailboxes.set(this.id, new WeakRef(this));
    collected.register(this, this.id);
  }

  /** Ignores wake-ups from now on. */
  close(): void {
    mailboxes.delete(this.id);
  }
}

/** Called by the addon for each woken address. */
export function dispatch(id: number): void {
  try {
    mailboxes.get(id)?.deref()?.onWake();
  } catch (error) {
    // Thrown through the addon, it would cost the other mailboxes their wake-up.
    process.nextTick(() => {
      throw error;
    });
  }
}
