// Writes 100 ms of sound to streams that stay open, and prints when each write was made.
import fs from 'node:fs';
import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { DataStarvedEvent, Manager, Output } from 'playclock';
import { now } from '../recording.mjs';

const [path, count] = process.argv.slice(2);
const bytes = fs.readFileSync(path);
const pcm = path.endsWith('.raw')
  ? { encoding: 's16le', sampleRate: 24_000, channels: 1 }
  : undefined;
const output = new Output();
await output.open();
const writes = [];
while (writes.length < Number(count)) {
  const stream = new PassThrough();
  const player = await Manager.createPlayer(stream, { output, pcm });
  player.start();
  // The writes fall at every point of the card's cycle.
  await sleep(150 + writes.length);
  writes.push(now());
  stream.write(bytes);
  await player.waitFor(DataStarvedEvent);
  player.close();
}
console.log(JSON.stringify({ writes, latencyMillis: 1000 * output.getStats().latency }));
output.close();
