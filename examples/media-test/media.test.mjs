// Checks a video before it goes on air, with no sound card and no screen. The virtual output plays
// it through the real engine, as fast as the machine can and the same way on every run.
//
//   MEDIA=promo.mp4 npx vitest run --root examples/media-test
import { EndOfMediaEvent, Manager, RealizeCompleteEvent } from 'playclock';
import { VirtualOutput } from 'playclock/testing';
import { beforeAll, expect, test } from 'vitest';

const SAMPLE_RATE = 48_000;
const SLICE_SECONDS = 0.1;
const SILENCE = 10 ** (-60 / 20);
const BLACK = 8;

/** The peak of each slice of sound, and the mean brightness of each picture, with their times. */
const slices = [];
const pictures = [];

beforeAll(async () => {
  if (!process.env.MEDIA) throw new Error('Set MEDIA to the file to check');
  const output = new VirtualOutput({ sampleRate: SAMPLE_RATE, channels: 2 });
  const video = { format: 'RGBA', width: 16, height: 16, fit: 'stretch' };
  const player = await Manager.createPlayer(process.env.MEDIA, { output, video });
  player.realize();
  await player.waitFor(RealizeCompleteEvent);

  const source = player.getFrameSource();
  const stream = source.getStreams().find(({ kind }) => kind === 'video');
  stream?.setTransferHandler(() => {
    const frame = stream.readFrame();
    if (frame) pictures.push({ at: frame.mediaTime.getSeconds(), light: brightness(frame.data) });
  });
  await source.start();

  let ended = false;
  player.on(EndOfMediaEvent, () => (ended = true));
  player.start();
  while (!ended) {
    if (player.isClosed()) throw new Error('It could not be played to its end');
    const at = player.getMediaTime().getSeconds();
    const samples = await output.render(SLICE_SECONDS * SAMPLE_RATE);
    slices.push({ at, peak: Math.max(...samples.map(Math.abs)) });
  }
  player.close();
  output.close();
});

function brightness(rgba) {
  const colours = rgba.filter((_, index) => index % 4 !== 3);
  return colours.reduce((sum, value) => sum + value, 0) / colours.length;
}

// Each test lists the times of the faults, so a failure says where to look.
const timesOf = (faults) => faults.map(({ at }) => Number(at.toFixed(2)));

test('the sound never drops out for half a second', () => {
  const count = 0.5 / SLICE_SECONDS;
  const silentFrom = (_, first) =>
    slices.slice(first, first + count).filter(({ peak }) => peak < SILENCE).length === count;
  expect(timesOf(slices.filter(silentFrom))).toEqual([]);
});

test('the sound never clips', () => {
  expect(timesOf(slices.filter(({ peak }) => peak >= 0.999))).toEqual([]);
});

test('there are pictures, and none is black', () => {
  expect(pictures.length).toBeGreaterThan(0);
  expect(timesOf(pictures.filter(({ light }) => light < BLACK))).toEqual([]);
});
