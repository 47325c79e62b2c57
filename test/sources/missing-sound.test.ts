import { readFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { describe, expect, it } from 'vitest';
import { DataStarvedEvent } from 'playclock';
import { piecesOf, TS_PACKET } from '../support/cameras.js';
import { excerpt, isSilent, pitchOf, RATE } from '../support/listen.js';
import { eventsOf } from '../support/rig.js';
import { numberedClip, range, watchVideo, withSound } from '../support/video.js';

const PICTURES = '-c:v libx264 -preset veryfast -g 25 -bf 0';
const SOUND_PID = 0x101;

/** Ten seconds of pictures, with a tone at the times that `when` selects. */
function camera(name: string, codec: string, rate: number, when: string): Buffer {
  const sound = `-f lavfi -i sine=440:r=${rate}:d=10 -af aselect='${when}' -c:a ${codec}`;
  const muxing = name.endsWith('.ts') ? '-pes_payload_size 0' : '-live 1 -cluster_time_limit 40';
  return readFileSync(numberedClip(name, { frames: 250, args: `${sound} ${PICTURES} ${muxing}` }));
}

/** Plays 8 s of a live stream that stays open, checks its pictures, and returns its sound. */
async function watch(bytes: Buffer): Promise<Float32Array> {
  const stream = new PassThrough();
  stream.write(bytes);
  const rig = await watchVideo(stream, { live: true, timeout: 5 });
  const starved = eventsOf(rig.output, rig.player, DataStarvedEvent);
  rig.player.start();
  const heard = await rig.output.render(8 * RATE);
  expect(rig.numbers.slice(0, 195)).toEqual(range(195));
  expect(rig.worstTimingSeconds).toBeLessThan(0.001);
  expect(starved).toEqual([]);
  return heard;
}

describe.each([
  ['AAC in MPEG-TS', 'camera.ts', 'aac', 16_000],
  ['MP2 in MPEG-TS', 'camera.ts', 'mp2', 48_000],
  ['AC-3 in MPEG-TS', 'camera.ts', 'ac3', 48_000],
  ['G.711 in Matroska', 'camera.mkv', 'pcm_mulaw', 8000],
])('live pictures with %s', (_, name, codec, rate) => {
  const slack = 0.06 + 2048 / rate;

  it('go on over silence when the sound stops, and it is in step when it is back', async () => {
    const heard = await watch(camera(name, codec, rate, 'lt(t,1)+gt(t,6)'));
    expect(Math.abs(pitchOf(excerpt(heard, 0.3, 0.5)) - 440)).toBeLessThan(5);
    expect(isSilent(excerpt(heard, 1 + slack, 5 - 2 * slack))).toBe(true);
    expect(isSilent(excerpt(heard, 6, slack))).toBe(false);
    expect(Math.abs(pitchOf(excerpt(heard, 6.5, 1.5)) - 440)).toBeLessThan(2);
  });

  it('keep the sound in step through one gap after another', async () => {
    const heard = await watch(camera(name, codec, rate, 'lt(t,1)+between(t,3,4)+gt(t,6.5)'));
    for (const [from, to] of [
      [1, 3],
      [4, 6.5],
    ] as const) {
      expect(isSilent(excerpt(heard, from + slack, to - from - 2 * slack))).toBe(true);
      expect(isSilent(excerpt(heard, to, slack))).toBe(false);
      expect(Math.abs(pitchOf(excerpt(heard, to + 0.3, 0.5)) - 440)).toBeLessThan(5);
    }
  });

  it('begin without sound that is declared, and play it when it comes', async () => {
    const heard = await watch(camera(name, codec, rate, 'gt(t,6)'));
    expect(isSilent(excerpt(heard, 0, 6 - slack))).toBe(true);
    expect(isSilent(excerpt(heard, 6, slack))).toBe(false);
    expect(Math.abs(pitchOf(excerpt(heard, 6.5, 1.5)) - 440)).toBeLessThan(2);
  });
});

it('live pictures play when their declared sound never comes', async () => {
  const packets = piecesOf(camera('camera.ts', 'aac', 16_000, '1'), TS_PACKET);
  const rest = packets.filter((packet) => (packet.readUInt16BE(1) & 0x1fff) !== SOUND_PID);
  expect(rest.length).toBeLessThan(packets.length);
  expect(isSilent(await watch(Buffer.concat(rest)))).toBe(true);
});

it('live pictures that pause are shown as soon as they are back', async () => {
  const pause = "-vf select='lt(t,1)+gte(t,5)' -fps_mode passthrough";
  const args = `${withSound(6)} ${pause} -c:a mp2 ${PICTURES} -pes_payload_size 0`;
  const stream = new PassThrough();
  stream.write(readFileSync(numberedClip('paused.ts', { frames: 150, args })));
  const rig = await watchVideo(stream, { live: true, timeout: 5 });
  await rig.play(5.5);
  expect(rig.numbers.slice(0, 35)).toEqual([...range(25), ...range(10, 125)]);
  expect(rig.worstTimingSeconds).toBeLessThan(0.001);
});
