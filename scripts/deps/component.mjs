// Builds one third-party component into the cache, once.
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { cache, sha256 } from '../lib/paths.mjs';
import { run, say } from '../lib/run.mjs';
import { fetchSource } from './fetch.mjs';
import { sources } from './sources.mjs';

/**
 * Returns the folder in which the component is installed, after building it if need be.
 *
 * The folder's name holds a digest of the source and of `inputs`, which must be everything else
 * that decides the result. It appears by one rename, so a build that is interrupted, or that races
 * with another, never leaves a half-filled one.
 *
 * `build` gets the unpacked source, the folder to fill, and a function that runs a program there.
 */
export async function component(name, target, inputs, build) {
  const { version, sha256: pins } = sources[name];
  const digest = sha256(JSON.stringify([pins[0], inputs])).slice(0, 12);
  const folder = join(cache, target, `${name}-${version}-${digest}`);
  if (fs.existsSync(folder)) return folder;

  const archive = await fetchSource(name);
  say(`building ${name} ${version} for ${target}, once, into ${folder}`);
  fs.mkdirSync(dirname(folder), { recursive: true });
  // Not in the cache, whose path may hold spaces: these projects' makefiles cannot take them.
  const work = fs.mkdtempSync(join(tmpdir(), `playclock-${name}-`));
  const [unpacked, out, log] = ['source', 'out', 'log'].map((part) => join(work, part));
  // node-gyp needs Python anyway, and unlike tar it needs no xz or bzip2 program.
  run('python3', ['-m', 'tarfile', '--extract', archive, unpacked], { log });
  const source = join(unpacked, fs.readdirSync(unpacked)[0]);
  fs.mkdirSync(out);
  const exec = (command, args, env) => run(command, args, { cwd: source, log, env });
  await build({ source, out, exec });

  const staged = `${folder}.${process.pid}`;
  fs.cpSync(out, staged, { recursive: true });
  try {
    fs.renameSync(staged, folder);
  } catch (error) {
    fs.rmSync(staged, { recursive: true });
    if (!fs.existsSync(folder)) throw error;
  }
  fs.rmSync(work, { recursive: true });
  return folder;
}
