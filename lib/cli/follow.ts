import { once } from 'node:events';
import { PlaylistItemEndedEvent } from '../playlist/events.js';
import { follow } from '../sync/index.js';
import { BROKER_NOTES, BROKER_OPTIONS, brokerOf, toBrokerOptions } from './broker-options.js';
import { UsageError } from './command.js';
import type { Command } from './command.js';
import { flag, parseOptions, repeated, value } from './options.js';
import { OUTPUT_OPTIONS, openOutput, routeOf } from './output-options.js';
import { PLAY_LOG_OPTIONS, PlayLog } from './play-log.js';
import { SOURCE_OPTIONS, toSourceOptions } from './source-options.js';
import { say } from './terminal/status-line.js';
import { TIMELINE_OPTIONS } from './timeline-options.js';
import { describeTimeline } from './timeline-text.js';
import { text } from './values.js';
import { WINDOW_OPTIONS, windowOptionsOf } from './window.js';

const NODE_OPTIONS = {
  allow: repeated(
    'PLACE',
    text,
    'A folder or URL prefix to play from. Needed, and may be repeated',
  ),
  name: value('NAME', text, "This node's name (default: the host name)"),
  gain: TIMELINE_OPTIONS.gain,
  replaygain: TIMELINE_OPTIONS.replaygain,
  ...PLAY_LOG_OPTIONS,
  quiet: flag('Print only problems, and not each command', 'q'),
};

const OPTIONS = {
  ...NODE_OPTIONS,
  ...BROKER_OPTIONS,
  ...OUTPUT_OPTIONS,
  ...WINDOW_OPTIONS,
  ...SOURCE_OPTIONS,
};

/** `playclock follow`. */
export const command: Command = {
  usage: '<broker> --allow PLACE [options]',
  options: {
    Node: NODE_OPTIONS,
    Broker: BROKER_OPTIONS,
    Sound: OUTPUT_OPTIONS,
    Window: WINDOW_OPTIONS,
    Network: SOURCE_OPTIONS,
  },
  notes: [...BROKER_NOTES, 'A relative source is taken from the first --allow.'],
  run,
};

async function run(args: readonly string[], signal: AbortSignal): Promise<void> {
  const { options, operands } = parseOptions(args, OPTIONS);
  const broker = brokerOf(operands[0]);
  if (operands.length > 1) throw new UsageError('follow takes one broker, and no sources');
  if (!options.allow) throw new UsageError('Say where media may come from, with --allow FOLDER');
  const brokerOptions = await toBrokerOptions(options, signal);
  const sourceOptions = await toSourceOptions(options, signal);
  const log =
    options['play-log'] === undefined ? undefined : await PlayLog.open(options['play-log']);
  const output = await openOutput(options, { followsClock: true });
  try {
    const follower = await follow(broker, {
      ...brokerOptions,
      allow: options.allow,
      name: options.name,
      player: {
        ...sourceOptions,
        output,
        channels: routeOf(options),
        replayGain: options.replaygain,
        ...(options['no-video'] && { video: false }),
      },
      window: windowOptionsOf(options),
      onPlayer(player) {
        player.getGainControl()?.setDB(options.gain ?? 0);
        if (log) player.on(PlaylistItemEndedEvent, log.add.bind(log));
      },
      onTimeline(timeline) {
        if (!options.quiet) say(describeTimeline(timeline));
      },
    });
    if (!options.quiet) say(`Following as ${follower.getStatus().name}`);
    if (!signal.aborted) await once(signal, 'abort');
    await follower.close();
  } finally {
    output.close();
    await log?.flush();
  }
}
