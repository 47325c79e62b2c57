import { checkChoice, invalid } from '../arguments.js';
import type { Component } from '../component/component.js';
import { ControllerClosedError, MediaException } from '../errors.js';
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

/** Keeps a Player whose window is on the screen from being collected. */
const showing = new Set<VideoWindow>();

/** Graphics drivers unload as the process ends, and must not be drawing then. */
function closeAllAtExit(): void {
  for (const window of showing) window.close();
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
  readonly #mailbox = new Mailbox(() => {
    this.#takeNews();
  });
  #native: NativeWindow | undefined;
  #opening: Promise<void> | undefined;
  #layout: WindowLayout = {};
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
    const layout = checkLayout({ ...this.#layout, ...options });
    if (this.#retired) throw new ControllerClosedError('The Player of this window has closed');
    if (!this.#native) {
      this.#layout = layout as WindowLayout;
      this.#native = new (addon().Window)(this.#reel, spec, this.#mailbox.id);
      this.#native.setLayout(layout);
      this.#opening = this.#show(this.#native);
    }
    await this.#opening;
  }

  /** True from when `open` has resolved until the window is closed, by anybody. */
  isOpen(): boolean {
    return this.#open;
  }

  /** Changes the given parts of the layout, at once if the window is open. */
  setLayout(layout: WindowLayout): void {
    checkLayout(layout);
    this.#layout = { ...this.#layout, ...layout };
    this.#native?.setLayout(checkLayout(this.#layout));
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
    this.#native?.close();
    this.#native = undefined;
    showing.delete(this);
    if (!this.#open) return;
    this.#open = false;
    this.#onToggle();
  }

  /** @internal Closes the window for good. */
  retire(): void {
    this.#retired = true;
    this.#mailbox.close();
    this.close();
  }

  async #show(native: NativeWindow): Promise<void> {
    showing.add(this);
    if (!process.listeners('exit').includes(closeAllAtExit)) process.on('exit', closeAllAtExit);
    try {
      await native.open();
    } catch (error) {
      if (this.#native !== native) return;
      this.close();
      throw isNativeError(error) ? new NoDisplayException(error.message) : error;
    }
    if (this.#native !== native) return;
    this.#open = true;
    this.#onToggle();
  }

  #takeNews(): void {
    const news = this.#native?.takeNews();
    if (!news) return;
    if (news.closed) this.close();
    for (const key of news.keys) this.#emit('key', key);
    if (news.closed) this.#emit('close');
  }

  #emit<E extends keyof WindowEvents>(event: E, ...values: WindowEvents[E]): void {
    for (const listener of [...this.#listeners]) {
      if (listener.event === event) runGuarded(() => listener.call(...values));
    }
  }
}
