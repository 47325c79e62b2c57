import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import {
  Duration,
  IOException,
  MalformedURLException,
  MediaError,
  UninitializedError,
} from 'playclock';
import {
  ContentDescriptor,
  DataSource,
  MediaLocator,
  PcmDescriptor,
  PcmSource,
  Positionable,
  PullDataSource,
  PushDataSource,
  RateRange,
  SourceStream,
  URLDataSource,
} from 'playclock/protocol';
import { BytesPullSource, noise, readBytes, streamOf } from '../support/data-sources.js';
import { temporaryFile } from '../support/fixtures.js';

const bytes = noise(1000);
const format = { encoding: 's16le', sampleRate: 8000, channels: 1 } as const;

async function connected(): Promise<URLDataSource> {
  const source = new URLDataSource(pathToFileURL(temporaryFile('a.mp3', bytes)));
  await source.connect();
  await source.start();
  return source;
}

describe('MediaLocator', () => {
  it('splits at the first colon', () => {
    const locator = new MediaLocator('tone:440:sine');
    expect([locator.getProtocol(), locator.getRemainder()]).toEqual(['tone', '440:sine']);
  });

  it('has no protocol without a colon', () => {
    const locator = new MediaLocator('song.mp3');
    expect([locator.getProtocol(), locator.getRemainder()]).toEqual(['', 'song.mp3']);
  });

  it('goes from a URL and back', () => {
    const url = new URL('https://example.com/a%20b.mp3?x=1');
    expect(new MediaLocator(url).getURL()).toEqual(url);
    expect(new MediaLocator(url).toExternalForm()).toBe(url.href);
  });

  it('can hold text that is no URL, and says so only when asked for one', () => {
    expect(() => new MediaLocator('http://[').getURL()).toThrow(MalformedURLException);
  });

  it('prints as its text', () => {
    expect(String(new MediaLocator('rtsp://camera/main'))).toBe('rtsp://camera/main');
  });

  it('refuses what is not text', () => {
    expect(() => new MediaLocator(7 as never)).toThrow(/locator must be a string or a URL/);
  });
});

describe('ContentDescriptor', () => {
  it('holds a name', () => {
    expect(new ContentDescriptor('audio.mpeg').getContentType()).toBe('audio.mpeg');
    expect(ContentDescriptor.CONTENT_UNKNOWN).toBe('UnknownContent');
  });

  it.each([
    ['text/html', 'text.html'],
    ['Audio/X-WAV', 'audio.x_wav'],
    ['application/vnd.a+b/c', 'application.vnd.a_b.c'],
    ['audio/é😀\u212a', 'audio.___'],
  ])('maps %s to %s', (mimeType, name) => {
    expect(ContentDescriptor.mimeTypeToPackageName(mimeType)).toBe(name);
  });

  it('states a raw format, and refuses one that cannot be', () => {
    expect(new PcmDescriptor({ ...format, encoding: 's24be', channels: 2 }).getFrameBytes()).toBe(
      6,
    );
    expect(() => new PcmDescriptor({ ...format, sampleRate: NaN })).toThrow(/sampleRate/);
    expect(() => new PcmDescriptor({ ...format, encoding: 'concat' as never })).toThrow(/encoding/);
  });
});

describe('DataSource', () => {
  it('has no locator until it is given one, and takes only one', () => {
    const source = new BytesPullSource();
    const locator = new MediaLocator('a:b');
    expect(source.getLocator()).toBeNull();
    source.setLocator(locator);
    expect(() => source.setLocator(new MediaLocator('c:d'))).toThrow(MediaError);
    expect(source.getLocator()).toBe(locator);
  });

  it('throws UninitializedError when used without a locator', async () => {
    await expect(new URLDataSource().connect()).rejects.toThrow(UninitializedError);
  });

  it('has no content type, and cannot start, unless connected', async () => {
    const source = await connected();
    source.disconnect();
    expect(() => source.getContentType()).toThrow(/not connected/);
    expect(() => source.start()).toThrow(MediaError);
  });

  it('ignores stop and disconnect when there is nothing to stop', async () => {
    const source = new URLDataSource(new URL('data:,abc'));
    await source.stop();
    source.disconnect();
    await source.connect();
    expect(String(await readBytes(source))).toBe('abc');
  });

  it('stops delivering when disconnected, and can connect again', async () => {
    const source = await connected();
    const stream = streamOf(source);
    source.disconnect();
    await expect(stream.read(null, 0, 1)).rejects.toThrow(IOException);
    await source.connect();
    expect(await readBytes(source)).toEqual(bytes);
  });

  it('is the base of the pull and push sources', () => {
    expect(URLDataSource.prototype).toBeInstanceOf(PullDataSource);
    expect(PullDataSource.prototype).toBeInstanceOf(DataSource);
    expect(PushDataSource.prototype).toBeInstanceOf(DataSource);
  });
});

describe('Controls', () => {
  it('finds a control by its full name, and gives null for others', async () => {
    const stream = streamOf(await connected());
    expect(stream.getControls()).toEqual([stream.getControl('javax.media.protocol.Seekable')]);
    expect(stream.getControl('javax.media.protocol.Positionable')).toBeNull();
  });
});

describe('URLDataSource', () => {
  it('has one stream, no controls and no known duration', async () => {
    const source = await connected();
    expect(source.getStreams()).toHaveLength(1);
    expect(source.getContentType()).toBe('audio.mpeg');
    expect(source.getControls()).toEqual([]);
    expect(source.getControl('javax.media.protocol.Positionable')).toBeNull();
    expect(source.getDuration()).toBe(Duration.DURATION_UNKNOWN);
  });

  it('refuses a protocol that it does not speak', async () => {
    await expect(new URLDataSource(new URL('tone:440')).connect()).rejects.toThrow(IOException);
  });
});

describe('SourceStream and PullSourceStream', () => {
  it('state the content and its length', async () => {
    const stream = streamOf(await connected());
    expect(stream.getContentDescriptor().getContentType()).toBe('audio.mpeg');
    expect(stream.getContentLength()).toBe(1000);
    expect(SourceStream.LENGTH_UNKNOWN).toBe(-1);
  });

  it('read into the part of the buffer that was named', async () => {
    const buffer = Buffer.alloc(6);
    expect(await streamOf(await connected()).read(buffer, 2, 3)).toBe(3);
    expect([...buffer]).toEqual([0, 0, ...bytes.subarray(0, 3), 0]);
  });

  it('skip bytes for a null buffer', async () => {
    const source = await connected();
    expect(await streamOf(source).read(null, 0, 10)).toBe(10);
    expect(await readBytes(source)).toEqual(bytes.subarray(10));
  });

  it('return 0 only for a length of 0, and -1 at the end', async () => {
    const stream = streamOf(await connected());
    expect(await stream.read(null, 0, 0)).toBe(0);
    expect(stream.endOfStream()).toBe(false);
    expect(await stream.read(null, 0, 2000)).toBe(1000);
    expect(stream.endOfStream()).toBe(true);
    expect(await stream.read(null, 0, 1)).toBe(-1);
  });

  it('say whether a read will wait', async () => {
    const stream = streamOf(await connected());
    expect(stream.willReadBlock()).toBe(true);
    await stream.read(null, 0, 1);
    expect(stream.willReadBlock()).toBe(false);
  });

  it('refuse a part that is outside the buffer', async () => {
    await expect(streamOf(await connected()).read(Buffer.alloc(4), 2, 3)).rejects.toThrow(
      RangeError,
    );
  });
});

describe('Seekable', () => {
  it('moves, tells where it is, and stops at the end', async () => {
    const source = await connected();
    const stream = streamOf(source);
    expect(stream.isRandomAccess()).toBe(true);
    expect([await stream.seek(5000), await stream.seek(990), stream.tell()]).toEqual([
      1000, 990, 990,
    ]);
    expect(await readBytes(source)).toEqual(bytes.subarray(990));
  });
});

describe('PushSourceStream and SourceTransferHandler', () => {
  it('call the one handler with the stream, and only once started', async () => {
    const source = new PcmSource(format);
    const [stream] = source.getStreams();
    const heard: unknown[] = [];
    stream?.setTransferHandler({ transferData: () => heard.push('replaced') });
    stream?.setTransferHandler({ transferData: (from) => heard.push(from) });
    await source.write(new Int16Array(4));
    expect(heard).toEqual([]);
    source.start();
    expect(heard).toEqual([stream]);
  });

  it('never wait in a read, and return -1 only at the end', async () => {
    const source = new PcmSource(format);
    const [stream] = source.getStreams();
    const buffer = new Uint8Array(8);
    expect(stream?.read(buffer, 0, 8)).toBe(0);
    await source.write(Int16Array.of(1, 2));
    source.end();
    expect(stream?.getMinimumTransferSize()).toBe(2);
    expect([stream?.read(buffer, 0, 8), stream?.read(buffer, 4, 4)]).toEqual([4, -1]);
    expect([...buffer.subarray(0, 4)]).toEqual([1, 0, 2, 0]);
    expect(() => source.write(buffer)).toThrow(/has ended/);
  });
});

describe('Positionable', () => {
  it('numbers its roundings', () => {
    expect(Positionable).toEqual({ RoundUp: 1, RoundDown: 2, RoundNearest: 3 });
  });
});

describe('RateRange', () => {
  const valuesOf = (range: RateRange): unknown[] => [
    range.getCurrentRate(),
    range.getMinimumRate(),
    range.getMaximumRate(),
    range.isExact(),
  ];

  it('holds its values, and takes any current rate', () => {
    const range = new RateRange(1, 0.5, 2, true);
    expect(range.setCurrentRate(3)).toBe(3);
    expect(valuesOf(range)).toEqual([3, 0.5, 2, true]);
  });

  it('makes a copy that is independent', () => {
    const range = new RateRange(1, 0, 2, false);
    const copy = new RateRange(range);
    range.setCurrentRate(2);
    expect(valuesOf(copy)).toEqual([1, 0, 2, false]);
  });

  it('refuses bounds that are the wrong way round', () => {
    expect(() => new RateRange(1, 2, 0.5, true)).toThrow(/maximum/);
  });
});
