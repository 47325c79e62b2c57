import { mkdirSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { IOException, Manager } from 'playclock';
import type { PlaylistItem } from 'playclock';
import { describe, expect, test } from 'vitest';
import { temporaryFolder } from '../support/fixtures.js';
import { file, folder, inTurn, serve, status } from '../support/http-server.js';

function folderOf(files: Record<string, string>): string {
  const root = temporaryFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}

/** Each item as its error, its URL, or its path from `root`. */
function summary(items: PlaylistItem[], root = ''): unknown[] {
  return items.map(({ source, error }) => {
    if (error) return error.message;
    return source instanceof URL
      ? source.href
      : typeof source === 'string' && relative(root, source);
  });
}

const readIn = async (root: string, name: string): Promise<unknown[]> =>
  summary(await Manager.readPlaylist(join(root, name)), root);

describe('paths', () => {
  test.each([
    ['Music/Café #1.mp3', 'Music/Café #1.mp3'],
    ['.\\Music\\Café #1.mp3', 'Music/Café #1.mp3'],
    ['MUSIC\\CAFÉ #1.MP3', 'Music/Café #1.mp3'],
    ['Music/Cafe\u0301 #1.mp3', 'Music/Café #1.mp3'],
    ['Music/Caf%C3%A9%20%231.mp3', 'Music/Café #1.mp3'],
    ['Music/../100%25.mp3', '100%25.mp3'],
    ['back\\slash.mp3', 'back\\slash.mp3'],
    ['take:1.mp3', 'take:1.mp3'],
    ['D:\\Users\\Me\\Music\\Café #1.mp3', 'Music/Café #1.mp3'],
    ['\\\\nas\\share\\Music\\Café #1.mp3', 'Music/Café #1.mp3'],
    ['file:///C:/Music/Caf%C3%A9%20%231.mp3', 'Music/Café #1.mp3'],
    ['ROOT/Music/Café #1.mp3', 'Music/Café #1.mp3'],
    ['FILE://localhostROOT/Music/Café #1.mp3', 'Music/Café #1.mp3'],
    ['file://ROOT/100%2525.mp3', '100%25.mp3'],
    ['TWIN.mp3', 'TWIN.mp3'],
    ['gone\\away.mp3', 'gone/away.mp3'],
  ])('%s means %s', async (written, meant) => {
    const names = ['Music/Café #1.mp3', '100%25.mp3', '100%.mp3', 'back\\slash.mp3', 'take:1.mp3'];
    const root = folderOf(
      Object.fromEntries([...names, 'Twin.mp3', 'twin.mp3'].map((n) => [n, 'x'])),
    );
    writeFileSync(join(root, 'list.M3U'), written.replace('ROOT', root));
    expect(await readIn(root, 'list.M3U')).toEqual([meant]);
  });

  test('a stated length is the duration of a still and of nothing else', async () => {
    const root = folderOf({ 'a.m3u': '#EXTINF:7,Menu\nmenu.JPG\n#EXTINF:7,Song\nsong.mp3' });
    expect(await Manager.readPlaylist(pathToFileURL(join(root, 'a.m3u')))).toEqual([
      { source: join(root, 'menu.JPG'), title: 'Menu', duration: 7 },
      { source: join(root, 'song.mp3'), title: 'Song' },
    ]);
  });
});

describe('nesting and limits', () => {
  test('a nested list is flattened, and its paths are relative to itself', async () => {
    const root = folderOf({ 'a.m3u': '1\nsub/b.pls\n3\nsub/b.pls', 'sub/b.pls': 'File1=2' });
    expect(await readIn(root, 'a.m3u')).toEqual(['1', 'sub/2', '3', 'sub/2']);
  });

  test('a list that is missing or includes itself is one bad item', async () => {
    const root = folderOf({ 'a.m3u': '1\nb.m3u\ngone.m3u', 'b.m3u': '2\na.m3u' });
    expect(await readIn(root, 'a.m3u')).toEqual([
      '1',
      '2',
      expect.stringMatching(/a\.m3u: the list includes itself/),
      expect.stringMatching(/gone\.m3u: no such file/),
    ]);
  });

  const chain = (depth: number, copies: number): string => {
    const body = (level: number): string => `${String(level + 1)}.m3u\n`.repeat(copies);
    const levels = Array.from({ length: depth }, (_, level): [string, string] => [
      `${String(level)}.m3u`,
      level === depth - 1 ? 'song' : body(level),
    ]);
    return folderOf(Object.fromEntries(levels));
  };

  test('lists nest eight deep and no more', async () => {
    expect(await readIn(chain(8, 1), '0.m3u')).toEqual(['song']);
    expect(await readIn(chain(9, 1), '0.m3u')).toEqual([expect.stringMatching(/more than 8 deep/)]);
  });

  test('lists that multiply are refused', async () => {
    await expect(readIn(chain(8, 10), '0.m3u')).rejects.toThrow(/at most 1000 lists/);
  });

  test('too many entries, too many bytes and none at all are errors that say so', async () => {
    const root = folderOf({
      'long.m3u': 'x\n'.repeat(100_001),
      'huge.m3u': `#EXTM3U\n${'#\n'.repeat(10_000)}`,
      'none.m3u': '#EXTM3U\n',
      'song.mp3': 'ID3',
    });
    truncateSync(join(root, 'huge.m3u'), 33 * 2 ** 20);
    await expect(readIn(root, 'long.m3u')).rejects.toThrow(/long\.m3u.*at most 100000 entries/);
    await expect(readIn(root, 'huge.m3u')).rejects.toThrow(/huge\.m3u.*at most 32 MiB/);
    await expect(readIn(root, 'none.m3u')).rejects.toThrow(/none\.m3u.*no entries/);
    await expect(readIn(root, 'song.mp3')).rejects.toThrow(IOException);
  });

  test('an HLS playlist is an item, and not a list', async () => {
    const hls = '#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n0.ts\n';
    expect(await readIn(folderOf({ 'a.m3u': 'b.m3u8', 'b.m3u8': hls }), 'a.m3u')).toEqual([
      'b.m3u8',
    ]);
  });
});

describe('a list from the network', () => {
  test('cannot name a local file, even when a local list led to it', async () => {
    const local = join(folderOf({ 'secret.wav': 'x' }), 'secret.wav');
    const text = [pathToFileURL(local).href, local, 'C:\\secret.wav', 'b\\c.mp3'].join('\n');
    const { url } = await serve(file(Buffer.from(text)));
    expect(await readIn(folderOf({ 'a.m3u': `${url}/x/list.m3u` }), 'a.m3u')).toEqual([
      expect.stringMatching(/list\.m3u, line 1: .*only HTTP, HTTPS and RTSP/),
      url + local,
      expect.stringMatching(/line 3/),
      `${url}/x/b/c.mp3`,
    ]);
  });

  test('has entries relative to where a redirect led', async () => {
    const moved = status(302, { location: '/new/list.m3u' });
    const { url } = await serve(inTurn(moved, file(Buffer.from('a.mp3'))));
    expect(summary(await Manager.readPlaylist(`${url}/old.m3u`))).toEqual([`${url}/new/a.mp3`]);
  });

  test('passes headers to its own origin only', async () => {
    const other = await serve(file(Buffer.from('c.mp3')));
    const home = await serve(
      folder(folderOf({ 'a.m3u': `b.m3u\n${other.url}/c.m3u`, 'b.m3u': 'b' })),
    );
    const items = await Manager.readPlaylist(`${home.url}/a.m3u`, { headers: { 'x-key': 'k' } });
    expect(home.requests.map(({ headers }) => headers['x-key'])).toEqual(['k', 'k']);
    expect(other.requests.map(({ headers }) => headers['x-key'])).toEqual([undefined]);
    expect(items.map(({ options }) => options?.headers)).toEqual([undefined, {}]);
  });

  test('is not fetched ahead of time if it is a station or a channel', async () => {
    const { url, requests } = await serve(status(500));
    const root = folderOf({ 'a.m3u': `#EXTINF:-1,Radio\n${url}/a.pls\n${url}/tv.m3u8` });
    expect(await readIn(root, 'a.m3u')).toEqual([`${url}/a.pls`, `${url}/tv.m3u8`]);
    expect(requests).toHaveLength(0);
  });
});
