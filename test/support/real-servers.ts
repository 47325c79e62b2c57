import { execFileSync, spawn } from 'node:child_process';
import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { userInfo } from 'node:os';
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
function run(
  program: string,
  args: string[],
  signal: NodeJS.Signals = 'SIGKILL',
): Running & { child: ChildProcessWithoutNullStreams } {
  // Debian puts servers in an sbin, which is not on every PATH.
  const env = { ...process.env, PATH: `${process.env.PATH ?? ''}:/usr/sbin` };
  const child = spawn(program, args, { env });
  child.stderr.resume();
  const exited = once(child, 'exit');
  const kill = async (): Promise<void> => {
    child.kill(signal);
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

/** Broadcasts Ogg links on a second mount of an Icecast, as a source client does. */
export function oggSourceFor({ url }: Icecast): { url: string; send(bytes: Buffer): void } {
  const mount = new URL('/songs.ogg', url);
  const socket = connect(Number(mount.port), mount.hostname).on('error', () => undefined);
  onTestFinished(() => void socket.destroy());
  socket.write(
    `PUT ${mount.pathname} HTTP/1.1\r\nHost: ${mount.host}\r\nContent-Type: application/ogg\r\n` +
      `Authorization: Basic ${btoa('source:test')}\r\n\r\n`,
  );
  return { url: mount.href, send: (bytes) => void socket.write(bytes) };
}

export interface WebServer extends Running {
  /** The origin, with no slash at the end. */
  readonly url: string;
}

/** A folder that a server can use after it has given up root, with these files in it. */
function folderFor(files: (folder: string) => Record<string, string>): string {
  const folder = temporaryFolder();
  chmodSync(folder, 0o777);
  for (const [name, text] of Object.entries(files(folder))) writeFileSync(join(folder, name), text);
  return folder;
}

async function listening(port: number, server: ReturnType<typeof run>): Promise<WebServer> {
  let log = '';
  server.child.stderr.on('data', (chunk: Buffer) => (log = (log + String(chunk)).slice(-2000)));
  await vi.waitFor(async () => {
    if (server.child.exitCode !== null) return;
    const socket = connect(port, '127.0.0.1');
    await once(socket, 'connect').finally(() => socket.destroy());
  }, START_UP);
  if (server.child.exitCode !== null) throw new Error(`The server did not start: ${log}`);
  return { url: `http://127.0.0.1:${String(port)}`, kill: () => server.kill() };
}

/** Debian's nginx, with these directives in its one `server` block. */
export function startNginx(port: number, directives: string): Promise<WebServer> {
  const kinds = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
  const folder = folderFor((path) => ({
    'nginx.conf': `daemon off; master_process off; pid ${path}/pid; error_log stderr;
      ${process.getuid?.() === 0 ? `user ${userInfo().username};` : ''}
      events {}
      http {
        access_log off;
        ${kinds.map((kind) => `${kind}_temp_path ${path}/${kind};`).join(' ')}
        server { listen 127.0.0.1:${String(port)}; ${directives} }
      }`,
  }));
  return listening(port, run('nginx', ['-e', 'stderr', '-c', join(folder, 'nginx.conf')]));
}

/** Debian's lighttpd, which serves a folder to one user who logs in by Digest. */
export function startLighttpd(
  port: number,
  root: string,
  { user, password, algorithm }: { user: string; password: string; algorithm: 'MD5' | 'SHA-256' },
): Promise<WebServer> {
  const hash = createHash(algorithm.replace('-', '')).update(`${user}:A, b:${password}`);
  const folder = folderFor((path) => ({
    users: `${user}:A, b:${hash.digest('hex')}\n`,
    'lighttpd.conf': `server.modules = ("mod_auth", "mod_authn_file")
      server.bind = "127.0.0.1"
      server.port = ${String(port)}
      server.document-root = "${root}"
      auth.backend = "htdigest"
      auth.backend.htdigest.userfile = "${path}/users"
      auth.require = ("/" => ("method" => "digest", "algorithm" => "${algorithm}",
        "realm" => "A, b", "require" => "valid-user"))\n`,
  }));
  return listening(port, run('lighttpd', ['-D', '-f', join(folder, 'lighttpd.conf')]));
}

/** Debian's Squid, which lets the user `me` reach 127.0.0.1 and nothing else. */
export async function startSquid(
  port: number,
  password: string,
): Promise<WebServer & { log(): string }> {
  const hash = execFileSync('openssl', ['passwd', '-apr1', password], { encoding: 'utf8' });
  const folder = folderFor((path) => ({
    users: `me:${hash}`,
    'squid.conf': [
      `http_port 127.0.0.1:${String(port)}`,
      `auth_param basic program /usr/lib/squid/basic_ncsa_auth ${path}/users`,
      'auth_param basic children 1',
      'acl known proxy_auth REQUIRED',
      'acl loopback dstdomain -n 127.0.0.1',
      'http_access deny !loopback',
      'http_access allow known',
      'http_access deny all',
      `access_log stdio:${path}/access.log`,
      `cache_log ${path}/cache.log`,
      ...['cache deny all', 'cache_mem 1 MB', 'pid_filename none', 'pinger_enable off'],
      ...['visible_hostname localhost', 'shutdown_lifetime 0 seconds', 'max_filedescriptors 256'],
    ].join('\n'),
  }));
  const args = ['-N', '-d1', '-n', `test${String(port)}`, '-f', join(folder, 'squid.conf')];
  // Killed outright, it would leave its shared memory behind.
  const server = await listening(port, run('squid', args, 'SIGINT'));
  return { ...server, log: () => readFileSync(join(folder, 'access.log'), 'utf8') };
}
