/** A kind of value that an option takes. */
export interface ValueType<T> {
  /** Completes "must be". */
  readonly expected: string;
  /** Returns undefined if the text is not such a value. */
  readonly parse: (text: string) => T | undefined;
}

const DECIMAL = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;
const CLOCK_TIME = /^(?:(?:(\d+):)?(\d+):)?(\d+\.?\d*|\.\d+)$/;
const INSTANT = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d)(:\d\d)?(?:[.,](\d{1,9}))?(Z|[+-]\d\d:?\d\d)?$/i;
/** A century: far more than any media, and well inside what a Time holds. */
const MAX_SECONDS = 100 * 365 * 86_400;

/** Any text but none. */
export const text: ValueType<string> = {
  expected: 'some text',
  parse: (given) => given || undefined,
};

/** A number within bounds, which may be followed by its unit. */
export function number(min: number, max: number, unit = ''): ValueType<number> {
  return {
    expected: `a number from ${min} to ${max}`,
    parse(given) {
      const hasUnit = unit !== '' && given.toLowerCase().endsWith(unit.toLowerCase());
      const digits = hasUnit ? given.slice(0, -unit.length).trimEnd() : given;
      const parsed = DECIMAL.test(digits) ? Number(digits) : NaN;
      return parsed >= min && parsed <= max ? parsed : undefined;
    },
  };
}

/** A whole number within bounds. */
export function integer(min: number, max: number): ValueType<number> {
  const expected = `a whole number from ${min} to ${max}`;
  return where(number(min, max), expected, Number.isInteger);
}

/** Those values of a type that pass a further test. */
export function where<T>(
  type: ValueType<T>,
  expected: string,
  test: (value: T) => boolean,
): ValueType<T> {
  return {
    expected,
    parse(given) {
      const parsed = type.parse(given);
      return parsed !== undefined && test(parsed) ? parsed : undefined;
    },
  };
}

/** One of a few words or numbers. */
export function choice<const T extends string | number>(...choices: T[]): ValueType<T> {
  return {
    expected: `one of ${choices.join(', ')}`,
    parse: (given) => choices.find((candidate) => String(candidate) === given.toLowerCase()),
  };
}

/** Values with a separator between them. */
export function list<T>(type: ValueType<T>, expected: string, separator = ','): ValueType<T[]> {
  return {
    expected,
    parse(given) {
      const parts = given.split(separator).map((part) => type.parse(part.trim()));
      return parts.every((part) => part !== undefined) ? parts : undefined;
    },
  };
}

/** Seconds or `[h:]m:s`, in seconds. */
export const time: ValueType<number> = {
  expected: 'a time of 0 or more, in seconds or as [h:]m:s',
  parse(given) {
    const [, h, m, s] = CLOCK_TIME.exec(given) ?? [];
    const [hours, minutes, seconds] = [Number(h ?? 0), Number(m ?? 0), Number(s)];
    if ((m !== undefined && seconds >= 60) || (h !== undefined && minutes >= 60)) return undefined;
    const total = hours * 3600 + minutes * 60 + seconds;
    return total <= MAX_SECONDS ? total : undefined;
  },
};

/** A number of plays, or Infinity. */
export const plays: ValueType<number> = {
  expected: 'a whole number of plays from 1 up, or inf',
  parse: (given) => (/^inf(inity)?$/i.test(given) ? Infinity : integer(1, 1e9).parse(given)),
};

/** An ISO 8601 date and time, in nanoseconds since the Unix epoch. With no zone it is local. */
export const instant: ValueType<bigint> = {
  expected: 'a date and time from 1970 to 2199, such as 2026-01-01T00:00:00Z',
  parse(given) {
    const [, date, hoursMinutes, seconds, fraction, zone = ''] = INSTANT.exec(given) ?? [];
    if (date === undefined || hoursMinutes === undefined) return undefined;
    if (fraction !== undefined && seconds === undefined) return undefined;
    const millis = Date.parse(`${date}T${hoursMinutes}${seconds ?? ':00'}${zone.toUpperCase()}`);
    if (!(millis >= 0 && millis < Date.UTC(2200, 0))) return undefined;
    // Date.parse takes 30 February for a day in March.
    if (!new Date(`${date}T00:00Z`).toISOString().startsWith(date)) return undefined;
    return BigInt(millis) * 1_000_000n + BigInt((fraction ?? '').padEnd(9, '0'));
  },
};

/** An HTTP request header. */
export const header: ValueType<readonly [name: string, value: string]> = {
  expected: "'Name: value', in printable ASCII",
  parse(given) {
    const [, name, content] = /^([\w!#$%&'*+.^`|~-]+):([\t -~]*)$/.exec(given) ?? [];
    return name === undefined || content === undefined ? undefined : [name, content.trim()];
  },
};
