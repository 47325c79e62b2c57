import type { Command } from './command.js';
import { GENERAL_OPTIONS } from './options.js';
import type { Option } from './options.js';

const PAGE_WIDTH = 80;
const TERM_WIDTH = 26;

/** The text of `playclock --help`. */
export function overview(commands: Readonly<Record<string, { summary: string }>>): string {
  return [
    'Usage: playclock <command> [options]',
    '',
    ...Object.entries(commands).map(([name, { summary }]) => `  ${name.padEnd(10)}${summary}`),
    '',
    "playclock <command> --help lists a command's options.",
    'playclock --version shows the versions of Playclock, FFmpeg and PortAudio.',
  ].join('\n');
}

/** The text of `playclock <command> --help`. */
export function commandHelp(name: string, summary: string, command: Command): string {
  const groups = Object.entries({ ...command.options, General: GENERAL_OPTIONS });
  return [
    `Usage: playclock ${name} ${command.usage}`,
    `${summary}.`,
    ...groups.map(([heading, table]) =>
      [`${heading}:`, ...Object.entries(table).map(describeOption)].join('\n'),
    ),
    ...(command.notes ?? []).map((note) => wrap(note, PAGE_WIDTH).join('\n')),
  ].join('\n\n');
}

function describeOption([name, { short, placeholder, help }]: [string, Option<unknown>]): string {
  const term = `  ${short ? `-${short}, ` : ''}--${name}${placeholder ? ` ${placeholder}` : ''}`;
  const lines = wrap(help, PAGE_WIDTH - TERM_WIDTH);
  return `${term.padEnd(TERM_WIDTH - 2)}  ${lines.join(`\n${' '.repeat(TERM_WIDTH)}`)}`;
}

function wrap(text: string, width: number): string[] {
  const line = new RegExp(`\\S.{0,${String(width - 1)}}(?= |$)|\\S+`, 'g');
  return text.match(line) ?? [];
}
