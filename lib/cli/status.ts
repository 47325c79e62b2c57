import type { NodeStatus } from '../sync/index.js';
import { readStatus } from '../sync/read-status.js';
import { BROKER_NOTES, BROKER_OPTIONS, brokerOf, toBrokerOptions } from './broker-options.js';
import { UsageError } from './command.js';
import type { Command } from './command.js';
import { flag, parseOptions } from './options.js';
import { print } from './terminal/status-line.js';
import { formatTable, formatTime, printableJson } from './terminal/text.js';

const OPTIONS = { json: flag('Print JSON'), ...BROKER_OPTIONS };
const HEADINGS = ['NODE', 'STATE', 'POSITION', 'SYNC ERROR', 'REPORTED', 'ITEM', 'PROBLEM'];

/** `playclock status`. */
export const command: Command = {
  usage: '<broker> [options]',
  options: { Options: OPTIONS },
  notes: [
    ...BROKER_NOTES,
    "The sync error is against each node's own clock. " +
      '"behind" marks a node that has not taken the latest command that another has.',
  ],
  run,
};

function describeAge(seconds: number): string {
  const whole = Math.round(Math.abs(seconds));
  const span = whole < 120 ? `${whole} s` : formatTime(whole);
  // A report from the future shows that one of the two clocks is wrong.
  return seconds < -0.5 ? `${span} ahead` : `${span} ago`;
}

function toRow(node: NodeStatus, latest: number): string[] {
  const { name, state, mediaTime, syncError, time, sequence, item, problem } = node;
  const gone = state === 'offline' || state === 'closed';
  return [
    name,
    !gone && (sequence ?? -1) < latest ? `${state}, behind` : state,
    mediaTime === null ? '-' : formatTime(mediaTime, 1),
    syncError === null ? '-' : `${syncError < 0 ? '' : '+'}${(syncError * 1000).toFixed(3)} ms`,
    time === null ? '-' : describeAge(Date.now() / 1000 - time),
    item ?? '-',
    problem ?? '',
  ];
}

async function run(args: readonly string[], signal: AbortSignal): Promise<void> {
  const { options, operands } = parseOptions(args, OPTIONS);
  const broker = brokerOf(operands[0]);
  if (operands.length > 1) throw new UsageError('status takes one broker');
  const nodes = await readStatus(broker, await toBrokerOptions(options, signal));
  const latest = nodes.reduce((most, { sequence }) => Math.max(most, sequence ?? -1), -1);
  const table =
    nodes.length > 0
      ? formatTable([HEADINGS, ...nodes.map((node) => toRow(node, latest))])
      : 'No follower has reported in this group';
  print(options.json ? printableJson(nodes) : table);
}
