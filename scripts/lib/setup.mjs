// Takes a fresh checkout to a working one. Each step does nothing when its work is already done.
import fs from 'node:fs';
import { join } from 'node:path';
import { privateLibraries } from '../deps/private-libraries.mjs';
import { toolchainFor } from '../deps/toolchain.mjs';
import { buildNative, buildTypeScript, usesPrivateLibraries } from './build.mjs';
import { root } from './paths.mjs';
import { run, say, ScriptError } from './run.mjs';
import { ensureSystemPackages } from './system-packages.mjs';

const readJson = (path) => JSON.parse(fs.readFileSync(path, 'utf8'));

/** The packages of the lock file that `top` lacks, or has in another version. */
export function outdatedPackages(top) {
  return Object.entries(readJson(join(top, 'package-lock.json')).packages)
    .filter(([path, { optional, devOptional, version }]) => {
      if (path === '') return false;
      const manifest = join(top, path, 'package.json');
      // Optional packages are mostly binaries for other platforms.
      if (!fs.existsSync(manifest)) return !optional && !devOptional;
      return readJson(manifest).version !== version;
    })
    .map(([path]) => path.replace(/.*node_modules\//, ''));
}

/** Brings the node_modules of `top` up to its lock file. */
export function ensureNpmPackages(top = root) {
  const outdated = outdatedPackages(top);
  if (outdated.length === 0) return;
  const folder = join(top, 'node_modules');
  if (fs.lstatSync(folder, { throwIfNoEntry: false })?.isSymbolicLink()) {
    throw new ScriptError(
      `node_modules is a link to ${fs.readlinkSync(folder)}, which lacks the locked version of ` +
        `${outdated.slice(0, 5).join(', ')}. Update that folder, or remove the link.`,
    );
  }
  say('installing the npm packages');
  // No dependency needs its install script, and ffmpeg-static's would download a binary.
  run('npm', ['ci', '--ignore-scripts', '--include=dev', '--no-audit', '--no-fund'], { cwd: top });
}

/**
 * Installs what the build and the named groups of system packages need, and builds. The choice
 * between the private libraries and the system's stands until another is made.
 */
export async function setUp(groups = [], isPrivate = usesPrivateLibraries()) {
  ensureNpmPackages();
  ensureSystemPackages(['build', ...groups]);
  const linkage = isPrivate ? await privateLibraries(toolchainFor()) : undefined;
  buildNative(groups.includes('test') ? ['playclock', 'native-tests'] : ['playclock'], { linkage });
  buildTypeScript();
}
