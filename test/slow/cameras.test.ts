import { spawn } from 'node:child_process';
import { DataStarvedEvent, Manager, Output } from 'playclock';
import type { PlayerOptions } from 'playclock';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { asCamera, freeUdpPort } from '../support/cameras.js';
import type { Tampering } from '../support/cameras.js';
import { ffmpegPath } from '../support/ffmpeg.js';
import { freePort } from '../support/http-server.js';
import { excerpt, isSilent, listenTo, pitchOf, RATE } from '../support/listen.js';
import { startRtsp } from '../support/real-servers.js';
import { numberedClip, range, rigFor, watchVideo, withSound } from '../support/video.js';
import type { VideoRig } from '../support/video.js';

const PICTURES = '-c:v libx264 -preset veryfast -sc_threshold 0';
const SOUNDS = {
  none: '',
  aac: 'd.audio_0 ! queue ! rtpmp4gpay name=pay1 pt=97',
  'G.711': `d.audio_0 ! queue ! avdec_aac ! audioconvert ! audioresample
    ! audio/x-raw,rate=8000 ! mulawenc ! rtppcmupay name=pay1 max-ptime=20000000`,
};
type Sound = keyof typeof SOUNDS;

const footage = (args = '-g 25 -bf 0'): string =>
  numberedClip('camera.mp4', { frames: 1000, args: `${withSound(40)} ${PICTURES} ${args}` });

async function startCamera(sound: Sound, tampering?: Tampering, args?: string): Promise<string> {
  const pipeline = `filesrc location="${footage(args)}" ! qtdemux name=d
    d.video_0 ! queue ! rtph264pay name=pay0 pt=96 config-interval=-1 ${SOUNDS[sound]}`;
  return asCamera((await startRtsp(await freePort(), pipeline)).url, tampering);
}

function expectInOrder({ numbers, nanos }: VideoRig, first: number, count: number): void {
  expect(numbers.slice(0, count)).toEqual(range(count, first));
  // The first picture of a session has no time of its own.
  const steps = range(count - 2, 1).map((i) => ((nanos[i + 1] ?? NaN) - (nanos[i] ?? NaN)) / 1e6);
  expect(steps.filter((step) => !(Math.abs(step - 40) < 5))).toEqual([]);
}

async function inRealTime(url: string, options: PlayerOptions): Promise<VideoRig> {
  const output = new Output({ device: 'null' });
  onTestFinished(() => output.close());
  return (await rigFor(() => Manager.createPlayer(url, { ...options, output }))).watch();
}

const until = (done: () => boolean) => vi.waitUntil(done, { timeout: 30_000, interval: 10 });

describe('an RTSP camera', { timeout: 90_000 }, () => {
  it.each([
    [32_000, false],
    [16_000, true],
  ])('plays G.726 at %d bit/s (AAL2: %s)', async (bitRate, aal2) => {
    const { url } = await startRtsp(
      await freePort(),
      `audiotestsrc is-live=true volume=0.5 samplesperbuffer=160 ! audio/x-raw,rate=8000,channels=1
        ! avenc_g726 bitrate=${bitRate} code-size=${bitRate / 8000} ! rtpg726pay name=pay0 force-aal2=${aal2}`,
    );
    // GStreamer does not say in which order it packs the bits.
    const describe = (sdp: string): string => (aal2 ? sdp.replace(' G726', ' AAL2-G726') : sdp);
    const listening = await listenTo(await asCamera(url, { describe }));
    listening.player.start();
    const left = excerpt(await listening.hear(0.8), 0.3, 0.5).filter((_, i) => i % 2 === 0);
    const part = (wave: (phase: number) => number): number =>
      left.reduce((sum, sample, i) => sum + sample * wave((2 * Math.PI * 440 * i) / RATE), 0);
    const level = (2 * Math.hypot(part(Math.sin), part(Math.cos))) / left.length;
    expect(level).toBeCloseTo(0.5, 1);
  });

  it('plays with no sprop-parameter-sets and a key frame 7 s away', async () => {
    const describe = (sdp: string): string => sdp.replace(/;?sprop-parameter-sets=[^;\r]*/, '');
    const passes = (track: number, ticks: number): boolean => track > 0 || ticks > 0;
    const sounds = ['G.711', 'aac', 'none'] as const;
    const check = async (sound: Sound): Promise<void> => {
      const url = await startCamera(sound, { describe, passes }, '-g 175 -bf 2 -b_strategy 0');
      // The wait is longer than the time-out, but the camera is sending all the while.
      const rig = await watchVideo(url, { timeout: 5, lowDelay: sound === 'none' });
      rig.player.start();
      const heard = await rig.output.render(RATE);
      expectInOrder(rig, 175, 20);
      if (sound !== 'none') expect(pitchOf(excerpt(heard, 0.5, 0.5))).toBeCloseTo(440, -1);
    };
    await Promise.all(sounds.map(check));
  });

  it.each([
    [
      'H.265',
      'libx265 -x265-params log-level=none:scenecut=0:open-gop=0',
      'h265parse ! rtph265pay',
    ],
    ['MPEG-4', 'mpeg4 -sc_threshold 1000000000', 'rtpmp4vpay'],
  ])('plays %s whose description has no parameters', async (name, codec, payloader) => {
    const args = `-c:v ${codec} -g 60 -bf 0`;
    const interval = name === 'H.265' ? -1 : 1;
    const { url } = await startRtsp(
      await freePort(),
      `filesrc location="${numberedClip('other.mp4', { frames: 250, args })}" ! qtdemux
        ! ${payloader} name=pay0 pt=96 config-interval=${interval}`,
    );
    const describe = (sdp: string): string => sdp.replace(/^a=fmtp:.*\r\n/m, '');
    const passes = (_track: number, ticks: number): boolean => ticks > 0;
    const rig = await watchVideo(await asCamera(url, { describe, passes }));
    expectInOrder(await rig.play(1), 60, 20);
  });

  it.each([
    ['G.726 at 24 kbit/s', 8000, 'avenc_g726 bitrate=24000 code-size=3 ! rtpg726pay'],
    ['G.726 at 40 kbit/s', 8000, 'avenc_g726 bitrate=40000 code-size=5 ! rtpg726pay'],
    ['G.722', 16_000, 'avenc_g722 ! rtpg722pay'],
    ['A-law', 8000, 'alawenc ! rtppcmapay'],
    ['linear PCM', 16_000, 'rtpL16pay'],
    ['Opus', 48_000, 'opusenc ! rtpopuspay'],
    ['MPEG audio', 48_000, 'lamemp3enc ! rtpmpapay'],
  ])('plays pictures with %s', async (_, rate, coding) => {
    const { url } = await startRtsp(
      await freePort(),
      `filesrc location="${footage()}" ! qtdemux name=d
        d.video_0 ! queue ! rtph264pay name=pay0 pt=96
        d.audio_0 ! queue ! avdec_aac ! audioconvert ! audioresample
        ! audio/x-raw,rate=${rate} ! ${coding} name=pay1 max-ptime=40000000`,
    );
    // GStreamer's order for G.726 is AAL2's, though it does not say so.
    const describe = (sdp: string): string => sdp.replace(' G726', ' AAL2-G726');
    const rig = await watchVideo(await asCamera(url, { describe }));
    rig.player.start();
    const heard = await rig.output.render(RATE);
    expectInOrder(rig, 0, 20);
    expect(pitchOf(excerpt(heard, 0.5, 0.5))).toBeCloseTo(440, -1);
  });

  it.each([
    ['aac', false],
    ['G.711', false],
    ['G.711', true],
  ] as const)('goes on while its %s is away (low delay: %s)', async (sound, lowDelay) => {
    const rate = sound === 'aac' ? 48_000 : 8000;
    const check = async (from: number): Promise<void> => {
      const passes = (track: number, ticks: number): boolean =>
        track === 0 || ticks < from * rate || ticks > 3.5 * rate;
      const rig = await watchVideo(await startCamera(sound, { passes }), { lowDelay });
      rig.player.start();
      const during = await rig.output.render(2 * RATE);
      const after = await rig.output.render(2.5 * RATE);
      expectInOrder(rig, 0, 100);
      expect(isSilent(excerpt(during, 0.2, 0.2))).toBe(from === 0);
      expect(isSilent(excerpt(after, 0, 1.3))).toBe(true);
      expect(pitchOf(excerpt(after, 1.8, 0.5))).toBeCloseTo(440, -1);
    };
    await Promise.all([0, 0.6].map(check));
  });

  it('is realized and goes on in real time when its sound never comes', async () => {
    const rig = await inRealTime(await startCamera('aac', { passes: (track) => track === 0 }), {});
    const starved = vi.fn();
    rig.player.on(DataStarvedEvent, starved);
    rig.player.start();
    await until(() => (rig.numbers.at(-1) ?? 0) >= 60);
    expect(starved.mock.calls.length).toBeLessThan(3);
  });

  it.each(['none', 'G.711'] as const)(
    'with low delay skips to the present after a late start (sound: %s)',
    async (sound) => {
      let sentFrames = 0;
      const passes = (track: number, ticks: number): boolean => {
        if (track === 0) sentFrames = ticks / 3600;
        return true;
      };
      const rig = await inRealTime(await startCamera(sound, { passes }), { lowDelay: true });
      await until(() => sentFrames > 50);
      rig.player.start();
      await until(() => sentFrames - (rig.numbers.at(-1) ?? 0) < 12);
      const { numbers } = rig;
      expect(numbers).toEqual([...new Set(numbers)].toSorted((a, b) => a - b));
    },
  );
});

describe('MPEG-TS from ffmpeg', { timeout: 90_000 }, () => {
  it.each([
    ['mpegts', 'udp://127.0.0.1', false],
    ['rtp_mpegts', 'rtp://127.0.0.1', true],
  ])('plays as %s to %s (low delay: %s)', async (format, address, lowDelay) => {
    const url = `${address}:${await freeUdpPort()}`;
    const args = `-v error -nostdin -re -i ${footage()} -c copy -f ${format}`.split(' ');
    const sender = spawn(ffmpegPath, [...args, `${url}?localaddr=127.0.0.1`], { stdio: 'ignore' });
    onTestFinished(() => void sender.kill('SIGKILL'));
    const rig = await watchVideo(url, { lowDelay });
    rig.player.start();
    const heard = await rig.output.render(2 * RATE);
    expectInOrder(rig, rig.numbers[0] ?? NaN, 20);
    expect(pitchOf(excerpt(heard, 1, 1))).toBeCloseTo(440, -1);
  });
});
