import { readFileSync } from 'node:fs';
import { DataStarvedEvent, EndOfMediaEvent, Manager, Output } from 'playclock';
import { expect, onTestFinished, test, vi } from 'vitest';
import { freePort, serve } from '../support/http-server.js';
import { startRtsp } from '../support/real-servers.js';
import { decodeImage, numberedClip, numberOf, range, rigFor, withSound } from '../support/video.js';
import type { VideoRig } from '../support/video.js';

const CAMERA = '-c:v libx264 -preset veryfast -g 25 -bf 0';

function openInRealTime(url: string): Promise<VideoRig> {
  const output = new Output({ device: 'null' });
  onTestFinished(() => {
    output.close();
  });
  return rigFor(() => Manager.createPlayer(url, { output }));
}

async function startCamera(sound: boolean): Promise<string> {
  const path = numberedClip('camera.mp4', { frames: 1000, args: `${withSound(40)} ${CAMERA}` });
  const pictures = `filesrc location="${path}" ! qtdemux name=d
    d.video_0 ! queue ! rtph264pay name=pay0 pt=96`;
  const both = `${pictures} d.audio_0 ! queue ! rtpmp4gpay name=pay1 pt=97`;
  return (await startRtsp(await freePort(), sound ? both : pictures)).url;
}

const until = (done: () => boolean) => vi.waitUntil(done, { timeout: 30_000 });

test.each([
  ['with sound', true],
  ['without sound', false],
])('an RTSP camera %s can be joined late, and gives its frames in order', async (_, sound) => {
  const rig = await openInRealTime(await startCamera(sound));
  const { player } = rig;
  player.start();
  await until(() => player.getMediaTime().getSeconds() > 2.5);
  expect(player.getStats().video?.decodedFrames).toBe(0);
  expect(numberOf(decodeImage(await player.snapshot()))).toBeGreaterThan(55);

  await rig.watch();
  await until(() => rig.frames.length >= 100);
  const { numbers, nanos } = rig;
  const [first = NaN, last = NaN] = [numbers[0], numbers.at(-1)];
  expect(numbers).toEqual([...new Set(numbers)].toSorted((a, b) => a - b));
  expect(numbers.length + rig.stream.getDroppedFrames()).toBe(last - first + 1);
  expect(numbers.length).toBeGreaterThan(0.8 * (last - first));
  expect(((nanos.at(-1) ?? NaN) - (nanos[0] ?? NaN)) / 1e9).toBeCloseTo((last - first) / 25, 1);
});

test('a silent file that stalls starves the Player, which goes on where it ran out', async () => {
  const args = '-c:v mjpeg -movflags faststart -s 384x256';
  const bytes = readFileSync(numberedClip('stalls.mov', { frames: 100, args }));
  const half = bytes.length >> 1;
  let sendRest = (): void => undefined;
  const { url } = await serve((_request, response) => {
    response.writeHead(200, { 'content-length': bytes.length }).write(bytes.subarray(0, half));
    sendRest = () => void response.end(bytes.subarray(half));
  });
  const rig = await (await openInRealTime(`${url}/film.mov`)).watch();
  rig.player.start();
  const starved = await rig.player.waitFor(DataStarvedEvent);
  const next = (rig.numbers.at(-1) ?? NaN) + 1;
  expect(starved.getMediaTime().getSeconds()).toBeCloseTo(next / 25, 0);
  const shown = rig.numbers.length;
  sendRest();
  await rig.player.waitFor(EndOfMediaEvent);
  expect(range(3, next)).toContain(rig.numbers[shown]);
  expect(rig.numbers.at(-1)).toBe(99);
});
