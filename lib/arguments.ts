import { inspect } from 'node:util';

/** Builds the error for a bad argument: its name, what was expected and what was received. */
export function invalid(
  name: string,
  expected: string,
  received: unknown,
  kind: typeof TypeError | typeof RangeError = TypeError,
): Error {
  const shown = inspect(received, { depth: 0, breakLength: Infinity, maxStringLength: 200 });
  const code = kind === RangeError ? 'ERR_OUT_OF_RANGE' : 'ERR_INVALID_ARG_TYPE';
  return Object.assign(new kind(`${name} must be ${expected}, but it is ${shown}`), { code });
}

/** Inclusive bounds on a number. An infinity passes only where it is itself a bound. */
export interface Bounds {
  readonly min?: number;
  readonly max?: number;
  readonly integer?: boolean;
}

function describeBounds({ min, max, integer }: Bounds): string {
  const noun = integer ? 'a whole number' : 'a number';
  const low = Number.isFinite(min) ? String(min) : '';
  const high = Number.isFinite(max) ? String(max) : '';
  if (low && high) return `${noun} from ${low} to ${high}`;
  if (low) return `${noun} of at least ${low}`;
  if (high) return `${noun} of at most ${high}`;
  return integer || min !== undefined ? noun : 'a finite number';
}

export function checkNumber(name: string, value: unknown, bounds: Bounds = {}): number {
  if (typeof value !== 'number') throw invalid(name, describeBounds(bounds), value);
  const { min = -Number.MAX_VALUE, max = Number.MAX_VALUE, integer = false } = bounds;
  if (!(value >= min && value <= max) || (integer && Math.trunc(value) !== value)) {
    throw invalid(name, describeBounds(bounds), value, RangeError);
  }
  return value;
}

export function checkBoolean(name: string, value: unknown): boolean {
  if (typeof value !== 'boolean') throw invalid(name, 'true or false', value);
  return value;
}

export function checkString(name: string, value: unknown): string {
  if (typeof value !== 'string' || value === '') throw invalid(name, 'a non-empty string', value);
  return value;
}

export function checkChoice<T extends string>(
  name: string,
  value: unknown,
  choices: readonly T[],
): T {
  const choice = choices.find((candidate) => candidate === value);
  if (choice === undefined) throw invalid(name, `one of ${choices.join(', ')}`, value, RangeError);
  return choice;
}

export function checkOptions(name: string, value: unknown): void {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw invalid(name, 'an object', value);
  }
}
