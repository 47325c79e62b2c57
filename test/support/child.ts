import { spawn } from 'node:child_process';
import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { checkout } from './checkout.js';

export interface ChildOptions {
  /** Added to this process's environment. */
  readonly env?: NodeJS.ProcessEnv;
  /** Node's own flags, such as `--expose-gc`. */
  readonly flags?: readonly string[];
}

export interface Exit {
  readonly code: number | null;
  readonly signal: NodeJS.Signals | null;
  readonly stdout: string;
  readonly stderr: string;
}

export interface Child {
  readonly process: ChildProcessWithoutNullStreams;
  readonly exited: Promise<Exit>;
  /** Resolves once stdout holds `text`. Rejects if the process ends first. */
  printed(text: string): Promise<void>;
}

/** Starts a program, which is killed when the running test ends. */
export function startProgram(command: string, args: readonly string[], env = {}): Child {
  const child = spawn(command, args, { cwd: checkout, env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text: string) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text: string) => (output.stderr += text));
  const exited = once(child, 'close').then((): Exit => ({
    code: child.exitCode,
    signal: child.signalCode,
    ...output,
  }));
  onTestFinished(() => void child.kill('SIGKILL'));
  return {
    process: child,
    exited,
    async printed(text) {
      while (!output.stdout.includes(text)) {
        const exit = await Promise.race([once(child.stdout, 'data').then(() => undefined), exited]);
        if (exit && !exit.stdout.includes(text)) {
          throw new Error(`It ended without printing "${text}": ${JSON.stringify(exit)}`);
        }
      }
    },
  };
}

/** Starts an ES module in a process of its own. Its `import 'playclock'` is the compiled package. */
export function startScript(code: string, { env, flags = [] }: ChildOptions = {}): Child {
  return startProgram(process.execPath, [...flags, '--input-type=module', '-e', code], env);
}

export function runScript(code: string, options?: ChildOptions): Promise<Exit> {
  return startScript(code, options).exited;
}

/** Runs a script that must succeed quietly, and parses the JSON on its last line. */
export async function evaluate<T>(code: string, options?: ChildOptions): Promise<T> {
  const exit = await runScript(code, options);
  if (exit.code !== 0 || exit.stderr !== '') throw new Error(`It failed: ${JSON.stringify(exit)}`);
  return JSON.parse(exit.stdout.trim().split('\n').at(-1) ?? '') as T;
}
