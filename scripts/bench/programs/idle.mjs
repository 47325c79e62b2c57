// Prints what the process takes with one prefetched Player on the card, and then with 1,000.
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { prefetched } from './players.mjs';

const SECONDS = 5;

async function rest() {
  await sleep(1000);
  const before = process.cpuUsage();
  await sleep(1000 * SECONDS);
  const { user, system } = process.cpuUsage(before);
  return [(user + system) / SECONDS / 1e4, readdirSync('/proc/self/task').length];
}

const open = () => prefetched(process.argv[2]);
const players = [await open()];
const [lonePercent, loneThreads] = await rest();
players.push(...(await Promise.all(Array.from({ length: 999 }, open))));
const [percent, threads] = await rest();
console.log(JSON.stringify({ lonePercent, loneThreads, percent, threads }));
for (const player of players) player.close();
