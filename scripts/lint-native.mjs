// clang-format and clang-tidy, with warnings as errors.
//
//   node scripts/lint-native.mjs [PATH...]     all the C++, or the files whose paths begin so
//
// clang-tidy is slow, so a clean result is remembered under a digest of all that went into it.
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import * as native from './lib/native.mjs';
import { cache, root, sha256 } from './lib/paths.mjs';
import { capture, jobs, main, run, say, ScriptError, which } from './lib/run.mjs';

// From version 21, clang-tidy leaves system headers unvisited, which makes it several times faster.
const tidy = which('clang-tidy-22') ?? 'clang-tidy';
const results = join(cache, 'clang-tidy');
const read = (path) => fs.readFileSync(join(root, path), 'utf8');

/** The file and the project's headers that it includes, however indirectly. */
function withHeaders(path, found = new Set()) {
  if (found.has(path)) return found;
  found.add(path);
  for (const [, name] of read(path).matchAll(/^#\s*include "(.+)"/gm)) {
    const header = [dirname(path), 'native', 'test/native']
      .map((folder) => join(folder, name))
      .find((candidate) => fs.existsSync(join(root, candidate)));
    if (header) withHeaders(header, found);
  }
  return found;
}

function compilerArguments() {
  const foreign = [
    ...(native.pkgConfig('--cflags-only-I', [...native.systemModules, 'sdl2']) ?? []).map((flag) =>
      flag.slice(2),
    ),
    native.packageFolder('node-addon-api'),
    join(native.packageFolder('node-api-headers'), 'include'),
  ];
  return [
    '-std=c++20',
    '-Inative',
    '-Itest/native',
    ...native.compileOptions,
    // GCC does not mind a designated initializer that leaves the other members at their defaults.
    '-Wno-missing-field-initializers',
    ...native.bindingDefines.map((name) => `-D${name}`),
    ...foreign.map((folder) => `-isystem${folder}`),
    // The analyzer's deep mode takes ten times as long.
    ...['-analyzer-config', 'mode=shallow'].flatMap((word) => ['-Xclang', word]),
  ];
}

/** Runs clang-tidy on the files that have no clean result yet, and returns those that fail. */
async function tidyAll(files) {
  const common = [
    capture(tidy, ['--version']).match(/version \S+/),
    native.pkgConfig('--modversion'),
    ...['.clang-tidy', 'test/native/.clang-tidy', 'scripts/lint-native.mjs'].map(read),
    native.compileOptions,
    native.bindingDefines,
  ];
  const resultOf = (file) =>
    join(results, sha256(JSON.stringify([common, file, [...withHeaders(file)].map(read)])));
  const pending = files.map((file) => [file, resultOf(file)]).filter(([, r]) => !fs.existsSync(r));
  say(`clang-tidy: ${pending.length} of ${files.length} files have changed since a clean run`);

  fs.mkdirSync(results, { recursive: true });
  const args = compilerArguments();
  const failed = [];
  const work = async () => {
    while (pending.length > 0) {
      const [file, result] = pending.shift();
      try {
        await promisify(execFile)(tidy, ['--quiet', file, '--', ...args], { cwd: root });
        fs.writeFileSync(result, '');
      } catch (error) {
        process.stderr.write(error.stdout || error.message);
        failed.push(file);
      }
    }
  };
  await Promise.all(Array.from({ length: jobs }, work));
  return failed;
}

await main(async () => {
  const prefixes = process.argv.slice(2);
  const files = ['native', 'test/native']
    .flatMap((folder) => native.filesIn(folder, /\.(cpp|h)$/))
    .filter((file) => prefixes.length === 0 || prefixes.some((prefix) => file.startsWith(prefix)));
  if (files.length === 0) throw new ScriptError(`no C++ file begins with ${prefixes.join(' or ')}`);

  const failed = await tidyAll(files.filter((file) => file.endsWith('.cpp')));
  run('clang-format', ['--dry-run', '--Werror', ...files], { cwd: root });
  if (failed.length > 0) throw new ScriptError(`clang-tidy found faults in ${failed.join(', ')}`);
});
