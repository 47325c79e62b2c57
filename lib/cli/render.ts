import { fileURLToPath } from 'node:url';
import { VirtualOutput } from '../output/virtual-output.js';
import { Duration } from '../time/index.js';
import { UsageError } from './command.js';
import type { Command } from './command.js';
import { flag, parseOptions, value } from './options.js';
import { FORMAT_OPTIONS, channelCountOf, routeOf } from './output-options.js';
import { Programme, abortOf, failureOf, isPlaylist } from './programme.js';
import { renderBlocks } from './render-blocks.js';
import { SOURCE_OPTIONS, describeSource, toInputs, toSourceOptions } from './source-options.js';
import { StatusLine, canRedraw, warn } from './terminal/status-line.js';
import { formatBar, formatTime } from './terminal/text.js';
import { TIMELINE_NOTES, TIMELINE_OPTIONS, checkTimeline } from './timeline-options.js';
import { choice, text } from './values.js';
import { openDestination } from './wav/destination.js';
import type { Destination } from './wav/destination.js';
import type { WavFormat } from './wav/header.js';
import { WavWriter } from './wav/wav-writer.js';

const FILE_OPTIONS = {
  out: { ...value('FILE', text, 'The file, device or pipe to write, or - for stdout'), short: 'o' },
  format: value('FORMAT', choice('f32', 's24', 's16'), 'Samples: f32 (default), s24 or s16'),
  ...FORMAT_OPTIONS,
};

const TERMINAL_OPTIONS = {
  quiet: flag('Show no progress', 'q'),
  progress: flag('Show progress even if stderr is not a terminal'),
};

/** `playclock render`. */
export const command: Command = {
  usage: '<source...> -o out.wav [options]',
  options: {
    File: FILE_OPTIONS,
    Timeline: TIMELINE_OPTIONS,
    Network: SOURCE_OPTIONS,
    Terminal: TERMINAL_OPTIONS,
  },
  notes: TIMELINE_NOTES,
  run,
};

async function run(args: readonly string[], signal: AbortSignal): Promise<void> {
  const table = { ...FILE_OPTIONS, ...TIMELINE_OPTIONS, ...SOURCE_OPTIONS, ...TERMINAL_OPTIONS };
  const { options, operands } = parseOptions(args, table);
  const inputs = toInputs(operands);
  checkTimeline(options);
  if (options.out === undefined) throw new UsageError('Name the file to write: -o out.wav');
  const format: WavFormat = {
    sampleRate: options['sample-rate'] ?? 48_000,
    channels: channelCountOf(options) ?? 2,
    samples: options.format ?? 'f32',
  };
  const { sampleRate, channels } = format;
  const output = new VirtualOutput({ sampleRate, channels });
  const failure = new AbortController();
  const stopped = Promise.race([abortOf(signal), abortOf(failure.signal)]);
  stopped.catch(() => undefined);
  const source = await toSourceOptions(options, signal);
  const programme = new Programme({
    timeline: options,
    // A render can wait for a slow network, so it keeps to one quality.
    player: { ...source, output, channels: routeOf(options), video: false, adaptive: false },
    endless: false,
    onItemFailed(event) {
      // A playlist file may have a stale entry. A mistyped argument should not replace a good file.
      if (inputs.includes(event.getItem().source)) failure.abort(event.getError());
      else warn(`Skipped: ${event.getMessage()}`);
      process.exitCode = 1;
    },
  });
  let destination: Destination | undefined;
  let status: StatusLine | undefined;
  try {
    await Promise.race([stopped, programme.open(inputs)]);
    destination = await openDestination(options.out, filesRead(operands, programme), signal);
    const unbounded = programme.player.getDuration() === Duration.DURATION_UNBOUNDED;
    if (unbounded && options.end === undefined && !destination.isStream) {
      throw new UsageError('An endless loop or a live stream would fill the disk. Give --end');
    }
    if (!programme.player.getGainControl()) {
      throw new Error(`There is no sound to render in ${operands.map(describeSource).join(', ')}`);
    }
    const writer = new WavWriter(destination, format);
    if (!options.quiet && (options.progress ?? canRedraw())) {
      status = new StatusLine(progressOf(programme, () => writer.frames / sampleRate));
    }
    const failed = failureOf(programme.player);
    await Promise.race([stopped, failed, renderBlocks(programme, output, writer, format)]);
    // Where the length was not known beforehand, this is the first that we hear of it.
    if (writer.frames === 0 && options.start) {
      throw new UsageError(`--start ${options.start} is past the end`);
    }
    await Promise.race([stopped, writer.finish()]);
    if (writer.clipped > 0) warn(`${writer.clipped} samples were clipped. Lower --gain`);
  } finally {
    destination?.discard();
    status?.close();
    programme.close();
    output.close();
  }
}

/** Every local file behind the sources, those that playlist files name included. */
function filesRead(operands: readonly string[], { members }: Programme): (string | number)[] {
  const items = members
    .filter(isPlaylist)
    .flatMap((list) => list.getItems().map(({ name }) => name));
  return [...new Set([...operands, ...items])].flatMap<string | number>((name) => {
    if (name === '-') return [0];
    try {
      return [name, fileURLToPath(name)];
    } catch {
      return [name];
    }
  });
}

function progressOf(programme: Programme, written: () => number): () => string {
  const began = performance.now();
  return () => {
    const done = written();
    const speed = `${((1000 * done) / (performance.now() - began)).toFixed(0)}× real time`;
    const total = programme.playingTime();
    if (total === undefined) return `${formatTime(done, 1)}  ${speed}`;
    const part = total > 0 ? Math.min(done / total, 1) : 1;
    const percent = `${(100 * part).toFixed(0).padStart(3)}%`;
    return `${percent} ${formatBar(part, 24)} ${formatTime(done, 1)} / ${formatTime(total, 1)}  ${speed}`;
  };
}
