import { invalid } from '../arguments.js';
import { MalformedURLException } from '../errors.js';
import { redact } from './redact.js';

/** Says where media is, as `protocol:remainder`. Unlike a URL, it may be any text. */
export class MediaLocator {
  readonly #text: string;

  constructor(locator: string | URL) {
    if (typeof locator !== 'string' && !(locator instanceof URL)) {
      throw invalid('locator', 'a string or a URL', locator);
    }
    this.#text = String(locator);
  }

  /**
   * A new URL with the same text.
   *
   * @throws MalformedURLException if the text is not a URL.
   */
  getURL(): URL {
    // The parser's own error is not given as the cause: it holds the text, password and all.
    if (!URL.canParse(this.#text)) {
      throw new MalformedURLException(`${this.toString()} is not a valid URL`);
    }
    return new URL(this.#text);
  }

  /** What comes before the first colon, or '' if there is none. */
  getProtocol(): string {
    return this.#text.slice(0, Math.max(0, this.#text.indexOf(':')));
  }

  /** What comes after the first colon, or all the text if there is none. */
  getRemainder(): string {
    return this.#text.slice(this.#text.indexOf(':') + 1);
  }

  /** The text for showing to people. It leaves out the user name, password, query and fragment. */
  toString(): string {
    return redact(this.#text);
  }

  /** The whole text, from which an equal locator can be made. */
  toExternalForm(): string {
    return this.#text;
  }
}
