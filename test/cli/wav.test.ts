import { execFileSync, spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { openDestination } from '../../lib/cli/wav/destination.js';
import { wavHeader } from '../../lib/cli/wav/header.js';
import type { WavFormat } from '../../lib/cli/wav/header.js';
import { WavWriter } from '../../lib/cli/wav/wav-writer.js';
import { ffmpeg, maxDifference, referenceDecode } from '../support/ffmpeg.js';
import { temporaryFile, temporaryFolder, testSignalAsFloat } from '../support/fixtures.js';

const stereo: WavFormat = { sampleRate: 48_000, channels: 2, samples: 'f32' };
const never = new AbortController().signal;
const signal = testSignalAsFloat({ frames: 1001 });

async function write(path: string, samples = signal, format = stereo): Promise<WavWriter> {
  const destination = await openDestination(path, [], never);
  const writer = new WavWriter(destination, format);
  const cut = format.channels * Math.floor(samples.length / format.channels / 3);
  await writer.write(samples.subarray(0, cut));
  await writer.write(samples.subarray(cut));
  await writer.finish();
  destination.discard();
  return writer;
}

describe('ffmpeg reads back', () => {
  it.each([
    ['f32', 2],
    ['f32', 6],
    ['s16', 2],
    ['s24', 1],
  ] as const)('%s with %d channels', async (samples, channels) => {
    const path = join(temporaryFolder(), 'out.wav');
    const pcm = testSignalAsFloat({ frames: 1001, channels });
    await write(path, pcm, { sampleRate: 44_100, channels, samples });
    const decoded = referenceDecode(path);
    expect(decoded).toMatchObject({ sampleRate: 44_100, channels, frames: 1001 });
    expect(maxDifference(decoded.samples, pcm)).toBe(0);
    const file = fs.readFileSync(path);
    expect(file.readUInt32LE(4)).toBe(file.length - 8);
    expect(file.length % 2).toBe(0);
  });

  it('integer samples that were clipped, and not wrapped', async () => {
    const path = join(temporaryFolder(), 'out.wav');
    const writer = await write(path, Float32Array.of(2, -2, 1, -1), { ...stereo, samples: 's16' });
    expect([...referenceDecode(path).samples]).toEqual([1 - 2 ** -15, -1, 1 - 2 ** -15, -1]);
    expect(writer.clipped).toBe(2);
  });

  it('the last samples of an RF64 file past 4 GiB', () => {
    const seconds = 12_000;
    const header = wavHeader(stereo, seconds * 48_000 + 1001);
    expect(header.length).toBe(wavHeader(stereo).length);
    // The file is sparse: only its two ends take up space.
    const path = temporaryFile('long.wav', header);
    fs.truncateSync(path, header.length + seconds * 48_000 * 8);
    fs.appendFileSync(path, new Uint8Array(signal.buffer));
    const tail = ffmpeg(['-ss', String(seconds), '-i', path, '-f', 'f32le', '-']);
    expect(tail.equals(new Uint8Array(signal.buffer))).toBe(true);
    expect(header.readBigUInt64LE(20)).toBe(BigInt(fs.statSync(path).size - 8));
  });

  it('a stream from a named pipe, whose reader comes late', async () => {
    const pipe = join(temporaryFolder(), 'pipe');
    execFileSync('mkfifo', [pipe]);
    const writing = write(pipe);
    const received = await buffer(spawn('cat', [pipe]).stdout);
    await writing;
    const decoded = referenceDecode(temporaryFile('streamed.wav', received));
    expect(maxDifference(decoded.samples, signal)).toBe(0);
  });
});

it('the header turns to RF64 at the first size that RIFF cannot hold', () => {
  const most = Math.floor((2 ** 32 - 2 - (wavHeader(stereo).length - 8)) / 8);
  const kinds = [most, most + 1].map((frames) =>
    wavHeader(stereo, frames).toString('latin1', 0, 4),
  );
  expect(kinds).toEqual(['RIFF', 'RF64']);
});

describe('a destination', () => {
  it('keeps the old file, and leaves nothing else, when it is discarded', async () => {
    const path = temporaryFile('out.wav', 'old');
    const destination = await openDestination(path, [], never);
    await destination.write(Buffer.from('new'));
    destination.discard();
    expect(fs.readdirSync(join(path, '..'))).toEqual(['out.wav']);
    expect(fs.readFileSync(path, 'utf8')).toBe('old');
  });

  it("writes through a link, and keeps the old file's mode", async () => {
    const target = temporaryFile('target.wav', 'old');
    fs.chmodSync(target, 0o660);
    fs.symlinkSync('target.wav', `${target}.link`);
    fs.symlinkSync('new.wav', `${target}.dangling`);
    await write(`${target}.link`);
    await write(`${target}.dangling`);
    expect(fs.statSync(target).mode & 0o777).toBe(0o660);
    expect(referenceDecode(target).frames).toBe(1001);
    expect(referenceDecode(join(target, '../new.wav')).frames).toBe(1001);
  });

  it.each([
    ['symbolic', fs.symlinkSync],
    ['hard', fs.linkSync],
  ])('refuses an input under a %s link', async (_, link) => {
    const input = temporaryFile('in.wav', 'precious');
    link(input, `${input}.link`);
    await expect(openDestination(`${input}.link`, [input], never)).rejects.toThrow('also an input');
  });

  it('names the place and the cause of a failure', async () => {
    const folder = temporaryFolder();
    await expect(write(folder)).rejects.toThrow(`Cannot write ${folder}: it is a directory`);
    await expect(write(join(folder, 'no/out.wav'))).rejects.toThrow(/no\/out.wav: no such file/);
  });

  it.runIf(process.platform === 'linux')('reports a device that is full', async () => {
    await expect(write('/dev/full')).rejects.toThrow('/dev/full: no space left on device');
  });
});
