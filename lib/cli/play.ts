import { GAIN_BOUNDS } from '../component/gain-bounds.js';
import type { Command } from './command.js';
import { flag, parseOptions, value } from './options.js';
import type { Values } from './options.js';
import { OUTPUT_OPTIONS, openOutput } from './output-options.js';
import { KEY_HINT } from './play-keys.js';
import { PLAY_LOG_OPTIONS, PlayLog } from './play-log.js';
import { Playback } from './playback.js';
import { SOURCE_OPTIONS, toInputs } from './source-options.js';
import { TIMELINE_NOTES, TIMELINE_OPTIONS, checkTimeline } from './timeline-options.js';
import { instant, integer, number, text, time, where } from './values.js';
import { WINDOW_OPTIONS } from './window.js';

const SCHEDULE_OPTIONS = {
  still: value(
    'T',
    where(time, 'a time of more than 0', (seconds) => seconds > 0),
    'How long each still picture shows',
  ),
  at: value(
    'TIME',
    instant,
    'Start at this date and time. If it has passed, join at the position that is due',
  ),
  'keep-open': flag('Wait at the end, for a key or the panel'),
  'keep-trying': flag('When nothing can be played, wait for it to come back'),
  ...PLAY_LOG_OPTIONS,
};

const PANEL_OPTIONS = {
  panel: flag('Serve the control panel, and print its address'),
  'panel-host': value('ADDRESS', text, 'Listen here (default 127.0.0.1). 0.0.0.0 lets phones in'),
  'panel-port': value('N', integer(0, 65_535), 'Listen on this port (default: any free one)'),
  'panel-max-gain': value(
    'DB',
    number(GAIN_BOUNDS.min, GAIN_BOUNDS.max, 'dB'),
    'The highest gain that the panel can set',
  ),
};

const TERMINAL_OPTIONS = {
  quiet: flag('Show no progress line', 'q'),
  progress: flag('Show progress even if stderr is not a terminal'),
};

const OPTIONS = {
  ...TIMELINE_OPTIONS,
  ...SCHEDULE_OPTIONS,
  ...OUTPUT_OPTIONS,
  ...WINDOW_OPTIONS,
  ...PANEL_OPTIONS,
  ...SOURCE_OPTIONS,
  ...TERMINAL_OPTIONS,
};

/** The options that `play` was given. */
export type PlayValues = Values<typeof OPTIONS>;

/** `playclock play`. */
export const command: Command = {
  usage: '<source...> [options]',
  options: {
    Timeline: { ...TIMELINE_OPTIONS, ...SCHEDULE_OPTIONS },
    Sound: OUTPUT_OPTIONS,
    Window: WINDOW_OPTIONS,
    Panel: PANEL_OPTIONS,
    Network: SOURCE_OPTIONS,
    Terminal: TERMINAL_OPTIONS,
  },
  notes: [
    ...TIMELINE_NOTES,
    `Keys: ${KEY_HINT}`,
    'In a list, n and p go to the next and the previous item.',
    "PLAYCLOCK_OUTPUT is the default for --output. PLAYCLOCK_PANEL_TOKEN sets the panel's token.",
  ],
  run,
};

async function run(args: readonly string[], signal: AbortSignal): Promise<void> {
  const { options, operands } = parseOptions(args, OPTIONS);
  const inputs = toInputs(operands);
  checkTimeline(options);
  const log =
    options['play-log'] === undefined ? undefined : await PlayLog.open(options['play-log']);
  const output = await openOutput(options, { followsClock: options.at !== undefined });
  const playback = new Playback(options, output, signal, log);
  try {
    await playback.play(inputs);
  } finally {
    playback.close();
    output.close();
    await log?.flush();
  }
}
