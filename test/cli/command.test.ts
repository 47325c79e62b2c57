import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, it } from 'vitest';
import type { MediaInfo } from 'playclock';
import { ask, command, serve, song } from '../panel/support.js';
import {
  audioFixture,
  ffmpegFixture,
  temporaryFile,
  temporaryFolder,
} from '../support/fixtures.js';
import { playclock, start } from './run.js';
import type { Result } from './run.js';

const blip = audioFixture('flac', { seconds: 0.2 });
const silently = ['--output', 'null'];

function expectOneLine(result: Result, status: number, ...words: string[]): void {
  expect(result).toMatchObject({ status, stdout: '' });
  expect(result.stderr).toMatch(/^playclock: .+\n$/);
  for (const word of words) expect(result.stderr).toContain(word);
}

describe('playclock', () => {
  it('--version names the package, FFmpeg and PortAudio', async () => {
    const { version } = JSON.parse(readFileSync('package.json', 'utf8')) as { version: string };
    const { stdout } = await playclock(['--version']);
    expect(stdout).toMatch(new RegExp(`^playclock ${version}\nFFmpeg \\S+\nPortAudio \\S`));
  });

  it('--help lists the commands', async () => {
    const { status, stdout } = await playclock(['--help']);
    expect(status).toBe(0);
    expect(stdout).toMatch(/play .*render .*probe .*devices /s);
  });

  it.each(['play', 'render', 'probe', 'devices'])(
    '%s --help agrees with the manual',
    async (name) => {
      const { stdout } = await playclock([name, '--help']);
      const manual = readFileSync('docs/command.md', 'utf8');
      const options = [...stdout.matchAll(/^ {2}(?:-\w, )?(--[\w-]+)/gm)].map((match) => match[1]!);
      expect(options).toContain('--debug');
      expect(options.filter((option) => !new RegExp(`${option}[ \`]`).test(manual))).toEqual([]);
      expect(stdout.split('\n').filter((line) => line.length > 80)).toEqual([]);
    },
  );

  it.each([
    [['paly', 'a.mp3'], 'Did you mean play?'],
    [['play'], 'Name a source'],
    [['play', blip, '--gain', 'NaN'], "--gain must be a number from -120 to 12, but it is 'NaN'"],
    [['play', blip, '--tile', '2x2:5'], "but it is '2x2:5'"],
    [['render', blip], '-o out.wav'],
  ])('usage error %# names its cause', async (args, message) => {
    expectOneLine(await playclock(args), 2, message);
  });
});

describe('a bad source gives one line with its name and the cause', () => {
  const unknownCodec = Buffer.from(readFileSync(audioFixture('wav', { seconds: 0.1 })));
  unknownCodec.writeUInt16LE(0x7777, 20);

  it.each([
    ['missing', 'play', () => 'no such #file%.mp3', /no such file|does not exist/i],
    ['empty', 'play', () => temporaryFile('a.mp3', ''), /empty/],
    ['a directory', 'render', () => temporaryFolder(), /directory/],
    [
      'not media',
      'probe',
      () => temporaryFile('a.mp3', 'Dear reader,\n'.repeat(99)),
      /not .*media|format/,
    ],
    ['of an unknown codec', 'play', () => temporaryFile('a.wav', unknownCodec), /codec|decoder/],
  ])('if it is %s', async (_, name, make, cause) => {
    const path = make();
    const options = { play: silently, render: ['-o', '/dev/null'] }[name] ?? [];
    const result = await playclock([name, path, ...options]);
    expectOneLine(result, 1, path);
    expect(result.stderr.replace(path, '')).toMatch(cause);
  });

  it('each of them, if a list has only bad ones', async () => {
    const { status, stderr } = await playclock(['play', 'one.mp3', 'two.mp3', ...silently]);
    expect(status).toBe(1);
    expect(stderr).toMatch(/^playclock: .*one\.mp3.*\nplayclock: .*two\.mp3.*\n$/);
  });

  it('and --debug adds the causes', async () => {
    const { stderr } = await playclock(['probe', 'gone.mp3', '--debug']);
    expect(stderr).toMatch(/^playclock: .*gone\.mp3.*\n[^]*IOException[^]* at /);
  });
});

describe('probe', () => {
  it('shows streams, duration and tags, with names and tags as text', async () => {
    const bytes = readFileSync(song('Red \x1b[31m\x9b2J\nalert', 1));
    const path = temporaryFile('-a\x1b]0;x\x07: é.flac', bytes);
    const { stdout } = await playclock(['probe', '--', '-a\x1b]0;x\x07: é.flac'], {
      cwd: dirname(path),
    });
    expect(stdout).toMatch(/Duration +0:01\.000\n/);
    expect(stdout).toMatch(/Stream 0 +audio: flac, 8000 Hz, mono, 16 bit/);
    expect(stdout).toContain('title: Red \ufffd[31m\ufffd2J alert\n');
    expect(stdout.replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
  });

  it("lists a playlist file's items", async () => {
    const list = temporaryFile('list.m3u', `#EXTM3U\n#EXTINF:1,A blip\n${blip}\n`);
    expect((await playclock(['probe', list])).stdout).toContain(`Item 1  ${blip} (A blip)\n`);
  });

  it('sends request headers, and prints JSON', async () => {
    const url = await serve(({ headers }, response) => {
      const welcome = headers['x-key'] === 'a: b' && headers.cookie === 'c=1; d=2';
      response.writeHead(welcome ? 200 : 403).end(readFileSync(blip));
    });
    const headers = ['X-Key: a: b', 'Cookie: c=1', 'cookie: d=2'].flatMap((line) => [
      '--header',
      line,
    ]);
    const { stdout } = await playclock(['probe', url.href, '--json', ...headers]);
    expect(JSON.parse(stdout) as MediaInfo).toMatchObject({ format: 'flac', duration: 0.2 });
    const refused = await playclock(['probe', `http://user:hunter2@${url.host}/a?key=hunter2`]);
    expectOneLine(refused, 1, '403');
    expect(refused.stderr).not.toContain('hunter2');
  });

  it('can be interrupted while a server is silent', async () => {
    let asked = (): void => undefined;
    const url = await serve(() => asked());
    const running = start(['probe', url.href]);
    await new Promise<void>((resolve) => (asked = resolve));
    running.child.kill('SIGINT');
    expect(await running.result).toMatchObject({ status: 130, stderr: '' });
  });
});

describe('play', () => {
  it('plays stdin, says nothing and exits', async () => {
    const result = await playclock(['play', '-', ...silently], { input: readFileSync(blip) });
    expect(result).toMatchObject({ status: 0, stdout: '', stderr: '' });
  });

  it('fails with no device, unless --or-null lets it go silent', async () => {
    const args = ['play', blip, '--output', 'No Such Card'];
    expectOneLine(await playclock(args), 1, 'Cannot open a sound card');
    const { status, stderr } = await playclock([...args, '--or-null', '--progress']);
    expect(status).toBe(0);
    expect(stderr).toMatch(/^playclock: No sound card.*null output\n[^]*^Ended +0:00\.2 /m);
  });

  it('with no display says so, and plays the sound', async () => {
    const film = ffmpegFixture('film.mkv', ['-filter_complex', 'color=s=64x36:d=0.2;sine=d=0.2']);
    const env = { SDL_VIDEODRIVER: 'x11', DISPLAY: '' };
    const { status, stderr } = await playclock(['play', film, ...silently, '--progress'], { env });
    expect(status).toBe(0);
    expect(stderr).toMatch(/^playclock: Playing without pictures\..*\n[^]*^Ended/m);
    const quiet = await playclock(['play', film, ...silently, '--no-video'], { env });
    expect(quiet).toMatchObject({ status: 0, stderr: '' });
  });

  it('--panel controls it, and --end outlasts a pause', async () => {
    const running = start([
      'play',
      song('Long', 600),
      ...silently,
      '--panel',
      '--end',
      '5:00',
      '--progress',
    ]);
    const url = new URL((await running.said(/Control panel: (\S+)\n/))[1]!);
    await running.said(/Playing/);
    await command(url, 'pause');
    await command(url, 'seek', { time: 299.9 });
    await command(url, 'play');
    const { status, stderr } = await running.result;
    expect(status).toBe(0);
    expect(stderr).toMatch(/Stopped 5:00\.0 .*Long\n$/);
  });

  it('--keep-open waits at the end, and can play again', async () => {
    const span = ['--start', '1', '--end', '1.2'];
    const running = start(['play', song('First'), ...silently, ...span, '--panel', '--keep-open']);
    const url = new URL((await running.said(/Control panel: (\S+)\n/))[1]!);
    const state = async () => (await ask(url, '/api/state')).json.player;
    for (let plays = 0; plays < 2; plays++) {
      await command(url, 'seek', { time: 1.1 });
      await command(url, 'play');
      await expect.poll(state, { timeout: 20_000 }).toMatchObject({ activity: 'paused', time: 1 });
    }
  });

  it('--at joins an endless loop at the position that is due, days in', async () => {
    const at = new Date(Date.now() - 3 * 86_400_000);
    const args = [song('First'), song('Short', 1), '--loop', 'inf', '--at', at.toISOString()];
    const env = { PLAYCLOCK_PANEL_TOKEN: 'my-own-token' };
    const running = start(['play', ...args, ...silently, '--panel', '--progress'], { env });
    const url = new URL((await running.said(/Control panel: (\S+)\n/))[1]!);
    await running.said(/Playing/);
    const before = (Date.now() - at.getTime()) / 1000;
    const { player } = (await ask(url, '/api/state?token=my-own-token')).json;
    const after = (Date.now() - at.getTime()) / 1000;
    expect(player!.time).toBeGreaterThan(before - 0.01);
    expect(player!.time).toBeLessThan(after + 0.01);
    running.child.kill('SIGINT');
    const { status, stderr } = await running.result;
    expect(status).toBe(130);
    expect(stderr).not.toContain('my-own-token');
  });

  it('--at says so if the programme is already over', async () => {
    const result = await playclock(['play', blip, ...silently, '--at', '2001-01-01T00:00:00Z']);
    expectOneLine(result, 0, 'already over');
  });
});
