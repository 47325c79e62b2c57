// Prints the median time from createPlayer to Prefetched, on an output that is open.
import { setTimeout as sleep } from 'node:timers/promises';
import { Output } from 'playclock';
import { median } from '../measure.mjs';
import { prefetched } from './players.mjs';

const output = new Output();
await output.open();
const times = [];
while (times.length < 21) {
  await sleep(50);
  const began = performance.now();
  const player = await prefetched(process.argv[2], { output });
  times.push(performance.now() - began);
  player.close();
}
console.log(JSON.stringify({ millis: median(times) }));
output.close();
