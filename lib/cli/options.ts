import { parseArgs } from 'node:util';
import { UsageError } from './command.js';
import type { ValueType } from './values.js';

/** One option of a command. */
export interface Option<T> {
  readonly help: string;
  /** Its one-letter form. */
  readonly short?: string;
  /** What `--help` calls its value. Absent for a switch. */
  readonly placeholder?: string;
  /** Takes one occurrence. Returns undefined if the text is not a valid value. */
  readonly take: (text: string, previous: unknown) => T | undefined;
  /** What a valid value is, in words. */
  readonly expected?: string;
  /** The value may be a credential, so messages do not quote it. */
  readonly secret?: boolean;
}

/** Options by their long names. */
export type OptionTable = Readonly<Record<string, Option<unknown>>>;
/** Tables of options by heading. */
export type OptionGroups = Readonly<Record<string, OptionTable>>;
/** The values of the options that were given. */
export type Values<Table extends OptionTable> = {
  readonly [Name in keyof Table]?: Table[Name] extends Option<infer T> ? T : never;
};

/** An option with no value. */
export function flag(help: string, short?: string): Option<true> {
  return { help, short, take: () => true };
}

/** An option with a value. Where it is given twice, the last one counts. */
export function value<T>(placeholder: string, type: ValueType<T>, help: string): Option<T> {
  return { help, placeholder, expected: type.expected, take: type.parse };
}

/** An option that may be given many times. */
export function repeated<T>(placeholder: string, type: ValueType<T>, help: string): Option<T[]> {
  return {
    ...value(placeholder, type, help),
    take(text, previous) {
      const next = type.parse(text);
      return next === undefined ? undefined : [...((previous ?? []) as T[]), next];
    },
  };
}

/** What every command takes. main.ts acts on them. */
export const GENERAL_OPTIONS = {
  debug: flag("Print FFmpeg's and PortAudio's messages, and the causes of an error"),
  help: flag('Show this help', 'h'),
};

/** Splits arguments into checked options and the rest. Throws a UsageError that names any fault. */
export function parseOptions<Table extends OptionTable>(
  args: readonly string[],
  own: Table,
): { options: Values<Table>; operands: string[] } {
  const table: OptionTable = { ...own, ...GENERAL_OPTIONS };
  const options: Record<string, unknown> = {};
  const operands: string[] = [];
  for (const token of tokenize(args, table)) {
    if (token.kind === 'positional') operands.push(token.value);
    if (token.kind !== 'option') continue;
    const { name, rawName, value: text } = token;
    const option = Object.hasOwn(table, name) ? table[name] : undefined;
    if (!option) throw unknown('option', rawName, Object.keys(table), '--');
    const expected = option.expected ?? '';
    if (option.placeholder === undefined) {
      if (text !== undefined) throw new UsageError(`${rawName} takes no value`);
    } else if (text === undefined || (!token.inlineValue && text.startsWith('--'))) {
      throw new UsageError(`${rawName} needs a value: ${expected}`);
    }
    options[name] = option.take(text ?? '', options[name]);
    if (options[name] !== undefined) continue;
    const received = option.secret ? '' : `, but it is '${text ?? ''}'`;
    throw new UsageError(`${rawName} must be ${expected}${received}`);
  }
  return { options: options as Values<Table>, operands };
}

/** Finds the general options without judging the rest, so that `--help` always works. */
export function findGeneralOptions(args: readonly string[], groups: OptionGroups): Set<string> {
  const tables = [...Object.values(groups), GENERAL_OPTIONS];
  const table = Object.fromEntries(tables.flatMap((group) => Object.entries(group)));
  const names = tokenize(args, table).flatMap((token) => ('name' in token ? [token.name] : []));
  return new Set(names.filter((name) => Object.hasOwn(GENERAL_OPTIONS, name)));
}

/** The error for a word that is not known, with the known one that was most likely meant. */
export function unknown(kind: string, word: string, known: string[], prefix = ''): UsageError {
  const typed = word.replace(/^-+/, '').toLowerCase();
  const near = (name: string): boolean =>
    typed.length > 2 && (name.startsWith(typed) || differsByOneSlip(name, typed));
  const guess = known.find(near);
  const hint = guess === undefined ? 'See --help' : `Did you mean ${prefix}${guess}?`;
  return new UsageError(`There is no ${kind} ${word}. ${hint}`);
}

/** Whether one letter was added, lost or changed, or two were swapped. */
function differsByOneSlip(a: string, b: string): boolean {
  let same = 0;
  while (same < a.length && a[same] === b[same]) same++;
  const [x, y] = [a.slice(same), b.slice(same)];
  const swapped = y.charAt(1) + y.charAt(0) + y.slice(2);
  return x === swapped || x.slice(1) === y.slice(1) || x.slice(1) === y || x === y.slice(1);
}

function tokenize(args: readonly string[], table: OptionTable) {
  const entries = Object.entries(table).map(([name, { placeholder, short }]) => {
    const type = placeholder === undefined ? 'boolean' : 'string';
    return [name, { type, ...(short !== undefined && { short }) }] as const;
  });
  // Strict parsing would refuse `--gain -6`.
  const config = { args: [...args], options: Object.fromEntries(entries), strict: false };
  return parseArgs({ ...config, tokens: true }).tokens;
}
