import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { IOException, MalformedURLException, Manager, MediaLocator } from 'playclock';
import { contentTypeOf } from '../../lib/protocol/content-type.js';
import { IcySplitter, parseStreamTitle } from '../../lib/protocol/url/icy.js';
import { ReplayFilter } from '../../lib/protocol/url/replay-filter.js';
import { splitTags, titleIn } from '../../lib/source/hls/id3.js';
import { parseManifest } from '../../lib/source/hls/manifest.js';
import { toMediaPlaylist } from '../../lib/source/hls/media-playlist.js';
import { variantsOf } from '../../lib/source/hls/variants.js';
import { noise, readBytes } from '../support/data-sources.js';

const seeded = { seed: 1997, numRuns: 300 };
const anyText = fc.string({ unit: 'binary' });
const marks = fc.string({ unit: fc.constantFrom(...':/@?#%[]\\ .a1'.split('')) });

function block(text: string | Buffer): Buffer {
  const bytes = Buffer.from(text);
  const size = Math.ceil(bytes.length / 16);
  return Buffer.concat([Buffer.of(size), bytes], 1 + size * 16);
}

describe('locators', () => {
  it('keep any text, and fail only with MalformedURLException', () => {
    const property = fc.property(fc.oneof(anyText, marks, fc.webUrl()), (text) => {
      const locator = new MediaLocator(text);
      const colon = text.includes(':') ? ':' : '';
      expect(locator.getProtocol() + colon + locator.getRemainder()).toBe(text);
      expect(locator.toExternalForm()).toBe(text);
      if (URL.canParse(text)) expect(locator.getURL().href).toBe(new URL(text).href);
      else expect(() => locator.getURL()).toThrow(MalformedURLException);
    });
    fc.assert(property, seeded);
  });

  it('never print a password, escaped or not, or a query', () => {
    const scheme = fc.constantFrom('http', 'HTTPS', 'rtsp', 'odd+one');
    const property = fc.property(scheme, marks, marks, marks, (name, a, b, query) => {
      const text = `${name}://me:SECRET${a}SECRET${b}@host/a.mp3?t=SECRET${query}SECRET`;
      expect(String(new MediaLocator(text))).not.toContain('SECRET');
      expect(String(new MediaLocator(`${name}://host/a?${a}SECRET`))).toBe(`${name}://host/a?…`);
    });
    fc.assert(property, seeded);
  });

  it('give back any bytes from a data: URL, in either encoding', async () => {
    const property = fc.asyncProperty(fc.uint8Array({ minLength: 1 }), async (array) => {
      const bytes = Buffer.from(array);
      const escaped = bytes.toString('hex').replace(/../g, '%$&');
      for (const url of [`data:;base64,${bytes.toString('base64')}`, `data:,${escaped}`]) {
        expect(await readBytes(await Manager.createDataSource(url))).toEqual(bytes);
      }
    });
    await fc.assert(property, { ...seeded, numRuns: 50 });
  });

  it('spell a class name in plain characters, whatever the server says', () => {
    const property = fc.property(fc.uint8Array(), anyText, anyText, (head, name, mimeType) => {
      const [className] = Manager.getHandlerClassList(contentTypeOf(head, name, mimeType));
      expect(className).toMatch(/^media\.content\.[\w.]+\.Handler$/);
    });
    fc.assert(property, seeded);
  });
});

describe('stream titles', () => {
  it.each([
    ["StreamTitle='Guns N' Roses - Don't Cry';StreamUrl='x';", "Guns N' Roses - Don't Cry"],
    ["StreamTitle='a';b';\0\0", "a';b"],
    ["StreamTitle='Björk 音楽';", 'Björk 音楽'],
    [Buffer.from("StreamTitle='Bj\xf6rk \x96 It\x92s';", 'latin1'), 'Björk – It’s'],
    ["StreamTitle='two\r\nlines\x1b[2J';", 'two lines [2J'],
    ["StreamTitle='&#22338;&#26412; &#27;&amp;';", '坂本  &amp;'],
    ["StreamTitle='cut sho", 'cut sho'],
    ["StreamTitle='';", ''],
    ["StreamUrl='x';", undefined],
  ])('reads %j', (text, title) => {
    expect(parseStreamTitle(Buffer.from(text))).toBe(title);
  });

  it('are one line, whatever the bytes', () => {
    const property = fc.property(fc.uint8Array({ maxLength: 300 }), (bytes) => {
      const title = parseStreamTitle(Buffer.concat([Buffer.from("StreamTitle='"), bytes]));
      expect(title).toMatch(/^\P{Cc}*$/u);
    });
    fc.assert(property, seeded);
  });

  it('come apart from the sound wherever the stream is cut into chunks', () => {
    const titles = fc.array(fc.option(fc.stringMatching(/^\w[\w ']{0,40}\w$/)), { maxLength: 8 });
    const sizes = fc.integer({ min: 1, max: 70 });
    const property = fc.property(titles, sizes, sizes, (list, interval, chunkSize) => {
      const sounds = list.map((_, index) => noise(interval, index));
      const blocks = list.map((title) => block(title === null ? '' : `StreamTitle='${title}';`));
      const stream = Buffer.concat(sounds.flatMap((sound, i) => [sound, blocks[i] ?? sound]));
      const splitter = new IcySplitter(interval);
      const parts = [];
      for (let at = 0; at < stream.length; at += chunkSize) {
        parts.push(...splitter.split(stream.subarray(at, at + chunkSize)));
      }
      expect(parts.filter((part) => typeof part === 'string')).toEqual(list.filter(Boolean));
      const sound = Buffer.concat(parts.filter((part) => typeof part !== 'string'));
      expect(sound).toEqual(Buffer.concat(sounds));
    });
    fc.assert(property, seeded);
  });

  it('never make more sound than came in, whatever the bytes', () => {
    const property = fc.property(fc.uint8Array({ size: 'large' }), fc.nat(50), (bytes, n) => {
      const sound = new IcySplitter(n + 1).split(bytes).filter((part) => typeof part !== 'string');
      expect(Buffer.concat(sound).length).toBeLessThanOrEqual(bytes.length);
    });
    fc.assert(property, seeded);
  });
});

describe('a rejoined broadcast', () => {
  const programme = noise(40_000);

  it('loses exactly the bytes that it repeats', () => {
    const within = (min: number, max: number) => fc.integer({ min, max });
    const property = fc.property(within(0, 19_000), within(50, 5000), (from, chunkSize) => {
      const filter = new ReplayFilter();
      const passed = [filter.pass(programme.subarray(0, 20_000), 0)];
      filter.restart();
      for (let at = from; at < programme.length; at += chunkSize) {
        passed.push(filter.pass(programme.subarray(at, at + chunkSize), 0));
      }
      expect(Buffer.concat(passed).equals(programme)).toBe(true);
    });
    fc.assert(property, { ...seeded, numRuns: 50 });
  });

  it('keeps a programme that is really being played again', () => {
    const filter = new ReplayFilter();
    filter.pass(programme, 0);
    filter.restart();
    expect(filter.pass(programme.subarray(0, 1000), 0)).toHaveLength(0);
    expect(filter.pass(programme.subarray(1000, 2000), 1500)).toHaveLength(1000);
  });
});

describe('HLS playlists', () => {
  const url = new URL('https://example.com/a/list.m3u8');
  const tags = 'BYTERANGE KEY MAP MEDIA MEDIA-SEQUENCE STREAM-INF TARGETDURATION DEFINE'.split(' ');
  const values = `-1 1e99 99999999999999999999999 5@ NaN METHOD=AES-128 URI="file:///k" URI="k"
    IV=0x1 IV=0x${'f'.repeat(48)} TYPE=AUDIO TYPE=__proto__ GROUP-ID="g" NAME="n" AUDIO="g"`;
  const value = fc.array(fc.constantFrom(...values.split(/\s+/)), { maxLength: 4 });
  const line = fc.oneof(
    fc.tuple(fc.constantFrom(...tags), value).map(([tag, list]) => `#EXT-X-${tag}:${list.join()}`),
    value.map((list) => `#EXTINF:${list.join()}`),
    fc.constantFrom('a.ts', 'file:///a.ts', 'FILE:a', 'concat:a|b', '//[', '#EXT-X-ENDLIST'),
    anyText,
  );

  it('name only network addresses or fail with an IOException, whatever they hold', () => {
    const property = fc.property(fc.array(line, { maxLength: 12 }), (lines) => {
      let named: (URL | undefined)[] = [];
      try {
        const manifest = parseManifest(Buffer.from(['#EXTM3U', ...lines].join('\n')), url);
        const variants = variantsOf(manifest, {});
        const segments = variants.length > 0 ? [] : toMediaPlaylist(manifest).segments;
        named = variants.flatMap(({ main, sound }) => [main, sound]);
        named.push(...segments.flatMap((each) => [each.url, each.key?.url, each.map?.url]));
      } catch (error) {
        expect(error).toBeInstanceOf(IOException);
      }
      for (const each of named) expect(each?.protocol ?? 'https:').toMatch(/^(https?|data):$/);
    });
    fc.assert(property, { ...seeded, numRuns: 2000 });
  });

  it.each(['__proto__', 'constructor'])('cannot reach Object through a group called %s', (name) => {
    const text = `#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="${name}",NAME="polluted"\n`;
    parseManifest(Buffer.from(text), url);
    expect('polluted' in Object).toBe(false);
  });

  it('have segments whose ID3 tags may be any bytes', () => {
    const property = fc.property(fc.uint8Array({ maxLength: 60 }), (bytes) => {
      const segment = Buffer.concat([Buffer.from('ID3'), bytes]);
      const { rest } = splitTags(segment);
      expect(titleIn(segment) ?? '').not.toContain('\0');
      expect(segment.subarray(segment.length - rest.length)).toEqual(rest);
    });
    fc.assert(property, seeded);
  });
});
