import { StartEvent, StopEvent } from '../controller/index.js';
import type { VirtualOutput } from '../output/virtual-output.js';
import type { Programme } from './programme.js';
import type { WavFormat } from './wav/header.js';
import type { WavWriter } from './wav/wav-writer.js';

/** One mebibyte of floats: writing costs few calls, and little is mixed past the end. */
const BLOCK_SAMPLES = 2 ** 18;

/** The output's frames from a start to the stop that follows it. */
interface Run {
  readonly from: number;
  to: number;
}

/**
 * Plays a programme to its end on a virtual output, and writes the frames during which it was
 * playing. So a source that runs dry makes the render wait, and leaves no gap in the file.
 */
export async function renderBlocks(
  programme: Programme,
  output: VirtualOutput,
  writer: WavWriter,
  { channels }: WavFormat,
): Promise<void> {
  const { player } = programme;
  // A virtual output delivers each event at its own frame.
  const now = (): number => output.getStats().framesPlayed;
  let runs: Run[] = [];
  let ended = false;
  player.on(StartEvent, () => runs.push({ from: now(), to: Infinity }));
  player.on(StopEvent, () => {
    for (const run of runs) run.to = Math.min(run.to, now());
  });
  programme.onEnd(() => (ended = true));

  await programme.prefetch();
  player.start();
  while (!ended) {
    if (runs.length === 0) await player.waitFor(StartEvent);
    const first = now();
    const block = await output.render(Math.floor(BLOCK_SAMPLES / channels));
    for (const { from, to } of runs) {
      await writer.write(
        block.subarray(Math.max(from - first, 0) * channels, (to - first) * channels),
      );
    }
    runs = runs.filter(({ to }) => to === Infinity);
  }
}
