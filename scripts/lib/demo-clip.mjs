// The clip that `npm start` plays: a peal of bells that walks from left to right.

const RATE = 48_000;
const CHANNELS = 2;
const SECONDS = 4;
const BEAT_SECONDS = 0.25;
const ATTACK_SECONDS = 0.004;
const FADE_SECONDS = 0.5;
const LEVEL = 0.12;

/** The notes, one a beat, in semitones above A 440. */
const TUNE = [3, 7, 10, 15, 14, 10, 12, 15];

/** A bell's partials: the multiple of its pitch, the strength, and the decay time in seconds. */
const PARTIALS = [
  [1, 1, 0.6],
  [2, 0.4, 0.35],
  [3.01, 0.2, 0.2],
  [4.2, 0.1, 0.1],
];

function bell(hertz, age) {
  if (age < 0) return 0;
  let sum = 0;
  for (const [multiple, strength, decay] of PARTIALS) {
    sum += strength * Math.exp(-age / decay) * Math.sin(2 * Math.PI * hertz * multiple * age);
  }
  return sum * Math.min(1, age / ATTACK_SECONDS);
}

function wavHeader(dataBytes) {
  const header = Buffer.alloc(44);
  header.write('RIFF');
  header.writeUInt32LE(36 + dataBytes, 4);
  header.write('WAVEfmt ', 8);
  header.writeUInt32LE(16, 16);
  header.writeUInt16LE(1, 20); // Integer PCM.
  header.writeUInt16LE(CHANNELS, 22);
  header.writeUInt32LE(RATE, 24);
  header.writeUInt32LE(RATE * CHANNELS * 2, 28);
  header.writeUInt16LE(CHANNELS * 2, 32);
  header.writeUInt16LE(16, 34);
  header.write('data', 36);
  header.writeUInt32LE(dataBytes, 40);
  return header;
}

/** The clip as a WAV file: 48 kHz, stereo, 16 bits. */
export function demoClip() {
  const data = Buffer.alloc(SECONDS * RATE * CHANNELS * 2);
  for (let frame = 0; frame < SECONDS * RATE; frame++) {
    const time = frame / RATE;
    let left = 0;
    let right = 0;
    TUNE.forEach((semitones, beat) => {
      const sample = bell(440 * 2 ** (semitones / 12), time - beat * BEAT_SECONDS);
      const pan = (((beat + 1) / (TUNE.length + 1)) * Math.PI) / 2;
      left += sample * Math.cos(pan);
      right += sample * Math.sin(pan);
    });
    const scale = 32767 * LEVEL * Math.min(1, (SECONDS - time) / FADE_SECONDS);
    data.writeInt16LE(Math.round(left * scale), frame * 4);
    data.writeInt16LE(Math.round(right * scale), frame * 4 + 2);
  }
  return Buffer.concat([wavHeader(data.length), data]);
}
