// The development build: TypeScript into dist/, and C++ into build/.
import fs from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { filesIn, NO_SYSTEM_LIBRARIES, packageFolder, systemLibraries } from './native.mjs';
import { root } from './paths.mjs';
import { jobs, run, say, ScriptError, which } from './run.mjs';
import { unlessDone } from './stamp.mjs';

/** Lets ccache share results between checkouts in different folders. */
export const ccacheEnvironment = (top = root) => ({ CCACHE_BASEDIR: top, CCACHE_NOHASHDIR: '1' });

/**
 * Gives `require` entry points of its own, with declarations that TypeScript takes for CommonJS.
 * They forward to the ES modules, so a process that uses both forms still has one engine.
 */
function addCommonJsEntries(dist) {
  for (const path of filesIn('dist', /\.d\.ts$/)) {
    fs.cpSync(join(root, path), join(dist, 'cjs', relative('dist', path)));
  }
  fs.writeFileSync(join(dist, 'cjs/package.json'), '{ "type": "commonjs" }\n');
  const manifest = JSON.parse(fs.readFileSync(join(root, 'package.json'), 'utf8'));
  for (const entry of Object.values(manifest.exports).filter((value) => value.require)) {
    const target = relative(dirname(entry.require), entry.import);
    fs.mkdirSync(join(root, dirname(entry.require)), { recursive: true });
    fs.writeFileSync(join(root, entry.require), `module.exports = require('${target}');\n`);
  }
}

/** Compiles lib/ into dist/, which afterwards holds nothing else. */
export function buildTypeScript() {
  const dist = join(root, 'dist');
  const inputs = [
    'tsconfig.json',
    'package.json',
    'package-lock.json',
    'scripts/lib/bundle.mjs',
    ...filesIn('lib', /\.\w+$/),
  ].map((path) => [path, fs.readFileSync(join(root, path), 'utf8')]);
  unlessDone(join(dist, '.stamp'), inputs, () => {
    say('compiling the TypeScript');
    fs.rmSync(dist, { recursive: true, force: true });
    run(process.execPath, [join(packageFolder('typescript'), 'bin/tsc')], { cwd: root });
    run(process.execPath, [join(root, 'scripts/lib/bundle.mjs')]);
    for (const asset of filesIn('lib', /\.(html|css|js|svg)$/)) {
      fs.cpSync(join(root, asset), join(dist, asset.slice('lib/'.length)));
    }
    addCommonJsEntries(dist);
    const command = join(dist, 'cli/main.js');
    if (fs.existsSync(command)) fs.chmodSync(command, 0o755);
  });
}

function isConfigured(folder) {
  if (!fs.existsSync(join(folder, 'build.ninja'))) return false;
  // A checkout that was moved or copied still names its old place.
  const settings = fs.readFileSync(join(folder, 'CMakeCache.txt'), 'utf8');
  return settings.includes(`CMAKE_HOME_DIRECTORY:INTERNAL=${root}\n`);
}

const LINKAGE_FILE = 'private-libraries.cmake';

/** Whether build/ was last built against the private libraries. */
export const usesPrivateLibraries = () => fs.existsSync(join(root, 'build', LINKAGE_FILE));

/** Tells CMakeLists.txt which libraries to use. It configures again only if this changes a file. */
function writeLinkage(out, linkage) {
  const path = join(out, LINKAGE_FILE);
  if (!linkage) return fs.rmSync(path, { force: true });
  const list = (name, words) => `set(${name} ${words.map((word) => `[[${word}]]`).join(' ')})\n`;
  const text =
    list('PRIVATE_CFLAGS', linkage.cflags) + list('PRIVATE_LIBRARIES', linkage.libraries);
  if (!fs.existsSync(path) || fs.readFileSync(path, 'utf8') !== text) fs.writeFileSync(path, text);
}

/**
 * Builds CMake `targets` in `folder` of the checkout, against the `cflags` and `libraries` of
 * `linkage` or else the system's.
 */
export function buildNative(targets, { folder = 'build', settings = {}, linkage } = {}) {
  const out = join(root, folder);
  if (isConfigured(out)) {
    writeLinkage(out, linkage);
  } else {
    if (!linkage && !systemLibraries()) throw new ScriptError(NO_SYSTEM_LIBRARIES);
    say(`configuring ${folder}/`);
    fs.rmSync(out, { recursive: true, force: true });
    fs.mkdirSync(out);
    writeLinkage(out, linkage);
    const launcher = which('ccache') ? { CMAKE_CXX_COMPILER_LAUNCHER: 'ccache' } : {};
    const defines = Object.entries({ ...launcher, ...settings }).map(([k, v]) => `--CD${k}=${v}`);
    const cmakeJs = join(packageFolder('cmake-js'), 'bin/cmake-js');
    run(process.execPath, [cmakeJs, 'configure', '-G', 'Ninja', '--out', out, ...defines], {
      cwd: root,
      log: join(out, 'configure.log'),
    });
  }
  const env = ccacheEnvironment();
  run('ninja', ['-C', out, `-j${jobs}`, ...targets], { env });
}
