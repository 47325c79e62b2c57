import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import fc from 'fast-check';
import { Manager, PlaylistPlayer } from 'playclock';
import { describe, expect, test } from 'vitest';
import { parseList } from '../../lib/playlist/file/parse.js';
import { evaluate } from '../support/child.js';
import { maxDifference } from '../support/ffmpeg.js';
import { audioFixture, temporaryFolder, testSignalAsFloat } from '../support/fixtures.js';
import { file, serve } from '../support/http-server.js';
import { bench, cut, expectSamples } from './support.js';

function folderOf(files: Record<string, string | Buffer>): string {
  const root = temporaryFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}

/** The items of a list, with paths from its folder, in which these other files are. */
async function itemsOf(
  name: string,
  text: string | Buffer,
  ...others: string[]
): Promise<unknown[]> {
  const root = folderOf({ [name]: text, ...Object.fromEntries(others.map((n) => [n, 'x'])) });
  return (await Manager.readPlaylist(join(root, name))).map(({ source, error, ...rest }) => {
    if (error) return error.message.replace(/.*, line/, 'line');
    return {
      source: typeof source === 'string' ? relative(root, source) : (source as URL).href,
      ...rest,
    };
  });
}

const xspf = (tracks: string, head = ''): string =>
  `<?xml version="1.0" encoding="UTF-8"?>\n${head}<playlist version="1" xmlns="http://xspf.org/ns/0/">
   <title>The list</title><trackList>${tracks}</trackList></playlist>`;

describe('a cue sheet', () => {
  const sheet = (source: string): string =>
    [
      'REM GENRE Jazz',
      'TITLE "The album"',
      `FILE ${source}`,
      '  TRACK 01 AUDIO\r\n    TITLE "One"\r\n    PERFORMER "Band"\r\n    INDEX 01 00:00:00',
      '  TRACK 02 AUDIO\r\n    TITLE "Two"\r\n    INDEX 00 00:00:20\r\n    INDEX 01 00:00:37',
      '  TRACK 03 AUDIO\r\n    INDEX 01 00:01:01\r\n    INDEX 02 00:01:10',
    ].join('\r\n');
  const signal = { sampleRate: 44_100, frames: 70_001 };

  test.each(['flac', 'wav', 'bin'])('plays every sample of a %s file once', async (kind) => {
    const whole = testSignalAsFloat(signal);
    const root = folderOf({ 'a.cue': sheet(`"a.${kind}" ${kind === 'bin' ? 'BINARY' : 'WAVE'}`) });
    const raw = Int16Array.from(whole, (sample) => sample * 32_768);
    if (kind === 'bin') writeFileSync(join(root, 'a.bin'), raw);
    else copyFileSync(audioFixture(kind as 'wav', signal), join(root, `a.${kind}`));
    const { rig, list, log } = await bench([join(root, 'a.cue')], {}, { sampleRate: 44_100 });
    list.start();
    expectSamples(cut(await rig.render(71_000), 0, 70_001), whole);
    expect(log).toEqual(['item 0 at 0', 'item 1 at 21756', 'item 2 at 44688', 'end at 70001']);
    expect(list.getItems().map(({ title }) => title)).toEqual(['One', 'Two', null]);
  });

  test('has no seam when it is resampled', async () => {
    const path = audioFixture('flac', signal);
    const heard = [];
    for (const source of [path, join(folderOf({ 'a.cue': sheet(`"${path}" WAVE`) }), 'a.cue')]) {
      const { rig, list } = await bench([source]);
      list.start();
      heard.push(await rig.render(80_000));
    }
    const [straight = new Float32Array(1), tracks = new Float32Array()] = heard;
    expect(maxDifference(tracks, straight)).toBeLessThan(1e-4);
  });

  test.each([
    ['"Café #1.wav" WAVE', 'Café #1.wav'],
    ['Café #1.wav WAVE', 'Café #1.wav'],
    ['"rip.wav" WAVE', 'rip.flac'],
    ['"D:\\Rips\\RIP.wav" WAVE', 'rip.flac'],
    ['"/home/somebody/rip.flac" WAVE', 'rip.flac'],
  ])('with FILE %s, in Windows-1252, means %s', async (written, source) => {
    const items = await itemsOf('a.txt', Buffer.from(sheet(written), 'latin1'), source);
    expect(items[1]).toEqual({ source, title: 'Two', start: 37 / 75, end: 1 + 1 / 75 });
  });

  test.each(['album.cue', 'album.flac.cue'])(
    '%s finds its one file by its own name',
    async (name) => {
      const items = await itemsOf(name, sheet('"Range.wav" WAVE'), 'album.flac');
      expect(items[0]).toEqual({ source: 'album.flac', title: 'One', end: 37 / 75 });
      const two =
        'FILE a WAVE\nTRACK 1 AUDIO\nINDEX 1 0:0:0\nFILE b WAVE\nTRACK 2 AUDIO\nINDEX 1 0:0:0';
      expect(await itemsOf(name, two, 'album.flac')).toEqual([{ source: 'a' }, { source: 'b' }]);
    },
  );

  test('may name its file again for each track', async () => {
    const text =
      'FILE a WAVE\nTRACK 1 AUDIO\nINDEX 1 0:0:0\nFILE a WAVE\nTRACK 2 AUDIO\nINDEX 1 0:9:0';
    expect(await itemsOf('a.cue', text)).toEqual([
      { source: 'a', end: 9 },
      { source: 'a', start: 9 },
    ]);
  });

  test('of several files keeps the pauses, wherever they are, and leaves out data', async () => {
    const text = `file "1.wav" wave\ntrack 1 audio\nindex 1 0:0:0\ntrack 2 audio\ntitle B\nindex 0 3:00:00
      FILE "2.wav" WAVE\nINDEX 01 00:00:00\nFILE "3.wav" WAVE\nTRACK 03 AUDIO\nINDEX 00 00:00:00
      INDEX 01 00:02:00\nTRACK 04 MODE1/2352\nINDEX 00 120:00:00\nINDEX 01 120:02:00`;
    expect(await itemsOf('a.cue', text)).toEqual([
      { source: '1.wav' },
      { source: '2.wav', title: 'B' },
      { source: '3.wav', end: 7200 },
    ]);
  });

  test('says which track has a bad time, and loses no sound', async () => {
    expect(await itemsOf('a.cue', sheet('a.wav WAVE').replace('00:00:37', '00:00:75'))).toEqual([
      { source: 'a.wav', title: 'One', end: 1 + 1 / 75 },
      expect.stringMatching(/^line 11: 00:00:75 is not minutes:seconds:frames/),
      { source: 'a.wav', start: 1 + 1 / 75 },
    ]);
  });

  test('that is given a duration has that much of each track', async () => {
    const source = join(folderOf({ 'a.cue': sheet('a.wav WAVE') }), 'a.cue');
    const list = await Manager.createPlaylist([{ source, duration: 0.2 }]);
    const spans = list.getItems().map(({ start, end }) => [start, end ?? NaN]);
    list.close();
    expect(spans.flat().map((time) => Math.round(time * 75))).toEqual([0, 15, 37, 52, 76, 91]);
  });
});

describe('XSPF', () => {
  test('gives locations, titles and the options of VLC', async () => {
    const tracks = `
      <track><title>R&amp;B &#233;\n  x</title><location> a%20b%23.mp3 </location><duration>9</duration>
        <extension><title>no</title><vlc:option>start-time=2</vlc:option></extension></track>
      <!-- <track><location>no.mp3</location></track> -->
      <track><location>gone.jpg</location><location><![CDATA[c&d.jpg]]></location>
        <duration>1500</duration></track>
      <track xml:base="http://radio.example/x/"><location>live?a=1&amp;b=2</location></track>
      <track><title>Nowhere</title></track>`;
    expect(await itemsOf('list', xspf(tracks), 'a b#.mp3', 'a%20b%23.mp3', 'c&d.jpg')).toEqual([
      { source: 'a b#.mp3', title: 'R&B é x', start: 2 },
      { source: 'c&d.jpg', duration: 1.5 },
      { source: 'http://radio.example/x/live?a=1&b=2' },
      'line 11: the entry has no address',
    ]);
  });

  test('expands no entity, internal or external', async () => {
    const secret = join(folderOf({ secret: 'password' }), 'secret');
    const head = `<!DOCTYPE playlist [<!ENTITY a "ha"><!ENTITY b "&a;&a;"><!ENTITY c SYSTEM "file://${secret}">]>`;
    const text = xspf('<track><location>a.mp3</location><title>&b;&c;</title></track>', head);
    expect(await itemsOf('a.xspf', text)).toEqual([{ source: 'a.mp3', title: '&b;&c;' }]);
  });

  test.each([
    ['UTF-16', (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le'), 'é'],
    ['Latin-1, unsaid', (text: string) => Buffer.from(text, 'latin1'), 'é'],
    ['Windows-1251', (text: string) => Buffer.from(text.replace('UTF-8', 'cp1251'), 'latin1'), 'й'],
  ])('may be in %s', async (_, encode, source) => {
    const text = xspf('<track><location>é</location></track>');
    expect(await itemsOf('a.xspf', encode(text))).toEqual([{ source }]);
  });

  test('that is cut short, or is a web page, says so', async () => {
    const text = xspf('<track><location>a</location></track><track><location>b.mp3</location>');
    expect(await itemsOf('a.xspf', text.slice(0, text.indexOf('.mp3')))).toEqual([
      { source: 'a' },
      'line 3: the list is cut short',
    ]);
    await expect(itemsOf('a.xspf', '<!doctype html><html><p>Gone')).rejects.toThrow(/web page/);
  });
});

describe('ASX', () => {
  test('is read as people write it', async () => {
    const text = `<ASX Version = "3.0"><TITLE>The list</TITLE>
      <Entry><Title>Tom & Jerry</Title><Ref HREF = "mms://a.example/1"><REF href="http://a.example/1?a=1&b=2"/></ENTRY>
      <entry><ref href='Music\\a.wma'/><StartTime value="1:02.5"/><Duration value="00:00:10"/></entry>
      <ENTRYREF HREF="more.wax" /><base href="http://b.example/x"/><entry><ref href="c.wma"/></entry></asx>`;
    const root = {
      'a.asx': text,
      'more.wax': '[Reference]\r\nRef1=http://c.example/\r\nRef2=http://d.example/',
    };
    const items = await Manager.readPlaylist(join(folderOf(root), 'a.asx'));
    expect(items).toEqual([
      { source: new URL('http://a.example/1?a=1&b=2'), title: 'Tom & Jerry' },
      { source: expect.stringMatching(/Music.a\.wma$/) as string, start: 62.5, end: 72.5 },
      { source: new URL('http://c.example/') },
      { source: new URL('http://b.example/x/c.wma') },
    ]);
  });
});

describe.each([
  ['a cue sheet', (to: string) => `FILE "${to}" WAVE\nTRACK 01 AUDIO\nINDEX 01 00:00:00`],
  ['XSPF', (to: string) => xspf(`<track><location>${to}</location></track>`)],
  ['ASX', (to: string) => `<asx version="3.0"><entry><ref href="${to}"/></entry></asx>`],
])('%s from the network', (_, listOf) => {
  const at = async (text: string): Promise<string> => {
    const headers = { 'content-type': 'video/x-ms-asf' };
    return `${(await serve(file(Buffer.from(text), { headers }))).url}/x/get.php`;
  };

  test('is known by its content', async () => {
    const url = await at(listOf('a.mp3'));
    const player = await Manager.createPlayer(url);
    const names = player instanceof PlaylistPlayer && player.getItems().map(({ name }) => name);
    player.close();
    expect(names).toEqual([url.replace('get.php', 'a.mp3')]);
  });

  test('cannot name a local file', async () => {
    const [item] = await Manager.readPlaylist(await at(listOf(`file://${audioFixture('wav')}`)));
    expect(item?.error?.message).toMatch(/only HTTP, HTTPS and RTSP/);
  });
});

test('a line that begins with # is a file if it follows #EXTINF and exists', async () => {
  const text = `#EXTM3U\n#1 hit.wav\n#EXTINF:1,Hit\n# a comment\n#EXTGRP:x\n#1 hit.wav\n#1 hit.wav
    #EXTINF:1,Deep\n#\n#\\10cc.mp3\n#EXTINF:1,Plain\n#gone.mp3\nb.mp3\n#EXTINF:1,\n#EXTRA.mp3`;
  expect(await itemsOf('a.m3u', text, '#1 hit.wav', '#/10cc.mp3', '#EXTRA.mp3')).toEqual([
    { source: '#1 hit.wav', title: 'Hit' },
    { source: '#/10cc.mp3', title: 'Deep' },
    { source: 'b.mp3', title: 'Plain' },
    { source: '#EXTRA.mp3' },
  ]);
});

test('an entry far down a list is known by its line', async () => {
  const text = `${'# Nothing is here.\r\n\r\n'.repeat(10_000)}http://[`;
  expect(await itemsOf('a.m3u', text)).toEqual(['line 20001: the entry is not a valid URL']);
});

test('any mixture of the formats gives well-formed entries, or a reason', async () => {
  const starts = fc.constantFrom('<asx>', '<playlist><trackList>', 'FILE a WAVE\nTRACK 1 AUDIO\n');
  const words = `<entry> </entry> <track> </track> <location> </location> <ref\thref="a"> <!-- &#0; & "
    <duration\tvalue="9:9"> <duration>1e999</duration> \nTRACK\t2\tAUDIO \nINDEX\t01\t0:0:1 \nFILE\tb x`;
  const rest = fc.array(fc.constantFrom(...words.split(' ')), { maxLength: 30 });
  const property = fc.asyncProperty(starts, rest, async (start, parts) => {
    for (const entry of await parseList(Buffer.from(start + parts.join('')), {})) {
      expect(entry.fault ?? entry.address).toBeTruthy();
      expect(entry.line).toBeGreaterThan(0);
      if (!entry.fault) expect(entry.end ?? Infinity).toBeGreaterThan(entry.start ?? 0);
    }
  });
  await fc.assert(property, { seed: 14, numRuns: 300 });
});

test.each([
  ['a.m3u', '', 'x\n'],
  ['a.pls', '[playlist]\n', 'File1=x\n'],
  ['a.cue', 'FILE a WAVE\n', 'TRACK 1 AUDIO\n'],
  ['a.xspf', '<playlist><trackList>', '<track/>'],
  ['a.asx', '<asx>', '<entry/>'],
  ['b.m3u', '#EXTM3U\n', '#EXTINF:1,a\n#b\nc\n'],
])('32 MiB of short entries in %s are refused in under 200 MiB', async (name, head, line) => {
  const bytes = Buffer.alloc(32 * 2 ** 20).fill(line, head.length);
  bytes.write(head);
  const path = join(folderOf({ [name]: bytes }), name);
  const { message, peak } = await evaluate<{ message: string; peak: number }>(`
    import { readFileSync } from 'node:fs';
    import { Manager } from 'playclock';
    const { message } = await Manager.readPlaylist(${JSON.stringify(path)}).catch((error) => error);
    // On Linux, maxRSS begins at that of the parent.
    const own = process.platform === 'linux' && readFileSync('/proc/self/status', 'utf8');
    const peak = own ? Number(/VmHWM:\\s*(\\d+)/.exec(own)[1]) : process.resourceUsage().maxRSS;
    console.log(JSON.stringify({ message, peak }));`);
  expect(message).toMatch(/at most 100000 entries/);
  expect(peak / 1024).toBeLessThan(200);
});
