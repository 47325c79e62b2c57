// The peer: takes a 1080p film's pictures from ffmpeg through a pipe.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Tally } from './tally.mjs';

const frame = Buffer.alloc((1920 * 1080 * 3) / 2);
const tally = new Tally();
const ffmpeg = spawn('ffmpeg', ['-v', 'error', '-i', process.argv[2], '-f', 'rawvideo', '-']);
let filled = 0;
ffmpeg.stdout.on('data', (chunk) => {
  for (let taken = 0; taken < chunk.length;) {
    const copied = chunk.copy(frame, filled, taken);
    taken += copied;
    filled = (filled + copied) % frame.length;
    if (filled === 0) tally.add(frame);
  }
});
await once(ffmpeg, 'close');
console.log(JSON.stringify(tally));
