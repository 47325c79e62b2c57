import { checkChoice, invalid } from '../arguments.js';
import type { Component } from '../component/component.js';
import { ControllerClosedError, MediaError, MediaException } from '../errors.js';
import { addon } from '../native/addon.js';
import { Mailbox } from '../native/mailbox.js';
import { isNativeError } from '../native/native-error.js';
import type { NativeReel, NativeWindow } from '../native/video-types.js';
import { runGuarded } from '../time/tasks.js';
import { checkLayout, checkWindowOptions } from './window-options.js';
import type { WindowLayout, WindowOptions } from './window-options.js';

/** A window cannot be opened: SDL2 is missing, or there is no display. The message has the fix. */
export class NoDisplayException extends MediaException {
  override readonly code: string = 'ERR_NO_DISPLAY';
}

/** What the listeners of a `VideoWindow` are given. */
export interface WindowEvents {
  /** The person at the screen closed the window. Playback goes on. */
  close: [];
  /** A key was pressed. Its name is SDL's, such as `Escape`, `Space`, `Left` or `Q`. */
  key: [name: string];
}

/** A native window, and the Component that it belongs to at present. */
interface Pane {
  readonly native: NativeWindow;
  readonly mailbox: Mailbox;
  owner: VideoWindow;
}

/** Keeps a Player whose window is on the screen from being collected. */
const panes = new Set<Pane>();

/** Graphics drivers unload as the process ends, and must not be drawing then. */
function closeAllAtExit(): void {
  for (const { owner } of panes) owner.close();
  addon().drainWindows();
}

/**
 * A Player's visual Component: a native window. It draws on its own thread, so a blocked event
 * loop does not freeze it.
 */
export class VideoWindow implements Component {
  readonly kind = 'window';

  readonly #reel: NativeReel;
  readonly #onToggle: () => void;
  readonly #listeners = new Set<{ event: string; call(...values: string[]): void }>();
  #pane: Pane | undefined;
  #opening: Promise<void> | undefined;
  #layout = checkLayout({});
  #open = false;
  #retired = false;

  /** @internal */
  constructor(reel: NativeReel, onToggle: () => void) {
    this.#reel = reel;
    this.#onToggle = onToggle;
  }

  /**
   * Puts the window on the screen. It shows a picture whenever the Player is Prefetched or Started.
   * If the window is open already, it stays as it is.
   *
   * @throws NoDisplayException - as a rejection, if there is no SDL2 or no such display.
   */
  async open(options: WindowOptions = {}): Promise<void> {
    const spec = checkWindowOptions(options);
    const layout = checkLayout(options, this.#layout);
    this.#checkNotRetired();
    if (!this.#pane) {
      const mailbox = new Mailbox(() => {
        pane.owner.#takeNews(pane);
      });
      const native = new (addon().Window)(this.#reel, spec, mailbox.id);
      const pane: Pane = { native, mailbox, owner: this };
      this.#pane = pane;
      this.#layout = layout;
      native.setLayout(layout);
      this.#opening = this.#show(pane);
    }
    await this.#opening;
  }

  /**
   * Moves another Player's open window to this one, with its place and layout. The screen keeps
   * its picture until this Player has one. `other` is then closed, and tells no listener.
   */
  takeOver(other: VideoWindow): void {
    if (!(other instanceof VideoWindow)) throw invalid('other', 'a VideoWindow', other);
    this.#checkNotRetired();
    const pane = other.#pane;
    if (!pane || !other.#open) throw new MediaError('The window to take over is not open');
    if (other === this) return;
    this.close();
    pane.native.setReel(this.#reel);
    pane.owner = this;
    this.#pane = pane;
    this.#layout = other.#layout;
    this.#opening = undefined;
    other.#pane = undefined;
    other.#setOpen(false);
    this.#setOpen(true);
  }

  /** True from when `open` has resolved until the window is closed, by anybody. */
  isOpen(): boolean {
    return this.#open;
  }

  /** Changes the given parts of the layout, at once if the window is open. */
  setLayout(layout: WindowLayout): void {
    this.#layout = checkLayout(layout, this.#layout);
    this.#pane?.native.setLayout(this.#layout);
  }

  /** Adds a listener, and returns the function that removes it. */
  on<E extends keyof WindowEvents>(
    event: E,
    listener: (...values: WindowEvents[E]) => void,
  ): () => void {
    checkChoice('event', event, ['close', 'key']);
    if (typeof listener !== 'function') throw invalid('listener', 'a function', listener);
    const entry = { event, call: listener as (...values: string[]) => void };
    this.#listeners.add(entry);
    return () => void this.#listeners.delete(entry);
  }

  /** Takes the window off the screen, and leaves playback as it is. It can be opened again. */
  close(): void {
    const pane = this.#pane;
    if (!pane) return;
    this.#pane = undefined;
    panes.delete(pane);
    pane.mailbox.close();
    pane.native.close();
    this.#setOpen(false);
  }

  /** @internal Closes the window for good. */
  retire(): void {
    this.#retired = true;
    this.close();
  }

  #checkNotRetired(): void {
    if (this.#retired) throw new ControllerClosedError('The Player of this window has closed');
  }

  #setOpen(open: boolean): void {
    if (open === this.#open) return;
    this.#open = open;
    this.#onToggle();
  }

  async #show(pane: Pane): Promise<void> {
    panes.add(pane);
    if (!process.listeners('exit').includes(closeAllAtExit)) process.on('exit', closeAllAtExit);
    try {
      await pane.native.open();
    } catch (error) {
      if (this.#pane !== pane) return;
      this.close();
      throw isNativeError(error) ? new NoDisplayException(error.message) : error;
    }
    if (this.#pane === pane) this.#setOpen(true);
  }

  #takeNews(pane: Pane): void {
    const { keys, closed } = pane.native.takeNews();
    if (closed) this.close();
    for (const key of keys) this.#emit('key', key);
    if (closed) this.#emit('close');
  }

  #emit<E extends keyof WindowEvents>(event: E, ...values: WindowEvents[E]): void {
    for (const listener of [...this.#listeners]) {
      if (listener.event !== event) continue;
      runGuarded(() => {
        listener.call(...values);
      });
    }
  }
}
