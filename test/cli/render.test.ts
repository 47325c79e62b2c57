import * as fs from 'node:fs';
import { join as joinPath } from 'node:path';
import { describe, expect, it } from 'vitest';
import { command } from '../../lib/cli/render.js';
import { maxDifference, referenceDecode } from '../support/ffmpeg.js';
import type { Decoded } from '../support/ffmpeg.js';
import {
  audioFixture,
  temporaryFile,
  temporaryFolder,
  testSignalAsFloat,
} from '../support/fixtures.js';
import { serve } from '../panel/support.js';
import { playclock, start } from './run.js';
import { a, b, basicCases, combinedCases, fileA, fileB, join } from './timeline-cases.js';

const run = (...args: string[]): Promise<void> =>
  command.run([...args, '-q'], new AbortController().signal);

async function render(...args: string[]): Promise<Decoded> {
  const path = joinPath(temporaryFolder(), 'out.wav');
  await run(...args, '-o', path);
  return referenceDecode(path);
}

/** The frequency of the left channel's middle half, from its rising zero crossings. */
function pitchOf({ samples, frames, sampleRate }: Decoded): number {
  const [from, to] = [Math.round(frames / 4), Math.round((3 * frames) / 4)];
  let crossings = 0;
  for (let at = from; at < to; at++) {
    if (samples[2 * at]! < 0 && samples[2 * at + 2]! >= 0) crossings++;
  }
  return (crossings * sampleRate) / (to - from);
}

describe('render', () => {
  it.each([...basicCases, ...combinedCases])('$name', async ({ args, expected, tolerance }) => {
    const { samples } = await render(...args);
    expect(samples.length).toBe(expected.length);
    expect(maxDifference(samples, expected)).toBeLessThanOrEqual(tolerance);
  });

  it.each([
    ['--rate 2', 24_000, 1000],
    ['--rate 0.5', 96_000, 1000],
    ['--rate 2 --vary-pitch', 24_000, 2000],
  ])('%s gives %d frames at %d Hz', async (options, frames, hertz) => {
    const decoded = await render(audioFixture('flac', { tone: 1000 }), ...options.split(' '));
    expect(decoded.frames).toBe(frames);
    expect(Math.abs(pitchOf(decoded) - hertz)).toBeLessThan(10);
  });

  it('writes the rate, the channels and the route that were asked for', async () => {
    const file = audioFixture('flac', { sampleRate: 44_100, frames: 5000 });
    const decoded = await render(
      file,
      '--sample-rate',
      '44100',
      '--route',
      '4,3',
      '--format',
      's16',
    );
    const { samples } = referenceDecode(file);
    const routed = decoded.samples.map((_, at) =>
      at % 4 < 2 ? 0 : samples[2 * (at >> 2) + 3 - (at % 4)]!,
    );
    expect(decoded).toMatchObject({ sampleRate: 44_100, channels: 4, frames: 5000 });
    expect(maxDifference(decoded.samples, routed)).toBe(0);
  });

  it('applies ReplayGain only on request', async () => {
    const file = audioFixture('flac', { args: ['-metadata', 'REPLAYGAIN_TRACK_GAIN=-20 dB'] });
    const plain = (await render(file)).samples;
    expect(maxDifference(plain, referenceDecode(file).samples)).toBe(0);
    const quiet = (await render(file, '--replaygain', 'track')).samples;
    expect(
      maxDifference(
        quiet,
        plain.map((sample) => sample / 10),
      ),
    ).toBeLessThan(1e-6);
  });

  it('is exact over many blocks', async () => {
    const { samples } = await render(fileB, '--loop', '20');
    expect(maxDifference(samples, join(...Array<Float32Array>(20).fill(b)))).toBe(0);
  });

  it('leaves no gap where a download stalls', async () => {
    const bytes = fs.readFileSync(audioFixture('wav', { seconds: 4 }));
    const url = await serve((_, response) => {
      response.writeHead(200, { 'content-length': bytes.length }).write(bytes.subarray(0, 500_000));
      // Long enough for the Player to give up waiting, and stop.
      setTimeout(() => response.end(bytes.subarray(500_000)), 3000);
    });
    const { samples } = await render(url.href);
    expect(maxDifference(samples, testSignalAsFloat({ seconds: 4 }))).toBe(0);
  });

  it('never overwrites an input, even one that only a playlist names', async () => {
    const input = temporaryFile('in.wav', fs.readFileSync(fileB));
    const list = joinPath(input, '../list.m3u');
    fs.writeFileSync(list, 'in.wav\n');
    for (const args of [[input], [list], [fileA, list], [fileA, list, '--mix']]) {
      await expect(run(...args, '-o', input)).rejects.toThrow('also an input');
    }
    await expect(run(list, '-o', list)).rejects.toThrow('also an input');
    expect(fs.readFileSync(input).equals(fs.readFileSync(fileB))).toBe(true);
  });

  it.each([
    ['--start 5', '--start 5 is past the end, at 0:00.625'],
    ['--start 0.3 --end 0.2', '--end must be later than 0.3'],
    ['--loop inf', 'would fill the disk. Give --end'],
    ['--rate 0', "--rate must be a number from 0.25 to 4, or from -4 to -0.25, but it is '0'"],
    ['--channels 2 --route 3', '--route names channel 3, but --channels is 2'],
  ])('refuses %s', async (options, message) => {
    await expect(render(fileA, ...options.split(' '))).rejects.toThrow(message);
  });
});

describe('render as a process', () => {
  it('reads stdin and writes stdout', async () => {
    const result = await playclock(['render', '-', '-o', '-'], { input: fs.readFileSync(fileA) });
    expect(result).toMatchObject({ status: 0, stderr: '' });
    const { samples } = referenceDecode(temporaryFile('piped.wav', result.stdoutBytes));
    expect(maxDifference(samples, a)).toBe(0);
  });

  it("reports and skips a playlist's stale entry, and exits with 1", async () => {
    const list = temporaryFile('list.m3u', `${fileA}\ngone.mp3\n${fileB}\n`);
    const result = await playclock(['render', list, '-o', `${list}.wav`, '--progress']);
    expect(result.status).toBe(1);
    expect(result.stderr).toMatch(/^playclock: Skipped: .*gone\.mp3/m);
    expect(result.stderr).toMatch(/^100% .* 0:01\.0 \/ 0:01\.0/m);
    expect(maxDifference(referenceDecode(`${list}.wav`).samples, join(a, b))).toBe(0);
  });

  it('keeps the old file if a source on the command line is bad', async () => {
    const out = temporaryFile('out.wav', 'old');
    const result = await playclock(['render', fileA, 'gone.mp3', '-o', out]);
    expect(result.status).toBe(1);
    expect(result.stderr).toMatch(/^playclock: .*gone\.mp3.*\n$/);
    expect(fs.readdirSync(joinPath(out, '..'))).toEqual(['out.wav']);
    expect(fs.readFileSync(out, 'utf8')).toBe('old');
  });

  it.each([
    ['SIGINT', { status: 130 }],
    ['SIGTERM', { signal: 'SIGTERM' }],
  ] as const)('leaves no half-written file after %s', async (signal, ending) => {
    const out = temporaryFile('out.wav', 'old');
    const running = start(['render', fileA, '--loop', '1000000', '-o', out, '--progress']);
    await running.said(/%/);
    running.child.kill(signal);
    expect(await running.result).toMatchObject(ending);
    expect(fs.readdirSync(joinPath(out, '..'))).toEqual(['out.wav']);
    expect(fs.readFileSync(out, 'utf8')).toBe('old');
  });

  it('stops when the reader of its pipe goes away', async () => {
    const running = start(['render', fileA, '--loop', 'inf', '-o', '-']);
    running.child.stdout.once('data', () => running.child.stdout.destroy());
    const { status, stderr } = await running.result;
    expect(status).toBe(1);
    expect(stderr).toMatch(/^playclock: Cannot write stdout: (broken pipe|connection reset.*)\n$/);
  });
});
