import { Output, splitDeviceNames } from '../output/output.js';
import { MAX_CHANNELS } from '../output/sink.js';
import { UsageError } from './command.js';
import { flag, value } from './options.js';
import type { Values } from './options.js';
import { warn } from './terminal/status-line.js';
import { integer, list, number, text, where } from './values.js';

/** The options that shape the mixed sound, whether it goes to a card or a file. */
export const FORMAT_OPTIONS = {
  'sample-rate': value('HZ', integer(8000, 768_000), 'The sample rate (default 48000)'),
  channels: value('N', integer(1, MAX_CHANNELS), 'The number of channels (default 2)'),
  route: value(
    'N,...',
    where(
      list(integer(1, MAX_CHANNELS), ''),
      'a list of different channel numbers counted from 1, such as 3,4',
      (channels) => new Set(channels).size === channels.length,
    ),
    'Use only these channels, counted from 1',
  ),
};

/** The options that choose and set up a sound card. */
export const OUTPUT_OPTIONS = {
  output: value(
    'NAME,...',
    where(text, 'one or more device names', (names) => splitDeviceNames(names).length > 0),
    'Devices in order of preference. null plays in real time, with no sound',
  ),
  'or-null': flag('With no usable device, say so and play on null'),
  'wait-for-output': flag('With no usable device, wait for one'),
  ...FORMAT_OPTIONS,
  latency: value('SEC', number(0.003, 1), 'How much sound the device buffers (default 0.04)'),
  'latency-offset': value(
    'SEC',
    number(-1, 5),
    'The delay after the device, as of Bluetooth or HDMI',
  ),
};

/** The Player's `channels` option: `--route`, counted from 0. */
export function routeOf({ route }: Values<typeof FORMAT_OPTIONS>): number[] | undefined {
  return route?.map((channel) => channel - 1);
}

/** How many channels the output needs, if that is not the default. */
export function channelCountOf({
  channels,
  route,
}: Values<typeof FORMAT_OPTIONS>): number | undefined {
  const highest = Math.max(0, ...(route ?? []));
  if (channels !== undefined && highest > channels) {
    throw new UsageError(`--route names channel ${highest}, but --channels is ${channels}`);
  }
  return channels ?? (highest > 2 ? highest : undefined);
}

/** Makes the Output, and starts opening it: that takes longer than opening a file. */
export async function openOutput(
  options: Values<typeof OUTPUT_OPTIONS>,
  { followsClock }: { followsClock: boolean },
): Promise<Output> {
  if (options['or-null'] && options['wait-for-output']) {
    throw new UsageError('--or-null and --wait-for-output cannot be used together');
  }
  const settings = {
    device: options.output === undefined ? undefined : splitDeviceNames(options.output),
    sampleRate: options['sample-rate'],
    channels: channelCountOf(options),
    latency: options.latency,
    latencyOffset: options['latency-offset'],
    wait: options['wait-for-output'],
    wakesSeldom: !followsClock && options.latency === undefined,
  };
  const output = new Output(settings);
  let lost = false;
  output.on('lost', ({ reason }) => {
    lost = true;
    warn(`Playing in silence until a sound card is there: ${reason}`);
  });
  output.on('open', ({ device }) => {
    if (lost) warn(`Playing on ${device}`);
  });
  // A failure is otherwise left for prefetch to report, as silent video needs no device.
  const failure = output.open().then(
    () => undefined,
    (error: unknown) => error,
  );
  if (!options['or-null'] || (await failure) === undefined) return output;
  output.close();
  warn('No sound card can be used, so this plays silently, on the null output');
  return new Output({ ...settings, device: 'null' });
}
