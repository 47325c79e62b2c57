// Timing whole programs, and what a job reports of them.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { root } from '../lib/paths.mjs';
import { ScriptError } from '../lib/run.mjs';

/**
 * @typedef {object} Row A line of the results.
 * @property {string} what
 * @property {string} ours
 * @property {string} [peer]
 * @property {number} [ratio] Ours over the peer's.
 * @property {string} [target]
 * @property {boolean} [met]
 *
 * @typedef {object} Cost What a program took, with its children.
 * @property {number} wall Seconds.
 * @property {number} cpu Seconds, user and system.
 * @property {number} mebibytes The peak resident size.
 * @property {string} stdout
 */

/** @param {...string} args @returns {string[]} */
export const playclock = (...args) => [process.execPath, join(root, 'dist/cli/main.js'), ...args];

/** @param {string} name A file of programs/. @param {...string} args @returns {string[]} */
export const program = (name, ...args) => [
  process.execPath,
  join(root, 'scripts/bench/programs', `${name}.mjs`),
  ...args,
];

/**
 * Runs a command to its end under GNU time.
 *
 * @param {string[]} command
 * @param {AbortSignal} [signal] Kills it, and there is then no result.
 * @returns {Promise<Cost | undefined>}
 */
export async function costOf(command, signal) {
  const began = performance.now();
  const child = spawn('time', ['--format', '\n%U %S %M', ...command], {
    stdio: ['ignore', 'pipe', 'pipe'],
    detached: signal !== undefined,
  });
  const kill = () => process.kill(-child.pid, 'SIGKILL');
  signal?.addEventListener('abort', kill);
  let [stdout, stderr] = ['', ''];
  child.stdout.setEncoding('utf8').on('data', (text) => (stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (stderr += text));
  const [status] = await once(child, 'close');
  const wall = (performance.now() - began) / 1000;
  signal?.removeEventListener('abort', kill);
  if (signal?.aborted) return undefined;
  if (status !== 0) {
    throw new ScriptError(`${command.join(' ').slice(0, 120)} failed:\n${stderr.slice(-2000)}`);
  }
  const [user, system, kibibytes] = stderr.trim().split('\n').at(-1).split(' ').map(Number);
  return { wall, cpu: user + system, mebibytes: kibibytes / 1024, stdout };
}

/** @param {string[]} command One that prints JSON. */
export const resultOf = async (command) => JSON.parse((await costOf(command)).stdout);

/** @param {number[]} values @param {number} share @returns {number} */
export const percentile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1];

/** @param {number[]} values @returns {number} */
export const median = (values) => percentile(values, 0.5);

/**
 * Runs each contender in turn, `runs` times over, so that a slow spell of the machine hits all alike.
 *
 * @param {number} runs
 * @param {Record<string, () => Promise<object>>} contenders
 * @returns {Promise<Record<string, Record<string, number>>>} The median of each number they gave.
 */
export async function alternate(runs, contenders) {
  const results = new Map(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round < runs; round++) {
    for (const [name, all] of results) all.push(await contenders[name]());
  }
  const medians = (all) =>
    Object.keys(all[0])
      .filter((key) => typeof all[0][key] === 'number')
      .map((key) => [key, median(all.map((result) => result[key]))]);
  return Object.fromEntries(
    [...results].map(([name, all]) => [name, Object.fromEntries(medians(all))]),
  );
}

/** @param {number} value @param {string} unit @returns {string} To three digits. */
export const figure = (value, unit) => `${Number(value.toPrecision(3))} ${unit}`;

/**
 * @param {string} what
 * @param {{ ours: number, theirs: number, peer: string, unit: string, atMost?: number }} figures
 * @returns {Row}
 */
export function compare(what, { ours, theirs, peer, unit, atMost }) {
  const ratio = ours / theirs;
  const row = { what, ours: figure(ours, unit), peer: `${peer} ${figure(theirs, unit)}`, ratio };
  return atMost === undefined ? row : { ...row, target: `At most ${atMost}`, met: ratio <= atMost };
}

/** Ends the run unless an output is right. @param {boolean} isRight @param {string} fault */
export function insist(isRight, fault) {
  if (!isRight) throw new ScriptError(`wrong output: ${fault}`);
}
