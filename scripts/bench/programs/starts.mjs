// Starts a prefetched click again and again, and prints when each call was made.
import { setTimeout as sleep } from 'node:timers/promises';
import { EndOfMediaEvent, Output } from 'playclock';
import { now } from '../recording.mjs';
import { prefetched } from './players.mjs';

/** PortAudio divides that latency into this many buffers on ALSA. */
const BUFFERS = 4;
const LATENCY = 0.04;

const [path, count] = process.argv.slice(2);
const output = new Output({ latency: LATENCY });
await output.open();
const calls = [];
while (calls.length < Number(count)) {
  const player = await prefetched(path, { output });
  // The calls fall at every point of the card's cycle.
  await sleep(100 + calls.length);
  calls.push(now());
  player.start();
  await player.waitFor(EndOfMediaEvent);
  player.close();
}
const latencyMillis = 1000 * output.getStats().latency;
console.log(JSON.stringify({ calls, latencyMillis, bufferMillis: (1000 * LATENCY) / BUFFERS }));
output.close();
