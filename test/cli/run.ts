import { spawn } from 'node:child_process';
import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

/** The compiled command. */
export const commandPath = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

export interface RunOptions {
  /** What it reads on stdin. */
  readonly input?: Uint8Array;
  readonly env?: NodeJS.ProcessEnv;
  readonly cwd?: string;
}

export interface Result {
  readonly status: number | null;
  readonly signal: NodeJS.Signals | null;
  readonly stdout: string;
  readonly stdoutBytes: Buffer;
  readonly stderr: string;
}

export interface Running {
  readonly child: ChildProcessWithoutNullStreams;
  readonly result: Promise<Result>;
  /** Resolves with the match once stderr has one. Rejects if the process ends first. */
  said(pattern: RegExp): Promise<RegExpExecArray>;
}

/** Starts a Node program, which is killed if it outlives the test. */
export function startNode(args: readonly string[], options: RunOptions = {}): Running {
  const env = { ...process.env, ...options.env };
  const child = spawn(process.execPath, args, { env, cwd: options.cwd });
  onTestFinished(() => void child.kill('SIGKILL'));
  const chunks: Buffer[] = [];
  let stderr = '';
  child.stdout.on('data', (chunk: Buffer) => chunks.push(chunk));
  child.stderr.setEncoding('utf8').on('data', (text: string) => (stderr += text));
  // It may finish without reading all of its input.
  child.stdin.on('error', () => undefined);
  child.stdin.end(options.input);
  const result = once(child, 'close').then((): Result => {
    const stdoutBytes = Buffer.concat(chunks);
    const { exitCode: status, signalCode: signal } = child;
    return { status, signal, stdout: stdoutBytes.toString(), stdoutBytes, stderr };
  });
  const said = (pattern: RegExp): Promise<RegExpExecArray> =>
    new Promise((resolve, reject) => {
      const look = (): void => {
        const match = pattern.exec(stderr);
        if (match) resolve(match);
      };
      child.stderr.on('data', look);
      look();
      void result.then(() => reject(new Error(`It never said ${String(pattern)}, but: ${stderr}`)));
    });
  return { child, result, said };
}

/** Starts `playclock ...args`. */
export function start(args: readonly string[], options?: RunOptions): Running {
  return startNode([commandPath, ...args], options);
}

/** Runs `playclock ...args` to its end. */
export function playclock(args: readonly string[], options?: RunOptions): Promise<Result> {
  return start(args, options).result;
}
