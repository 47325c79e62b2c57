// The compilers for a target, and the build tools that a machine with only a compiler lacks.
import fs from 'node:fs';
import { delimiter, join } from 'node:path';
import { jobs, ScriptError, which } from '../lib/run.mjs';
import { component } from './component.mjs';

const processors = { x64: 'x86_64', arm64: 'aarch64' };
const host = `${process.platform}-${process.arch}`;

/** The oldest macOS that Node.js 20 runs on with a C++20 library. */
export const MACOS_VERSION = '11.0';

/** Describes the build for `arch` (as Node.js names it) on this operating system. */
export function toolchainFor(arch = process.arch) {
  const isCross = arch !== process.arch;
  if (isCross && (process.platform !== 'linux' || !processors[arch])) {
    throw new ScriptError(`cannot build for ${arch} on ${host}: only Linux x64 and arm64 cross`);
  }
  const prefix = isCross ? `${processors[arch]}-linux-gnu-` : '';
  if (isCross && !which(`${prefix}g++`)) {
    const name = `g++-${prefix.slice(0, -1).replace('_', '-')}`;
    throw new ScriptError(`building for ${arch} needs ${prefix}g++: apt-get install ${name}`);
  }
  // A section for each function lets the linker drop what the addon never calls.
  const cflags = ['-fPIC', '-ffunction-sections', '-fdata-sections'];
  // The addon exports none of their functions, so a call may be direct or inlined.
  if (process.platform === 'linux') cflags.push('-fno-semantic-interposition');
  if (process.platform === 'darwin') cflags.push(`-mmacosx-version-min=${MACOS_VERSION}`);
  return {
    target: `${process.platform}-${arch}`,
    arch,
    processor: processors[arch],
    isCross,
    prefix,
    cc: isCross ? `${prefix}gcc` : 'cc',
    cxx: isCross ? `${prefix}g++` : 'c++',
    ar: `${prefix}ar`,
    cflags,
  };
}

const toolRecipes = {
  nasm({ source, out, exec }) {
    exec('sh', ['configure'], { CFLAGS: '-O1' });
    exec('make', [`-j${jobs}`, 'nasm']);
    fs.copyFileSync(join(source, 'nasm'), join(out, 'nasm'));
  },
  meson({ source, out }) {
    fs.cpSync(join(source, 'mesonbuild'), join(out, 'mesonbuild'), { recursive: true });
    fs.copyFileSync(join(source, 'meson.py'), join(out, 'meson'));
  },
  ninja({ source, out, exec }) {
    exec('python3', ['configure.py', '--bootstrap'], { CXXFLAGS: '-O0 -g0' });
    fs.copyFileSync(join(source, 'ninja'), join(out, 'ninja'));
  },
};

/** A value for PATH on which the named tools are found. Missing ones are built into the cache. */
export async function pathWithTools(names) {
  const folders = [];
  for (const name of names.filter((tool) => !which(tool))) {
    folders.push(await component(name, host, [], toolRecipes[name]));
  }
  return [...folders, process.env.PATH].join(delimiter);
}
