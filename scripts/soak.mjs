// `npm run soak [-- --short]`: opens, plays and closes Players, loops a playlist, and loops one whose
// files keep changing. It fails if descriptors, threads or memory are left behind. It runs the
// compiled package, and needs Linux.
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { Session } from 'node:inspector/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import * as playclock from 'playclock';
import { VirtualOutput } from 'playclock/testing';
import { main, run, ScriptError } from './lib/run.mjs';

const { Manager, Output, PlaylistItemEvent, PrefetchCompleteEvent, StartEvent, Time } = playclock;

const ROUNDS = process.argv.includes('--short') ? 1000 : 10_000;
/** Rounds before the first count: the heap, the compiler and the pool are still growing. */
const WARM_UP = 1000;
/** Rounds after which Node.js and the pool have opened what they keep for good. */
const FIRST_USE = 20;
const MAX_GROWTH_MIB = 10;
/** Each of the four clips, open for its sound, its pictures and its description. */
const MAX_OPEN_FILES = 12;
/** The engine gives freed memory back to the system a second or so later. */
const TRIM_MILLIS = 2000;
const CLIP_FRAMES = 4800;

const inspector = new Session();
inspector.connect();

/**
 * Unlike `gc()`, this also gives back the empty room of V8's young generation. That is anything up
 * to 32 MiB, so it could pass for a leak or hide one.
 */
const collectGarbage = () => inspector.post('HeapProfiler.collectGarbage');

function makeClips(folder) {
  const sound = ['-f', 'lavfi', '-i', 'sine=sample_rate=44100:duration=0.1'];
  const pictures = ['-f', 'lavfi', '-i', 'testsrc2=size=160x90:rate=30:duration=0.1'];
  const recipes = {
    'sound.mp3': sound,
    'film.mp4': [...pictures, ...sound],
    'sound.flac': sound,
    'film.webm': [...pictures, ...sound],
  };
  return Object.entries(recipes).map(([name, args]) => {
    run('ffmpeg', ['-v', 'error', ...args, join(folder, name)]);
    return join(folder, name);
  });
}

/** What the process holds once it has come to rest. */
async function census() {
  await collectGarbage();
  await setTimeout(TRIM_MILLIS);
  let last;
  for (let steady = 0; steady < 3;) {
    await collectGarbage();
    await setTimeout(100);
    const [descriptors, threads] = ['fd', 'task'].map(
      (of) => readdirSync(`/proc/self/${of}`).length,
    );
    steady = descriptors === last?.descriptors && threads === last.threads ? steady + 1 : 0;
    last = { descriptors, threads, mebibytes: process.memoryUsage.rss() / 2 ** 20 };
  }
  return last;
}

/** Takes a Player's frames, and counts them by kind in `taken`. */
async function consume(player, taken) {
  player.prefetch();
  await player.waitFor(PrefetchCompleteEvent);
  const source = player.getFrameSource();
  for (const stream of source.getStreams()) {
    stream.setTransferHandler(() => (taken[stream.kind] += stream.readFrame() ? 1 : 0));
  }
  await source.start();
}

/** Most cycles play on a virtual output. Every tenth opens and closes a real-time one too. */
async function cycle(round, { clips, rig, taken }) {
  const output = round % 10 === 9 ? new Output({ device: 'null' }) : rig;
  const player = await Manager.createPlayer(clips[round % clips.length], { output });
  await consume(player, taken);
  if (round % 3 === 0) player.setMediaTime(new Time(0.03));
  player.start();
  // Some play to their end, and some are closed in mid-play.
  await (output === rig
    ? rig.render((CLIP_FRAMES / (1 + (round % 7) / 2)) | 0)
    : player.waitFor(StartEvent));
  player.close();
  if (output !== rig) output.close();
}

function cycles(context) {
  const work = async (count) => {
    for (let round = 0; round < count; round++) await cycle(round, context);
  };
  return { work, close() {} };
}

/**
 * Runs a job for a warm-up and then in earnest. Returns what it left behind, in words. Memory is
 * compared while it is open, and descriptors and threads while it is not: how many items a playlist
 * has open at one moment depends on how far it has read ahead.
 */
async function measure(name, open, taken) {
  const warmUp = await open();
  await warmUp.work(FIRST_USE);
  warmUp.close();
  const idle = await census();

  const { work, close } = await open();
  await work(WARM_UP);
  const before = await census();
  Object.assign(taken, { audio: 0, video: 0 });
  await work(ROUNDS);
  const after = await census();
  close();
  const closed = await census();
  const growth = after.mebibytes - before.mebibytes;
  console.log(
    `${ROUNDS} ${name}: descriptors ${idle.descriptors} to ${closed.descriptors}, ` +
      `threads ${idle.threads} to ${closed.threads}, ` +
      `memory ${before.mebibytes.toFixed(1)} to ${after.mebibytes.toFixed(1)} MiB ` +
      `(${taken.audio} frames of sound and ${taken.video} pictures taken)`,
  );
  return [
    closed.descriptors !== idle.descriptors && 'the descriptors changed',
    after.descriptors > idle.descriptors + MAX_OPEN_FILES && 'files piled up while it played',
    (closed.threads !== idle.threads || after.threads !== before.threads) && 'the threads changed',
    growth >= MAX_GROWTH_MIB && `memory grew by ${growth.toFixed(1)} MiB`,
    Math.min(taken.audio, taken.video) < ROUNDS / 2 && 'too few frames arrived',
  ].flatMap((fault) => (fault ? `${name}: ${fault}` : []));
}

async function joins({ clips, rig, taken }) {
  const list = await Manager.createPlaylist(clips, { output: rig, loop: Infinity });
  await consume(list, taken);
  let remaining = 0;
  list.on(PlaylistItemEvent, () => {
    if (--remaining === 0) list.stop();
  });
  const work = async (count) => {
    remaining = count;
    list.start();
    while (remaining > 0) await rig.render(CLIP_FRAMES);
  };
  return { work, close: () => list.close() };
}

/**
 * The changes that a sign's folder goes through, in turn.
 *
 * @param {string} folder
 * @param {string[]} clips
 * @returns {{ paths: string[], change: (step: number) => void }}
 */
function changingFolder(folder, clips) {
  rmSync(folder, { recursive: true, force: true });
  rmSync(`${folder}.away`, { recursive: true, force: true });
  mkdirSync(folder);
  const paths = clips.map((clip, index) => {
    copyFileSync(clip, join(folder, `item-${index}`));
    return join(folder, `item-${index}`);
  });
  const replace = (path, clip) => {
    copyFileSync(clip, join(folder, 'draft'));
    renameSync(join(folder, 'draft'), path);
  };
  const steps = [
    replace,
    (path) => rmSync(path),
    replace,
    (path, clip) => copyFileSync(clip, path),
    replace,
  ];
  const change = (step) => {
    if (step % 100 === 50) return renameSync(folder, `${folder}.away`);
    if (step % 100 === 51) renameSync(`${folder}.away`, folder);
    const round = Math.floor(step / steps.length);
    steps[step % steps.length](paths[round % paths.length], clips[step % clips.length]);
  };
  return { paths, change };
}

/** @param {{ clips: string[], rig: VirtualOutput, taken: { audio: number, video: number } }} context */
async function changes({ clips, rig, taken }) {
  const { paths, change } = changingFolder(join(dirname(clips[0]), 'sign'), clips);
  const options = { output: rig, loop: Infinity, keepTrying: true };
  const list = await Manager.createPlaylist(paths, options);
  await consume(list, taken);
  let noticed = 0;
  list.on(playclock.PlaylistItemChangedEvent, () => noticed++);
  let step = 0;
  list.start();
  const work = async (count) => {
    noticed = 0;
    for (const last = step + count; step < last; step++) {
      change(step);
      // The folder stays away for long enough that every item fails.
      await rig.render(CLIP_FRAMES * (step % 100 === 50 || step % 100 === 51 ? 25 : 1.5));
    }
    if (noticed < count / 10) throw new ScriptError(`${noticed} of ${count} changes were noticed`);
  };
  return { work, close: () => list.close() };
}

await main(async () => {
  const folder = mkdtempSync(join(tmpdir(), 'playclock-soak-'));
  try {
    const context = {
      clips: makeClips(folder),
      rig: new VirtualOutput(),
      taken: { audio: 0, video: 0 },
    };
    const faults = [
      ...(await measure('open-play-close cycles', () => cycles(context), context.taken)),
      ...(await measure('playlist joins', () => joins(context), context.taken)),
      ...(await measure('changes of files', () => changes(context), context.taken)),
    ];
    if (faults.length > 0) throw new ScriptError(faults.join('; '));
  } finally {
    rmSync(folder, { recursive: true });
  }
});
