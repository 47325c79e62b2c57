// The peer: pipes ffmpeg's decode into naudiodon.
import { spawn } from 'node:child_process';
import { createRequire } from 'node:module';

const [module, path] = process.argv.slice(2);
const ffmpeg = spawn('ffmpeg', ['-v', 'error', '-i', path, '-ar', '48000', '-f', 'f32le', '-']);
const { AudioIO, SampleFormatFloat32 } = createRequire(import.meta.url)(module);
const card = new AudioIO({
  outOptions: {
    channelCount: 2,
    sampleFormat: SampleFormatFloat32,
    sampleRate: 48_000,
    closeOnError: false,
  },
});
ffmpeg.stdout.pipe(card);
card.start();
