import { isForeground } from './foreground.js';
import { stderr, stdout } from './streams.js';
import { printable } from './text.js';

const REDRAW_MS = 100;
const LOG_MS = 1000;
const ERASE = '\r\x1b[K';

/** The progress line that is on the terminal now. There is one stderr, so there is at most one. */
let drawn = '';

function draw(line: string): void {
  // With wrapping off the terminal itself cuts a long line, however wide its characters are.
  stderr().write(line === '' ? ERASE : `${ERASE}\x1b[?7l${line}\x1b[?7h`);
  drawn = line;
}

/** Prints a command's result on stdout. The caller has made any user's text in it printable. */
export function print(text: string): void {
  stdout().write(`${text}\n`);
}

/** Prints one line of news on stderr, above the progress line if there is one. */
export function say(message: string): void {
  const line = drawn;
  if (line !== '') draw('');
  stderr().write(`${printable(message)}\n`);
  if (line !== '') draw(line);
}

/** Prints a problem on stderr, in one line. */
export function warn(message: string): void {
  say(`playclock: ${message}`);
}

/** Whether stderr is a terminal on which a line can be redrawn. */
export function canRedraw(): boolean {
  return stderr().isTTY && process.env.TERM !== 'dumb';
}

/** Gives a progress line's text for a terminal's width. The last is the one that stays. */
type Describe = (columns: number, isLast: boolean) => string;

/** A progress line: redrawn in place on a terminal, and elsewhere printed once a second. */
export class StatusLine {
  readonly #describe: Describe;
  readonly #inPlace = canRedraw();
  readonly #timer: NodeJS.Timeout;
  #closed = false;

  constructor(describe: Describe) {
    this.#describe = describe;
    const update = this.#inPlace ? this.refresh : this.#log;
    this.#timer = setInterval(update, this.#inPlace ? REDRAW_MS : LOG_MS).unref();
    update();
  }

  /** Redraws now, so that a key press shows at once. */
  readonly refresh = (): void => {
    if (!this.#inPlace) return;
    const line = printable(this.#describe(stderr().columns || 80, this.#closed));
    if (!isForeground()) drawn = '';
    else if (line !== drawn) draw(line);
  };

  /** Stops, and leaves the last reading behind as an ordinary line. */
  close(): void {
    this.#closed = true;
    clearInterval(this.#timer);
    if (!this.#inPlace) this.#log();
    this.refresh();
    if (drawn !== '') stderr().write('\n');
    drawn = '';
  }

  readonly #log = (): void => {
    say(this.#describe(80, this.#closed));
  };
}
