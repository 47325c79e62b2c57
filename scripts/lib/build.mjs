// The development build: TypeScript into dist/, and C++ into build/.
import fs from 'node:fs';
import { join } from 'node:path';
import { filesIn, packageFolder, pkgConfig } from './native.mjs';
import { root } from './paths.mjs';
import { jobs, run, say, ScriptError, which } from './run.mjs';
import { unlessDone } from './stamp.mjs';

/** Lets ccache share results between checkouts in different folders. */
export const ccacheEnvironment = (top = root) => ({ CCACHE_BASEDIR: top, CCACHE_NOHASHDIR: '1' });

/** Compiles lib/ into dist/, which afterwards holds nothing else. */
export function buildTypeScript() {
  const dist = join(root, 'dist');
  const inputs = ['tsconfig.json', 'package-lock.json', ...filesIn('lib', /\.\w+$/)].map((path) => [
    path,
    fs.readFileSync(join(root, path), 'utf8'),
  ]);
  unlessDone(join(dist, '.stamp'), inputs, () => {
    say('compiling the TypeScript');
    fs.rmSync(dist, { recursive: true, force: true });
    run(process.execPath, [join(packageFolder('typescript'), 'bin/tsc')], { cwd: root });
    for (const asset of filesIn('lib', /\.(html|css|js|svg)$/)) {
      fs.cpSync(join(root, asset), join(dist, asset.slice('lib/'.length)));
    }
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

/** Builds CMake `targets` against the system's libraries, in `folder` of the checkout. */
export function buildNative(targets, { folder = 'build', settings = {} } = {}) {
  const out = join(root, folder);
  if (!isConfigured(out)) {
    if (!pkgConfig('--exists')) {
      const found = pkgConfig('--modversion', ['libavformat']) ?? 'none';
      throw new ScriptError(
        `the development build needs PortAudio and FFmpeg 5.1 to 7.x (libavformat 59.27 to 61; ` +
          `found: ${found}). Point PKG_CONFIG_PATH at such an FFmpeg.`,
      );
    }
    say(`configuring ${folder}/`);
    fs.rmSync(out, { recursive: true, force: true });
    fs.mkdirSync(out);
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
