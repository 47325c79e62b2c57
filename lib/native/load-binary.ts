import { existsSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

interface NodeGypBuild {
  resolve(folder: string): string;
}

const require = createRequire(import.meta.url);
const packageFolder = resolve(fileURLToPath(new URL('../..', import.meta.url)));

function describePlatform(): string {
  const name = `${process.platform}-${process.arch}`;
  if (process.platform !== 'linux') return `${name}, Node.js ${process.version}`;
  const { header } = process.report.getReport() as { header: { glibcVersionRuntime?: string } };
  const libc = header.glibcVersionRuntime ? `glibc ${header.glibcVersionRuntime}` : 'musl';
  return `${name} with ${libc}, Node.js ${process.version}`;
}

function describeSearch(folder: string): string[] {
  const prebuilds = join(folder, 'prebuilds');
  const targets = existsSync(prebuilds) ? readdirSync(prebuilds) : [];
  const present = targets.filter((name) => name.includes('-')).join(', ') || 'none';
  return [
    `${join(folder, 'build', 'Release')}: no addon was compiled`,
    `${prebuilds}: no prebuild for this platform (there are: ${present})`,
  ];
}

function describeFix(folder: string): string {
  if (process.platform === 'win32') return 'use WSL: Windows itself is not supported.';
  if (existsSync(join(folder, 'tsconfig.json'))) return `run \`npm run setup\` in ${folder}.`;
  return (
    'run `npm rebuild playclock` with install scripts allowed. It compiles the addon for this ' +
    'machine, and needs a C++20 compiler, make and python3.'
  );
}

function loadError(folder: string, tried: string[], cause: unknown): Error {
  const message = [
    `Playclock cannot load its native addon on ${describePlatform()}.`,
    'Tried:',
    ...tried.map((line) => `  ${line}`),
    `To fix it, ${describeFix(folder)}`,
  ].join('\n');
  return Object.assign(new Error(message, { cause }), { code: 'ERR_ADDON_LOAD' });
}

/**
 * Loads the addon of the package in `folder`: the one compiled on this machine if there is one,
 * else the prebuild. A failure names the platform, what was tried and the fix.
 */
export function loadBinary(folder = packageFolder): unknown {
  const finder = require('node-gyp-build') as NodeGypBuild;
  let path: string;
  try {
    path = finder.resolve(folder);
  } catch (cause) {
    throw loadError(folder, describeSearch(folder), cause);
  }
  try {
    return require(path);
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message : String(cause);
    throw loadError(folder, [`${path}: ${reason.replace(`${path}: `, '')}`], cause);
  }
}
