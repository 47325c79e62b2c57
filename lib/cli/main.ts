#!/usr/bin/env node
import { inspect } from 'node:util';
import { UsageError } from './command.js';
import type { Command } from './command.js';
import { findGeneralOptions, unknown } from './options.js';
import { command as play } from './play.js';
import { print, say, warn } from './terminal/status-line.js';
import { stderr, stdout } from './terminal/streams.js';

interface Entry {
  readonly summary: string;
  readonly load: () => Promise<{ command: Command }>;
}

/** Loading is much of the time to first sound, so `play` comes at once and the rest on demand. */
const COMMANDS: Readonly<Record<string, Entry>> = {
  play: {
    summary: 'Play files, URLs or playlists',
    load: () => Promise.resolve({ command: play }),
  },
  render: {
    summary: 'Write what would be played to a WAV file, as fast as possible',
    load: () => import('./render.js'),
  },
  probe: {
    summary: "Show a source's streams, duration and tags",
    load: () => import('./probe.js'),
  },
  devices: { summary: 'List the sound devices', load: () => import('./devices.js') },
  follow: { summary: 'Play in step with a group of machines', load: () => import('./follow.js') },
  lead: { summary: 'Send a command to such a group', load: () => import('./lead.js') },
  status: { summary: "Show what a group's machines are doing", load: () => import('./status.js') },
};

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** How long a command that was told to stop has for putting things away. */
const STOP_GRACE_MS = 2000;

const interrupt = new AbortController();
let debugging = false;

async function main([name, ...args]: string[]): Promise<void> {
  if (name === '--version' || name === '-V' || name === '-v') {
    const { playclock, ffmpeg, portaudio, node } = (
      await import('../probe/versions.js')
    ).getVersions();
    print(`playclock ${playclock}\nFFmpeg ${ffmpeg}\nPortAudio ${portaudio}\nNode.js ${node}`);
    return;
  }
  if (name === 'help' && args[0] !== undefined) return main([args[0], '--help']);
  if (name === undefined || ['help', '--help', '-h'].includes(name)) {
    const stream = name === undefined ? stderr() : stdout();
    stream.write(`${(await import('./help.js')).overview(COMMANDS)}\n`);
    if (name === undefined) process.exitCode = 2;
    return;
  }
  const entry = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (!entry) throw unknownCommand(name);

  const { command } = await entry.load();
  const general = findGeneralOptions(args, command.options);
  if (general.has('help')) {
    print((await import('./help.js')).commandHelp(name, entry.summary, command));
    return;
  }
  debugging = general.has('debug');
  if (debugging) process.env.PLAYCLOCK_DEBUG = '1';
  // The engine then writes there itself.
  if (process.env.PLAYCLOCK_DEBUG) stderr();
  // A command runs until it says that it is done, even while its Player is paused.
  const hold = setInterval(() => undefined, 2 ** 30);
  await command.run(args, interrupt.signal).finally(() => clearInterval(hold));
}

function unknownCommand(name: string): UsageError {
  if (name.startsWith('-')) return new UsageError(`A command must come before ${name}. See --help`);
  if (/[./]/.test(name)) return new UsageError('A command must come first, such as play or probe');
  return unknown('command', name, Object.keys(COMMANDS));
}

function report(error: unknown): void {
  process.exitCode = error instanceof UsageError ? 2 : 1;
  warn(error instanceof Error ? error.message : String(error));
  if (debugging) inspect(error, { depth: 5 }).split('\n').forEach(say);
}

function exitAfterSignal(): void {
  const signal = interrupt.signal.reason as NodeJS.Signals;
  // A service manager counts death by its own signal as a clean stop, and a status as a failure.
  if (signal !== 'SIGINT') {
    process.once('exit', () => process.removeAllListeners(signal).kill(process.pid, signal));
  }
  process.exit(130);
}

for (const signal of STOP_SIGNALS) {
  process.on(signal, () => {
    // npm passes on a Ctrl-C that the terminal has already sent us, so a second one changes nothing.
    if (interrupt.signal.aborted) return;
    interrupt.abort(signal);
    setTimeout(exitAfterSignal, STOP_GRACE_MS).unref();
  });
}

try {
  await main(process.argv.slice(2));
} catch (error) {
  if (!interrupt.signal.aborted) report(error);
}
if (interrupt.signal.aborted) exitAfterSignal();
