import { describe, expect, it } from 'vitest';
import {
  BasePlayer,
  ControllerClosedEvent,
  IncompatibleSourceException,
  IOException,
  Manager,
  MediaLocator,
  NoDataSourceException,
  NoPlayerException,
} from 'playclock';
import { URLDataSource } from 'playclock/protocol';
import type { DataSource } from 'playclock/protocol';
import { everythingIn, failureOf, noise, readBytes, streamOf } from '../support/data-sources.js';
import { install, Kit } from './plug-ins.js';

const SOURCE = 'media.protocol.x.DataSource';
const UNKNOWN = 'media.content.unknown.Handler';
const handler = (type: string): string => `media.content.${type}.Handler`;

describe('getDataSourceList and getHandlerClassList', () => {
  it('put the bare name first, then one for each prefix in order', () => {
    install({}, ['b', '@scope/a']);
    expect(Manager.getDataSourceList('x')).toEqual([SOURCE, `b.${SOURCE}`, `@scope/a.${SOURCE}`]);
    expect(Manager.getHandlerClassList('audio.mpeg')).toEqual([
      'media.content.audio.mpeg.Handler',
      'b.media.content.audio.mpeg.Handler',
      '@scope/a.media.content.audio.mpeg.Handler',
    ]);
    expect(Manager.getHandlerClassList(Manager.UNKNOWN_CONTENT_NAME)[0]).toBe(UNKNOWN);
  });

  it('spell a MIME type or a protocol as a class name', () => {
    expect(Manager.getHandlerClassList('audio/x-wav')).toEqual([handler('audio.x_wav')]);
    expect(Manager.getDataSourceList('a+b')).toEqual(['media.protocol.a_b.DataSource']);
  });
});

describe('createDataSource', () => {
  it('returns the first source that connects, with its locator', async () => {
    const kit = new Kit();
    const Second = kit.source('2', 't');
    const failing = kit.source('1', 't', new IOException('no'));
    install({ [SOURCE]: failing, [`b.${SOURCE}`]: Second, [`c.${SOURCE}`]: kit.source('3', 't') }, [
      'a',
      'b',
      'c',
    ]);
    const locator = new MediaLocator('X:y');
    const source = await Manager.createDataSource(locator);
    expect(source).toBeInstanceOf(Second);
    expect(source.getLocator()).toBe(locator);
    expect(kit.log).toEqual(['connect 1', 'disconnect 1', 'connect 2']);
  });

  it('takes a URL as its locator', async () => {
    install({ [SOURCE]: new Kit().source('1', 't') });
    const source = await Manager.createDataSource(new URL('x://host/y'));
    expect(source.getLocator()?.toExternalForm()).toBe('x://host/y');
  });

  it('falls back to a URLDataSource when no class connects', async () => {
    const kit = new Kit();
    install({ 'media.protocol.data.DataSource': kit.source('1', 't', new Error('no')) });
    expect(await Manager.createDataSource('data:,abc')).toBeInstanceOf(URLDataSource);
    expect(kit.log).toEqual(['connect 1', 'disconnect 1']);
  });

  it('throws NoDataSourceException for a protocol that nothing serves', async () => {
    const error = await failureOf(Manager.createDataSource('gopher://me:SECRET@host/a'));
    expect(error).toBeInstanceOf(NoDataSourceException);
    expect(error.message).toBe(
      'Cannot open gopher://host/a: no DataSource serves the protocol "gopher"',
    );
  });

  it('throws IOException, with the cause, when connecting throws', async () => {
    const cause = new RangeError('the tape snapped');
    install({ [SOURCE]: new Kit().source('1', 't', cause) });
    for (const create of [Manager.createDataSource('x:y'), Manager.createPlayer('x:y')].map(
      failureOf,
    )) {
      expect(await create).toBeInstanceOf(IOException);
      expect(await create).toMatchObject({ message: 'Cannot read x:y: the tape snapped', cause });
    }
  });
});

describe('createPlayer from a locator', () => {
  it('tries each handler of the content type, and returns the first that takes the source', async () => {
    const kit = new Kit();
    const Taker = kit.player('B');
    install(
      {
        [SOURCE]: kit.source('1', 't'),
        [handler('t')]: kit.refuser('A'),
        [`a.${handler('t')}`]: Taker,
        [`b.${handler('t')}`]: kit.player('C'),
      },
      ['a', 'b'],
    );
    expect(await Manager.createPlayer('x:y')).toBeInstanceOf(Taker);
    expect(kit.log).toEqual(['connect 1', 'offer A', 'offer B']);
  });

  it('tries every source by its type before any as "unknown", and disconnects the unused', async () => {
    const kit = new Kit();
    install(
      {
        [SOURCE]: kit.source('1', 's'),
        [`a.${SOURCE}`]: kit.source('2', 't'),
        [handler('t')]: kit.player('T'),
        [UNKNOWN]: kit.player('any'),
      },
      ['a'],
    );
    await Manager.createPlayer('x:y');
    expect(kit.log).toEqual(['connect 1', 'connect 2', 'offer T', 'disconnect 1']);
  });

  it('connects a source afresh for the "unknown" pass if a handler has had it', async () => {
    const kit = new Kit();
    const Any = kit.player('any');
    install({ [SOURCE]: kit.source('1', 't'), [handler('t')]: kit.refuser('T'), [UNKNOWN]: Any });
    expect(await Manager.createPlayer('x:y')).toBeInstanceOf(Any);
    expect(kit.log).toEqual(['connect 1', 'offer T', 'disconnect 1', 'connect 1', 'offer any']);
  });

  it('connects only once if none has', async () => {
    const kit = new Kit();
    install({ [SOURCE]: kit.source('1', 't'), [UNKNOWN]: kit.player('any') });
    await Manager.createPlayer('x:y');
    expect(kit.log).toEqual(['connect 1', 'offer any']);
  });

  it('throws NoPlayerException, with nothing left connected, when every handler refuses', async () => {
    const kit = new Kit();
    const sources = { [SOURCE]: kit.source('1', 't'), [`a.${SOURCE}`]: kit.source('2', 't') };
    install({ ...sources, [UNKNOWN]: kit.refuser('any') }, ['a']);
    const error = await failureOf(Manager.createPlayer('x:y'));
    expect(error).toBeInstanceOf(NoPlayerException);
    expect(error.message).toBe('Cannot play x:y: any will not');
    expect(error.cause).toBeInstanceOf(IncompatibleSourceException);
    expect(kit.log.slice(2)).toEqual(['offer any', 'disconnect 1', 'offer any', 'disconnect 2']);
  });

  it('throws NoPlayerException for a protocol that nothing serves', async () => {
    const error = await failureOf(Manager.createPlayer('gopher://me:SECRET@host/a'));
    expect(error).toBeInstanceOf(NoPlayerException);
    expect(error.cause).toBeInstanceOf(NoDataSourceException);
    expect(everythingIn(error)).not.toContain('SECRET');
  });

  it('says that there is no such file either, where the text could be a name', async () => {
    await expect(Manager.createPlayer('take:1.wav')).rejects.toThrow(/and no file has that name/);
  });

  it("throws a handler's IOException if no other handler will do", async () => {
    const kit = new Kit();
    const failure = new IOException('bad sector');
    install({
      [SOURCE]: kit.source('1', 't'),
      [handler('t')]: kit.player('T', failure),
      [UNKNOWN]: kit.refuser('any'),
    });
    await expect(Manager.createPlayer('x:y')).rejects.toBe(failure);
  });

  it('gives the options to the source and to the handler', async () => {
    const seen: unknown[] = [];
    class Source extends new Kit().source('1', 't') {
      override connect(options?: object): void {
        seen.push(options);
      }
    }
    class Handler extends new Kit().player('T') {
      constructor(options: object) {
        super();
        seen.push(options);
      }
    }
    install({ [SOURCE]: Source, [handler('t')]: Handler });
    await Manager.createPlayer('x:y', { timeout: 3 });
    expect(seen).toEqual([{ timeout: 3 }, { timeout: 3 }]);
  });
});

describe('createPlayer from a DataSource', () => {
  it('tries its type, then "unknown", and neither connects nor disconnects it', async () => {
    const kit = new Kit();
    install({ [handler('t')]: kit.refuser('T'), [UNKNOWN]: kit.refuser('any') });
    await expect(Manager.createPlayer(new (kit.source('1', 't'))())).rejects.toThrow(
      NoPlayerException,
    );
    expect(kit.log).toEqual(['offer T', 'offer any']);
  });

  it('gives the next handler the bytes that a refusing one has read', async () => {
    const kit = new Kit();
    class Peeker extends BasePlayer {
      override async setSource(source: DataSource): Promise<void> {
        await streamOf(source).read(null, 0, 4);
        throw new IncompatibleSourceException('not mine');
      }
    }
    install({ [handler('t')]: Peeker, [UNKNOWN]: kit.player('any') });
    const source = new (kit.source('1', 't'))();
    await Manager.createPlayer(source);
    expect(await readBytes(source)).toEqual(noise(16));
  });
});

describe('MediaProxy', () => {
  it('leads the search on to the type of the source that it gives', async () => {
    const kit = new Kit();
    const last = new (kit.source('3', 'media'))();
    install({
      [SOURCE]: kit.source('1', 'first'),
      [handler('first')]: kit.proxy('P', () => new (kit.source('2', 'second'))()),
      [handler('second')]: kit.proxy('Q', () => last),
      [UNKNOWN]: kit.player('any'),
    });
    const player = await Manager.createPlayer('x:y');
    expect(player).toHaveProperty('source', last);
    expect(kit.log.splice(0)).toEqual(['connect 1', 'offer P', 'offer Q', 'offer any']);

    const closed = player.waitFor(ControllerClosedEvent);
    player.close();
    await closed;
    expect(kit.log).toEqual(['disconnect 2', 'disconnect 1']);
  });

  it('is passed over if it has no source, or if its source has no Player', async () => {
    const kit = new Kit();
    const Taker = kit.player('T');
    const none = (): never => {
      throw new NoDataSourceException('none');
    };
    install(
      {
        [SOURCE]: kit.source('1', 't'),
        [handler('t')]: kit.proxy('P', none),
        [`a.${handler('t')}`]: kit.proxy('Q', () => new (kit.source('2', 'odd'))()),
        [`b.${handler('t')}`]: Taker,
        [UNKNOWN]: kit.refuser('any'),
      },
      ['a', 'b'],
    );
    expect(await Manager.createPlayer('x:y')).toBeInstanceOf(Taker);
    expect(kit.log.slice(1)).toEqual([
      'offer P',
      'offer Q',
      'offer any',
      'disconnect 2',
      'offer T',
    ]);
  });

  it('cannot lead on for ever', async () => {
    const kit = new Kit();
    const Source = kit.source('1', 't');
    install({ [SOURCE]: Source, [handler('t')]: kit.proxy('P', () => new Source()) });
    const error = await failureOf(Manager.createPlayer('x:y'));
    expect(error).toBeInstanceOf(NoPlayerException);
    expect(error.message).toMatch(/more than 8 proxies/);
    expect(kit.log.filter((entry) => entry === 'disconnect 1')).toHaveLength(9);
  });
});

describe('registerClass', () => {
  it('hides a built-in class until it is undone', async () => {
    const Mine = new Kit().source('1', 't');
    const undo = Manager.registerClass('media.protocol.data.DataSource', Mine);
    expect(await Manager.createDataSource('data:,a')).toBeInstanceOf(Mine);
    undo();
    undo();
    expect(await Manager.createDataSource('data:,a')).toBeInstanceOf(URLDataSource);
  });

  it('refuses what is not a class', () => {
    expect(() => Manager.registerClass(SOURCE, {} as never)).toThrow(/constructor must be a class/);
  });
});

describe('getSystemTimeBase', () => {
  it('is one time base, which reads the monotonic clock', () => {
    const before = process.hrtime.bigint();
    const reading = Manager.getSystemTimeBase().getNanoseconds();
    expect(before <= reading && reading <= process.hrtime.bigint()).toBe(true);
    expect(Manager.getSystemTimeBase()).toBe(Manager.getSystemTimeBase());
  });
});
