// The other players: how they are installed, and their command lines.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { cache, root } from '../lib/paths.mjs';
import { run, say } from '../lib/run.mjs';
import { unlessDone } from '../lib/stamp.mjs';
import { program } from './measure.mjs';
import { RATE, words } from './media.mjs';

/** Outside the checkout, as naudiodon is compiled and the tests need neither it nor Web Audio. */
const home = join(cache, 'peers');

export function installPeers() {
  const files = ['package.json', 'package-lock.json'].map((name) => [
    name,
    fs.readFileSync(join(root, 'scripts/bench/peers', name), 'utf8'),
  ]);
  unlessDone(join(home, '.stamp'), [files, process.version], () => {
    say('installing naudiodon and node-web-audio-api');
    fs.mkdirSync(home, { recursive: true });
    for (const [name, text] of files) fs.writeFileSync(join(home, name), text);
    run('npm', ['ci', '--no-audit', '--no-fund'], { cwd: home, log: join(home, 'install.log') });
  });
}

/** @param {string} name @returns {string} The path of an installed peer's main module. */
export const peerModule = (name) => createRequire(join(home, 'package.json')).resolve(name);

const FLOAT = `audio/x-raw,format=F32LE,rate=${RATE},channels=2`;

/** @param {string} path @returns {string[]} */
const gstDecode = (path) => [
  'filesrc',
  `location="${path}"`,
  ...words(`! decodebin ! audioconvert ! audioresample ! ${FLOAT}`),
];

/**
 * Each branch has a thread, as it must for the mixer to wait on all of them.
 *
 * @param {string[]} paths @param {string[]} sink @returns {string[]}
 */
export const gstMix = (paths, sink) => [
  ...words('gst-launch-1.0 -q audiomixer name=mix'),
  ...paths.map((_, i) => `sink_${i}::volume=${1 / paths.length}`),
  '!',
  ...sink,
  ...paths.flatMap((path, i) => [...gstDecode(path), '!', `mix.sink_${i}`]),
];

/** All go through ALSA, as Playclock does. @type {Record<string, (path: string) => string[]>} */
export const players = {
  mpv: (path) => [...words('mpv --no-config --really-quiet --no-video --ao=alsa'), path],
  GStreamer: (path) => ['gst-launch-1.0', '-q', ...gstDecode(path), '!', 'alsasink'],
  'node-web-audio-api': (path) => program('web-audio', peerModule('node-web-audio-api'), path),
  'ffmpeg into naudiodon': (path) => program('naudiodon', peerModule('naudiodon'), path),
};
