import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it, onTestFinished } from 'vitest';
import { IOException, MalformedURLException, Manager, MediaLocator } from 'playclock';
import { failureOf, noise, readBytes } from '../support/data-sources.js';
import { temporaryFile, temporaryFolder } from '../support/fixtures.js';

const bytes = noise(100);

describe('a local file', () => {
  const names = ['a b.wav', 'no#1?.wav', '100%.wav', '%41.wav', 'take:1.wav', '音楽 🎵', 'a\\b\n'];

  it.each(names)('called %j is found by path, URL and plain file: locator', async (name) => {
    const path = temporaryFile(name, bytes);
    const before = process.cwd();
    process.chdir(dirname(path));
    onTestFinished(() => process.chdir(before));
    const url = pathToFileURL(path);
    const locators = [`file:${path}`, `file://${path}`, `file:${name}`];
    for (const input of [path, name, url, url.href, ...locators.map((t) => new MediaLocator(t))]) {
      expect(await readBytes(await Manager.createDataSource(input))).toEqual(bytes);
    }
  });

  it('that cannot be read gets an error with its name and the cause', async () => {
    const folder = temporaryFolder();
    const empty = temporaryFile('empty #1.mp3', '');
    symlinkSync('loop', join(folder, 'loop'));
    for (const [path, cause] of [
      [join(folder, 'not here%.mp3'), 'no such file or directory (ENOENT)'],
      [join(folder, 'loop'), 'too many symbolic links encountered (ELOOP)'],
      [join(empty, 'a'), 'not a directory (ENOTDIR)'],
      [empty, 'it is empty'],
      [folder, 'it is a directory'],
      ['/dev/null', 'it is not a regular file'],
    ] as const) {
      const error = await failureOf(Manager.createPlayer(path));
      expect(error).toBeInstanceOf(IOException);
      expect(error.message).toBe(`Cannot read ${path}: ${cause}`);
    }
  });

  it("keeps the system's error as the cause", async () => {
    const error = await failureOf(Manager.createPlayer(join(temporaryFolder(), 'a.mp3')));
    expect(error.cause).toMatchObject({ code: 'ENOENT' });
  });

  it('may be a named pipe whose writer comes later', async () => {
    const path = join(temporaryFolder(), 'pipe');
    execFileSync('mkfifo', [path]);
    const reading = readBytes(await Manager.createDataSource(path));
    await writeFile(path, bytes);
    expect(await reading).toEqual(bytes);
  });

  it('is never on another host', async () => {
    await expect(Manager.createDataSource('file://nas/a.mp3')).rejects.toThrow(
      MalformedURLException,
    );
  });

  it.each([
    ['song.MP3', bytes, 'audio.mpeg'],
    ['song.mp3', 'RIFF....WAVEfmt ', 'audio.x_wav'],
    ['song', bytes, 'UnknownContent'],
    ['song.Tune', bytes, 'application.x_tune'],
    ['song.m3u', Buffer.of(0xff, 0xfb, 0x90, 0, 0, 0), 'UnknownContent'],
    ['list.M3U', 'a.mp3\r\n', 'audio.x_mpegurl'],
    ['list.m3u', Buffer.from('\ufeffa.mp3', 'utf16le'), 'audio.x_mpegurl'],
    ['list.txt', Buffer.from('\ufeff#EXTM3U\n', 'utf16le').swap16(), 'audio.x_mpegurl'],
    ['list', '\ufeff\n[Playlist]\n', 'audio.x_scpls'],
    ['a.m3u', '#EXTM3U\n#EXT-X-TARGETDURATION:4\n', 'application.vnd.apple.mpegurl'],
  ])('%s gets its content type from its content, then its name', async (name, content, type) => {
    const source = await Manager.createDataSource(temporaryFile(name, content));
    expect(source.getContentType()).toBe(type);
  });
});

describe('a data: URL', () => {
  it('has the type that it states', async () => {
    const source = await Manager.createDataSource('data:audio/x-Tune;a=b;base64,AAEC');
    expect(source.getContentType()).toBe('audio.x_tune');
  });

  it.each([
    ['data:audio/wav', /no comma/],
    ['data:;base64,AA*A', /base64 is damaged/],
    ['data:,', /it is empty/],
  ])('%s is refused', async (url, message) => {
    await expect(Manager.createDataSource(url)).rejects.toThrow(message);
  });

  it('is not printed whole', async () => {
    const error = await failureOf(Manager.createDataSource(`data:;base64,${'*'.repeat(1e5)}`));
    expect(error.message.length).toBeLessThan(200);
  });
});

describe('what is no source at all', () => {
  it.each([[''], ['a\0b'], [7], [null], [undefined], [{}], [['a.mp3']]])('%j', async (input) => {
    await expect(Manager.createPlayer(input as never)).rejects.toThrow(/^source must be/);
  });

  it.each([
    [{ timeout: NaN }, /timeout/],
    [{ retry: { attempts: -1 } }, /retry\.attempts/],
    [{ cacheSize: 10 }, /cacheSize/],
    [{ headers: new Map() }, /headers/],
    [{ pcm: { encoding: 's16le' } }, /sampleRate/],
    [null, /options/],
  ])('options of %j', async (options, message) => {
    await expect(Manager.createPlayer('a.mp3', options as never)).rejects.toThrow(message);
  });
});
