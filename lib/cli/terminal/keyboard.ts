import { openSync } from 'node:fs';
import { emitKeypressEvents } from 'node:readline';
import type { Key } from 'node:readline';
import { ReadStream, isatty } from 'node:tty';
import { isForeground } from './foreground.js';

/** A shell gives no signal when it brings a running job to the foreground, so we look. */
const FOREGROUND_POLL_MS = 500;

/** Reads single keys from the terminal, and leaves it as it was found. */
export class Keyboard {
  readonly #input: ReadStream;
  readonly #timer: NodeJS.Timeout;

  /**
   * Returns undefined if there is no keyboard to read.
   *
   * @param stdinIsMedia - Keys then come from the terminal itself. Otherwise a stdin that is not
   *   the terminal means a script, whose keyboard is not ours to take.
   * @param onKey - Gets a character such as `q`, or a name such as `space` or `left`.
   */
  static open(stdinIsMedia: boolean, onKey: (key: string) => void): Keyboard | undefined {
    if (!stdinIsMedia) return isatty(0) ? new Keyboard(process.stdin, onKey) : undefined;
    try {
      return new Keyboard(new ReadStream(openSync('/dev/tty', 'r')), onKey);
    } catch {
      return undefined;
    }
  }

  private constructor(input: ReadStream, onKey: (key: string) => void) {
    this.#input = input;
    emitKeypressEvents(input);
    // A terminal that goes away also sends SIGHUP, which ends the command.
    input.on('error', () => undefined);
    input.on('keypress', (_: unknown, { name, sequence, ctrl, meta }: Key) => {
      // In raw mode the terminal no longer turns these two into signals.
      if (ctrl && name === 'c') process.kill(process.pid, 'SIGINT');
      else if (ctrl && name === 'z') this.#suspend();
      else if (!ctrl && !meta) onKey(name ?? sequence ?? '');
    });
    this.#timer = setInterval(this.#follow, FOREGROUND_POLL_MS).unref();
    process.on('SIGCONT', this.#follow);
    this.#follow();
  }

  /** False while the job is in the background. */
  get isListening(): boolean {
    return this.#input.isRaw;
  }

  close(): void {
    process.off('SIGCONT', this.#follow);
    clearInterval(this.#timer);
    this.#listen(false);
    this.#input.destroy();
  }

  readonly #follow = (): void => {
    this.#listen(isForeground());
  };

  #listen(on: boolean): void {
    if (on !== this.#input.isRaw) this.#input.setRawMode(on);
    if (on) this.#input.resume();
    else this.#input.pause();
  }

  #suspend(): void {
    this.#listen(false);
    // To the whole job, as the terminal would send it: npm or a pipeline may be around us.
    process.kill(0, 'SIGTSTP');
  }
}
