import { spawn } from 'node:child_process';
import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, vi } from 'vitest';
import { ffmpegPath } from './ffmpeg.js';
import { temporaryFolder } from './fixtures.js';

export interface Running {
  /** Kills it with no warning, and resolves when it has gone. */
  kill(): Promise<void>;
}

const START_UP = { timeout: 30_000, interval: 50 };

/** Starts a program that is killed when the running test ends. */
function run(program: string, args: string[]): Running & { child: ChildProcessWithoutNullStreams } {
  const child = spawn(program, args);
  child.stderr.resume();
  const exited = once(child, 'exit');
  const kill = async (): Promise<void> => {
    child.kill('SIGKILL');
    await exited;
  };
  onTestFinished(kill);
  return { child, kill };
}

/** ffmpeg encoding an endless stereo tone in real time, with these output arguments. */
export function encodeLive(tone: number, output: string[]): Running {
  const input = ['-re', '-f', 'lavfi', '-i', `sine=${String(tone)}:r=48000`, '-ac', '2'];
  return run(ffmpegPath, ['-v', 'error', '-nostdin', ...input, ...output]);
}

export interface Icecast extends Running {
  readonly url: string;
  setTitle(title: string): Promise<void>;
}

const ENCODINGS = {
  mp3: '-c:a libmp3lame -b:a 128k -f mp3 -content_type audio/mpeg',
  opus: '-c:a libopus -f ogg -page_duration 100000 -content_type audio/ogg',
};

/** Debian's icecast2 with one mount, on which ffmpeg is broadcasting a tone. */
export async function startIcecast(
  port: number,
  tone: number,
  encoding: keyof typeof ENCODINGS = 'mp3',
): Promise<Icecast> {
  const folder = temporaryFolder();
  chmodSync(folder, 0o777);
  // Icecast refuses to stay root.
  const owner = '<changeowner><user>nobody</user><group>nogroup</group></changeowner>';
  writeFileSync(
    join(folder, 'icecast.xml'),
    `<icecast>
      <hostname>127.0.0.1</hostname>
      <listen-socket><port>${String(port)}</port><bind-address>127.0.0.1</bind-address></listen-socket>
      <limits><burst-size>65535</burst-size></limits>
      <authentication>
        <source-password>test</source-password>
        <admin-user>admin</admin-user><admin-password>test</admin-password>
      </authentication>
      <paths><logdir>${folder}</logdir><webroot>${folder}</webroot><adminroot>${folder}</adminroot></paths>
      <security>${process.getuid?.() === 0 ? owner : ''}</security>
    </icecast>`,
  );
  const server = run('icecast2', ['-c', join(folder, 'icecast.xml')]);
  const host = `127.0.0.1:${String(port)}`;
  const admin = async (request: string): Promise<string> => {
    const headers = { authorization: `Basic ${btoa('admin:test')}` };
    return (await fetch(`http://${host}/admin/${request}`, { headers })).text();
  };
  await vi.waitFor(() => admin('stats'), START_UP);
  const encoder = encodeLive(tone, [
    ...ENCODINGS[encoding].split(' '),
    `icecast://source:test@${host}/live`,
  ]);
  await vi.waitFor(async () => expect(await admin('stats')).toContain('<listenurl>'), START_UP);
  return {
    url: `http://${host}/live`,
    setTitle: async (song) => {
      const query = new URLSearchParams({
        mount: '/live',
        mode: 'updinfo',
        charset: 'UTF-8',
        song,
      });
      await admin(`metadata?${query.toString()}`);
    },
    kill: async () => {
      await Promise.all([server.kill(), encoder.kill()]);
    },
  };
}

/** GStreamer's RTSP server, with a pipeline whose payloaders are called pay0 and pay1. */
export async function startRtsp(
  port: number,
  pipeline: string,
  { transport = 'tcp', credentials = '-' } = {},
): Promise<Running & { url: string }> {
  const script = fileURLToPath(new URL('rtsp-server.py', import.meta.url));
  // Debian's bindings are for its own Python, which need not be the first on PATH.
  const server = run('/usr/bin/python3', [script, String(port), transport, credentials, pipeline]);
  const failed = once(server.child, 'exit').then(() => false);
  if (!(await Promise.race([once(server.child.stdout, 'data'), failed]))) {
    throw new Error('The RTSP server did not start: is gir1.2-gst-rtsp-server-1.0 installed?');
  }
  return { url: `rtsp://127.0.0.1:${String(port)}/media`, kill: () => server.kill() };
}
