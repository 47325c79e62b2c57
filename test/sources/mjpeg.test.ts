import type { ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { DataStarvedEvent, EndOfMediaEvent, Manager, Output, probe } from 'playclock';
import { JpegSplitter, MAX_PICTURE_BYTES } from '../../lib/source/camera/jpeg-splitter.js';
import { numberedJpegs, piecesOf } from '../support/cameras.js';
import { failureOf } from '../support/data-sources.js';
import { serve } from '../support/http-server.js';
import { decodeImage, numberOf, range, rigFor } from '../support/video.js';

const TYPE = 'multipart/x-mixed-replace; boundary=frame';
const jpegs = numberedJpegs(8);
const jpeg = (number: number): Buffer => jpegs[number] ?? Buffer.alloc(0);
const part = (bytes: Buffer): Buffer =>
  Buffer.concat([Buffer.from('\r\n--frame\r\nContent-Type: image/jpeg\r\n\r\n'), bytes]);

/** A camera that sends picture 0 to each new connection, and more when it is told to. */
async function watchCamera(type = TYPE) {
  const responses: ServerResponse[] = [];
  const { url } = await serve((_request, response) => {
    response.writeHead(200, { 'content-type': type }).write(part(jpeg(0)).subarray(2));
    responses.push(response);
  });
  const output = new Output({ device: 'null' });
  onTestFinished(() => output.close());
  const retry = { delay: 0.01 };
  const rig = await rigFor(() => Manager.createPlayer(`${url}/video`, { output, retry }));
  await rig.watch();
  rig.player.start();
  const shown = (count: number) =>
    vi.waitUntil(() => rig.frames.length >= count, { timeout: 20_000, interval: 2 });
  await shown(1);
  /** Resolves once the picture has been shown, which must not wait for another. */
  const show = async (number: number): Promise<void> => {
    const count = rig.frames.length;
    responses.at(-1)?.write(part(jpeg(number)));
    await shown(count + 1);
  };
  return { rig, responses, show, shown };
}

describe('MJPEG over HTTP', () => {
  it('shows each picture when it comes, with the time of its arrival', async () => {
    const { rig, show } = await watchCamera();
    const starved = vi.fn();
    rig.player.on(DataStarvedEvent, starved);
    const spans: { sent: number; shown: number }[] = [];
    for (const [i, pause] of [0, 10, 200, 5, 1200, 90].entries()) {
      await sleep(pause);
      const sent = performance.now();
      await show(i + 1);
      spans.push({ sent, shown: performance.now() });
    }
    expect(rig.numbers).toEqual(range(7));
    // A picture arrives between its sending and its showing, however busy the machine is.
    spans.slice(1).forEach(({ sent, shown }, i) => {
      const step = ((rig.nanos[i + 2] ?? NaN) - (rig.nanos[i + 1] ?? NaN)) / 1e6;
      expect(step).toBeGreaterThan(sent - (spans[i]?.shown ?? NaN) - 2);
      expect(step).toBeLessThan(shown - (spans[i]?.sent ?? NaN) + 2);
    });
    expect(numberOf(decodeImage(await rig.player.snapshot()))).toBe(6);
    expect(starved).not.toHaveBeenCalled();
  });

  it('connects again after a cut in mid-picture, and shows nothing of that one', async () => {
    const { rig, responses, show, shown } = await watchCamera();
    await show(1);
    responses[0]?.write(part(jpeg(2)).subarray(0, -40), () => responses[0]?.destroy());
    await shown(3);
    await show(3);
    expect(rig.numbers).toEqual([0, 1, 0, 3]);
  });

  it('is known by its first bytes, and ends when its server does', async () => {
    const { rig, responses, show } = await watchCamera('application/octet-stream');
    await show(1);
    const ended = rig.player.waitFor(EndOfMediaEvent);
    responses[0]?.end();
    await ended;
    expect(rig.numbers).toEqual([0, 1]);
  });

  it('returns to the present after a stop', async () => {
    const { rig, responses, show } = await watchCamera();
    rig.player.stop();
    await sleep(300);
    responses[0]?.write(part(jpeg(1)));
    await sleep(50);
    rig.player.start();
    await show(2);
    await vi.waitUntil(() => rig.numbers.at(-1) === 2, { timeout: 20_000 });
    expect(rig.player.getMediaTime().getSeconds()).toBeGreaterThan(0.35);
  });

  it('says so if the parts are not JPEG', async () => {
    const { url } = await serve((_request, response) => {
      response.writeHead(200, { 'content-type': TYPE }).end(part(Buffer.from('some text')));
    });
    expect((await failureOf(probe(url))).message).toMatch(/it sends no JPEG pictures/);
  });
});

describe('the splitter of JPEGs', () => {
  const split = (pieces: Buffer[]): Buffer[] => {
    const splitter = new JpegSplitter();
    return pieces.flatMap((piece) => splitter.push(piece)).map(({ bytes }) => bytes);
  };

  it.each([1, 7, 100_000])('is not misled by a thumbnail, in pieces of %d bytes', (size) => {
    const exif = Buffer.of(0xff, 0xe1, 0, 0);
    exif.writeUInt16BE(jpeg(5).length + 2, 2);
    const nested = Buffer.concat([jpeg(1).subarray(0, 2), exif, jpeg(5), jpeg(1).subarray(2)]);
    const sent = [jpeg(0), nested, jpeg(2)];
    expect(split(piecesOf(Buffer.concat(sent.map(part)), size))).toEqual(sent);
  });

  it('takes pictures that have no end marker', () => {
    const sent = range(3).map((number) => jpeg(number).subarray(0, -2));
    expect(split(sent)).toEqual(sent.slice(0, 2));
  });

  it('refuses a picture that never ends', () => {
    const endless = [jpeg(0).subarray(0, -2), Buffer.alloc(MAX_PICTURE_BYTES)];
    expect(() => split(endless)).toThrow('a picture is over the limit of 32 MiB');
  });
});
