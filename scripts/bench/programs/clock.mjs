// Prints the nanoseconds that a reading of a started Player's clock takes, and one of the system's.
import { setTimeout as sleep } from 'node:timers/promises';
import { median } from '../measure.mjs';
import { prefetched } from './players.mjs';

const CALLS = 200_000;

const player = await prefetched(process.argv[2]);
player.start();
await sleep(500);

// A loop each, so that neither call is made through a variable.
function readOurs() {
  let last;
  for (let i = 0; i < CALLS; i++) last = player.getMediaNanoseconds();
  return last;
}
function readHrtime() {
  let last;
  for (let i = 0; i < CALLS; i++) last = process.hrtime.bigint();
  return last;
}
function time(loop) {
  const began = performance.now();
  const last = Number(loop());
  return { nanos: ((performance.now() - began) * 1e6) / CALLS, last, at: performance.now() * 1e6 };
}

const rounds = Array.from({ length: 21 }, () => [time(readOurs), time(readHrtime)]);
const [ours, hrtime] = [0, 1].map((side) => median(rounds.map((round) => round[side].nanos)));
const [[first], [last]] = [rounds[0], rounds.at(-1)];
console.log(
  JSON.stringify({ ours, hrtime, pace: (last.last - first.last) / (last.at - first.at) }),
);
player.close();
