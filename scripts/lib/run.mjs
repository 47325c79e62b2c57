// Child processes and failures, as every script here handles them.
import { spawnSync } from 'node:child_process';
import { accessSync, closeSync, constants, openSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

/** How many compilers to run at once. */
export const jobs = Number(process.env.JOBS) || availableParallelism();

const LOG_TAIL_LINES = 40;
/**
 * Node.js never exits if V8's compiler thread asks for a collection after the event loop has ended
 * (https://github.com/nodejs/node/issues/54918). That is likeliest straight after synchronous work
 * on large buffers, so the loop idles this long for the compiler to finish.
 */
const IDLE_BEFORE_EXIT_MS = 100;

/** A failure whose message tells the user all there is to know, so it needs no stack. */
export class ScriptError extends Error {}

/** Reports progress on stderr, which leaves stdout to the command that follows set-up. */
export function say(text) {
  process.stderr.write(`playclock: ${text}\n`);
}

/** The full path of a program on PATH, or undefined. */
export function which(program) {
  for (const folder of (process.env.PATH ?? '').split(delimiter)) {
    try {
      accessSync(join(folder, program), constants.X_OK);
      return join(folder, program);
    } catch {
      continue;
    }
  }
  return undefined;
}

function spawn(command, args, { env, ...options }) {
  return spawnSync(command, args, {
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    env: { ...process.env, ...env },
    ...options,
  });
}

function failure(command, args, result, detail = '') {
  const reason = result.error?.message ?? result.signal ?? `exit status ${result.status}`;
  const line = [command, ...args].join(' ').slice(0, 200);
  return new ScriptError(`${line} failed (${reason})${detail && `\n${detail.trimEnd()}`}`);
}

/** Runs a program to its end. With `log`, its output goes to that file and shows only on failure. */
export function run(command, args, { log, ...options } = {}) {
  const output = log ? openSync(log, 'a') : process.stderr.fd;
  const result = spawn(command, args, { stdio: ['ignore', output, output], ...options });
  if (log) closeSync(output);
  if (result.status === 0) return;
  const tail = log && readFileSync(log, 'utf8').split('\n').slice(-LOG_TAIL_LINES).join('\n');
  throw failure(command, args, result, log ? `${tail}The whole log is ${log}` : '');
}

/** Runs a program that must succeed, and returns its standard output. */
export function capture(command, args, options = {}) {
  const result = spawn(command, args, options);
  if (result.status !== 0) {
    throw failure(command, args, result, `${result.stdout ?? ''}${result.stderr ?? ''}`);
  }
  return result.stdout;
}

/** Runs a program that may be absent or fail: its trimmed standard output, or undefined. */
export function attempt(command, args, options = {}) {
  const result = spawn(command, args, options);
  return result.status === 0 ? result.stdout.trim() : undefined;
}

/** Runs a script's body, and turns a ScriptError into its message and exit status 1. */
export async function main(body) {
  try {
    await body();
  } catch (error) {
    if (!(error instanceof ScriptError)) throw error;
    say(error.message);
    process.exitCode = 1;
  } finally {
    await sleep(IDLE_BEFORE_EXIT_MS);
  }
}
