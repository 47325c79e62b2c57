import { lead } from '../sync/index.js';
import type { Leader, SyncTimeline } from '../sync/index.js';
import { Time } from '../time/index.js';
import { BROKER_NOTES, BROKER_OPTIONS, brokerOf, toBrokerOptions } from './broker-options.js';
import { UsageError } from './command.js';
import type { Command } from './command.js';
import { parseOptions, unknown, value } from './options.js';
import type { Values } from './options.js';
import { print } from './terminal/status-line.js';
import { printable } from './terminal/text.js';
import { TIMELINE_OPTIONS } from './timeline-options.js';
import { describeTimeline } from './timeline-text.js';
import { instant, number, text, time } from './values.js';
import type { ValueType } from './values.js';

const COMMAND_OPTIONS = {
  loop: TIMELINE_OPTIONS.loop,
  crossfade: TIMELINE_OPTIONS.crossfade,
  at: value('TIME', instant, 'Take effect at this date and time, or as if it had then'),
  delay: value('SECONDS', number(0, 3600), 'Take effect this long from now (default 0.5)'),
  folder: value('FOLDER', text, 'Measure relative sources here (default: the working directory)'),
};

const OPTIONS = { ...COMMAND_OPTIONS, ...BROKER_OPTIONS };
const ACTIONS = ['play', 'load', 'start', 'stop', 'seek', 'rate'];

/** `playclock lead`. */
export const command: Command = {
  usage: '<broker> <action> [options]',
  options: { Command: COMMAND_OPTIONS, Broker: BROKER_OPTIONS },
  notes: [
    'An action is play SOURCE..., load SOURCE..., start, stop, seek T or rate R. ' +
      'Each follower reads the sources itself. For a rate below 0, write: rate -- -1',
    ...BROKER_NOTES,
  ],
  run,
};

function parseOne<T>(action: string, type: ValueType<T>, [given, ...more]: string[]): T {
  const parsed = given === undefined || more.length > 0 ? undefined : type.parse(given);
  if (parsed === undefined) throw new UsageError(`${action} needs one value: ${type.expected}`);
  return parsed;
}

/** Checks the whole command line before anything connects. */
function parseAction(
  [action, ...rest]: string[],
  { loop, crossfade, at: atNanos }: Values<typeof OPTIONS>,
): (leader: Leader) => Promise<SyncTimeline> {
  const at = atNanos === undefined ? undefined : new Time(atNanos);
  if (action === undefined) throw new UsageError(`Name an action: ${ACTIONS.join(', ')}`);
  if (action === 'play' || action === 'load') {
    if (rest.length === 0) throw new UsageError(`${action} needs at least one source`);
    return (leader) => leader[action](rest, { loop, crossfade, at });
  }
  if (!ACTIONS.includes(action)) throw unknown('action', action, ACTIONS);
  if (loop !== undefined || crossfade !== undefined) {
    throw new UsageError('--loop and --crossfade go with play and load');
  }
  if (action === 'seek') {
    const seconds = parseOne(action, time, rest);
    return (leader) => leader.setMediaTime(seconds, { at });
  }
  if (action === 'rate') {
    const rate = parseOne(action, number(-4, 4, 'x'), rest);
    return (leader) => leader.setRate(rate, { at });
  }
  if (rest.length > 0) throw new UsageError(`${action} takes no value`);
  return (leader) => (action === 'start' ? leader.start({ at }) : leader.stop({ at }));
}

async function run(args: readonly string[], signal: AbortSignal): Promise<void> {
  const { options, operands } = parseOptions(args, OPTIONS);
  const broker = brokerOf(operands[0]);
  const send = parseAction(operands.slice(1), options);
  const leader = await lead(broker, {
    ...(await toBrokerOptions(options, signal)),
    delay: options.delay,
    folder: options.folder,
  });
  try {
    print(printable(describeTimeline(await send(leader))));
  } finally {
    await leader.close();
  }
}
