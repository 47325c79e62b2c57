const REFERENCE = /\{\$([\w-]+)\}/g;

/** The variables of one playlist, which `EXT-X-DEFINE` sets. */
export class Variables {
  readonly #values = new Map<string, string>();
  readonly #url: URL;
  readonly #master: Variables | undefined;
  #room: number;

  /** @param room How many characters all substitutions together may add. */
  constructor(url: URL, room: number, master?: Variables) {
    this.#url = url;
    this.#room = room;
    this.#master = master;
  }

  /** Takes an `EXT-X-DEFINE` line. */
  define(line: string): void {
    const attribute = (name: string): string | undefined =>
      new RegExp(`[:,]\\s?${name}="([^"]*)"`).exec(line)?.[1];
    const set = (name: string | undefined, find: (name: string) => string | undefined): void => {
      if (name === undefined) return;
      const value = find(name);
      if (value !== undefined) this.#values.set(name, value);
    };
    set(attribute('NAME'), () => this.substitute(attribute('VALUE') ?? ''));
    set(attribute('IMPORT'), (name) => this.#master && this.#master.#values.get(name));
    set(attribute('QUERYPARAM'), (name) => this.#parameter(name));
  }

  /** Replaces every reference in a line. It throws if a URI has one that is not defined. */
  substitute(line: string): string {
    return line.replace(REFERENCE, (reference, name: string) => {
      const value = this.#values.get(name);
      // A title or a comment may hold any text.
      if (value === undefined && line.startsWith('#') && !line.includes('URI="')) return reference;
      if (value === undefined) throw new Error(`the variable ${name} is not defined`);
      if ((this.#room -= value.length) < 0) throw new Error('its variables make it too large');
      return value;
    });
  }

  #parameter(name: string): string | undefined {
    // A plus is itself here, and not a space: tokens in Base64 have them.
    const value = new URLSearchParams(this.#url.search.replaceAll('+', '%2B')).get(name);
    return value === null || /["\r\n]/.test(value) ? undefined : value;
  }
}
