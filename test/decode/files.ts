import { readFileSync } from 'node:fs';
import { audioFixture, ffmpegFixture, temporaryFile } from '../support/fixtures.js';
import type { AudioFormat } from '../support/fixtures.js';

/** Long enough that most seeks jump, and a whole number of no codec's packets or of milliseconds. */
export const LONG = { frames: 20 * 48_000 + 137 };

export const words = (text: string): string[] => text.split(' ');

/** The packets of a long fixture in another container. */
export function remuxed(format: AudioFormat, name: string, args = ''): string {
  const input = audioFixture(format, LONG);
  return ffmpegFixture(name, ['-i', input, ...words(`-c copy ${args}`.trim())]);
}

/** Files and bytes end to end, as `cat` joins them. */
export function joined(name: string, ...parts: (string | Uint8Array)[]): string {
  const bytes = parts.map((part) => (typeof part === 'string' ? readFileSync(part) : part));
  return temporaryFile(name, Buffer.concat(bytes));
}

export function concatenate(...parts: Float32Array[]): Float32Array {
  const all = new Float32Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    all.set(part, at);
    at += part.length;
  }
  return all;
}

/** An ID3v2.3 tag of the given frames, whose bodies are Latin-1 text or bytes. */
export function id3Tag(frames: Record<string, string | Uint8Array>): Buffer {
  const body = Buffer.concat(
    Object.entries(frames).flatMap(([id, content]) => {
      const bytes = typeof content === 'string' ? Buffer.from(content, 'latin1') : content;
      const header = Buffer.alloc(10);
      header.write(id);
      header.writeUInt32BE(bytes.length, 4);
      return [header, bytes];
    }),
  );
  const size = [21, 14, 7, 0].map((shift) => (body.length >> shift) & 0x7f);
  return Buffer.concat([Buffer.from('ID3'), Buffer.from([3, 0, 0, ...size]), body]);
}

/** The 44 bytes in front of a plain WAV file's samples. */
export function wavHeader({ formatTag = 1, channels = 2, sampleRate = 48_000, bytes = 0 }): Buffer {
  const header = Buffer.from('RIFF....WAVEfmt ....................data....');
  header.writeUInt32LE(Math.min(bytes + 36, 2 ** 32 - 1), 4);
  header.writeUInt32LE(16, 16);
  header.writeUInt16LE(formatTag, 20);
  header.writeUInt16LE(channels, 22);
  header.writeUInt32LE(sampleRate, 24);
  header.writeUInt32LE(sampleRate * channels * 2, 28);
  header.writeUInt16LE(channels * 2, 32);
  header.writeUInt16LE(16, 34);
  header.writeUInt32LE(bytes, 40);
  return header;
}
