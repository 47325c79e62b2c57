import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { evaluate, runScript, startScript } from '../support/child.js';
import { digest } from '../support/data-sources.js';
import { audioFixture, testSignalAsFloat } from '../support/fixtures.js';
import { file, inTurn, serve, status } from '../support/http-server.js';

const bytes = readFileSync(audioFixture('flac', { seconds: 4 }));
const IMPORTS = `
  import { createHash } from 'node:crypto';
  import * as playclock from 'playclock';
  import { VirtualOutput } from 'playclock/testing';
  const { Manager, PrefetchCompleteEvent } = playclock;
  const output = new VirtualOutput();`;
const prefetched = (url: string): string => `
  const player = await Manager.createPlayer('${url}', { output, timeout: 600, retry: { attempts: Infinity } });
  player.prefetch();
  await player.waitFor(PrefetchCompleteEvent);`;

describe('a process', () => {
  it('plays its standard input', async () => {
    const child = startScript(`${IMPORTS}
      (await Manager.createPlayer(process.stdin, { output })).start();
      const pcm = await output.render(4 * 48000);
      console.log(pcm.byteLength + ' bytes, ' + createHash('sha1').update(pcm).digest('hex'));`);
    child.process.stdin.end(bytes);
    expect((await child.exited).stdout.trim()).toBe(digest(testSignalAsFloat({ seconds: 4 })));
  });

  it.each([
    ['has stalled', file(bytes, { stallAfter: bytes.length - 1 })],
    ['is being retried', inTurn(file(bytes, { cutAfter: bytes.length - 1 }), status(503))],
  ])('is not kept alive by a stopped Player whose download %s', async (_, handler) => {
    const { url } = await serve(handler);
    const exit = await runScript(`${IMPORTS} ${prefetched(url)} globalThis.kept = player;`);
    expect(exit).toMatchObject({ code: 0, stderr: '' });
  });

  it('is kept alive by a read of its own', async () => {
    const { url } = await serve(inTurn(file(bytes, { stallAfter: 100 }), file(bytes)));
    const total = await evaluate<number>(`${IMPORTS}
      const [stream] = (await Manager.createDataSource('${url}', { timeout: 1 })).getStreams();
      while ((await stream.read(null, 0, 1e6)) > 0);
      console.log(stream.tell());`);
    expect(total).toBe(bytes.length);
  });

  it('hangs up when a Player is dropped without being closed', async () => {
    const server = await serve(file(bytes, { stallAfter: bytes.length - 1 }));
    const code = `${IMPORTS}
      await (async () => { ${prefetched(server.url)} })();
      console.log('dropped');
      setInterval(gc, 20);`;
    const child = startScript(code, { flags: ['--expose-gc'] });
    await child.printed('dropped');
    await server.drained();
    expect(child.process.exitCode).toBeNull();
  });
});
