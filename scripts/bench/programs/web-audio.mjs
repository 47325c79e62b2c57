// The peer: plays a file through node-web-audio-api.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const [module, path] = process.argv.slice(2);
const { AudioContext } = createRequire(import.meta.url)(module);
const context = new AudioContext({ latencyHint: 'playback', sampleRate: 48_000 });
const source = context.createBufferSource();
source.buffer = await context.decodeAudioData(new Uint8Array(readFileSync(path)).buffer);
source.connect(context.destination);
source.onended = () => context.close();
source.start();
