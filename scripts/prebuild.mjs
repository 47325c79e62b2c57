// Makes the self-contained addon, and puts it with its libraries' licences in prebuilds/.
//
//   npm run prebuilds -- [--arch arm64] [--ffmpeg ffmpeg7] [--out FOLDER]
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { parseArgs, promisify } from 'node:util';
import { fetchSource } from './deps/fetch.mjs';
import { privateLibraries } from './deps/private-libraries.mjs';
import { toolchainFor } from './deps/toolchain.mjs';
import { ccacheEnvironment } from './lib/build.mjs';
import { gypEnvironment } from './lib/gyp.mjs';
import { packageFolder } from './lib/native.mjs';
import { root } from './lib/paths.mjs';
import { capture, main, say, ScriptError, which } from './lib/run.mjs';

const prebuildify = promisify(createRequire(import.meta.url)('prebuildify'));

const LICENCES = {
  ffmpeg: ['LICENSE.md', 'COPYING.LGPLv2.1'],
  dav1d: ['COPYING', 'doc/PATENTS'],
  zlib: ['LICENSE'],
  lcms2: ['LICENSE'],
  'libjpeg-turbo': ['LICENSE.md', 'README.ijg'],
  libtiff: ['LICENSE.md'],
  portaudio: ['LICENSE.txt'],
};

/** Takes the licence texts from the very archives that were compiled. */
async function copyLicences(folder) {
  fs.mkdirSync(folder, { recursive: true });
  for (const [name, files] of Object.entries(LICENCES)) {
    const archive = await fetchSource(name);
    const top = capture('tar', ['-tf', archive]).split('/', 1)[0];
    const texts = files.map((file) => capture('tar', ['-xOf', archive, `${top}/${file}`]));
    fs.writeFileSync(join(folder, `${name}.txt`), texts.join('\n\n'));
  }
  fs.cpSync(
    join(packageFolder('node-addon-api'), 'LICENSE.md'),
    join(folder, 'node-addon-api.txt'),
  );
}

/**
 * Copies what gyp reads to a folder of its own, because node-gyp empties build/. The layout is that
 * of an installed package, so that ccache serves the check of an install from the same results.
 */
function stage(project) {
  const modules = join(project, 'node_modules');
  fs.rmSync(project, { recursive: true, force: true });
  for (const path of ['binding.gyp', 'package.json', 'native', 'scripts']) {
    fs.cpSync(join(root, path), join(modules, 'playclock', path), { recursive: true });
  }
  fs.cpSync(packageFolder('node-addon-api'), join(modules, 'node-addon-api'), { recursive: true });
  return join(modules, 'playclock');
}

await main(async () => {
  const { values } = parseArgs({
    options: { arch: { type: 'string' }, ffmpeg: { type: 'string' }, out: { type: 'string' } },
  });
  if (!which('node-gyp')) throw new ScriptError('run this through npm: npm run prebuilds');
  const toolchain = toolchainFor(values.arch);
  const linkage = await privateLibraries(toolchain, values.ffmpeg);
  const project = join(root, 'build-release', toolchain.target);
  const out = resolve(values.out ?? root);

  say(`compiling the addon for ${toolchain.target}`);
  Object.assign(process.env, gypEnvironment(linkage), ccacheEnvironment(project), {
    CXX: `${which('ccache') ? 'ccache ' : ''}${toolchain.cxx}`,
    AR: toolchain.ar,
    MAKEFLAGS: '--silent',
    npm_config_loglevel: 'warn',
  });
  await prebuildify({
    cwd: stage(project),
    out,
    arch: toolchain.arch,
    napi: true,
    targets: [process.versions.node],
    tagLibc: process.platform === 'linux',
    strip: true,
    stripBin: `${toolchain.prefix}strip`,
  }).catch((error) => {
    throw new ScriptError(error.message);
  });
  fs.rmSync(project, { recursive: true });
  await copyLicences(join(out, 'prebuilds/licenses'));
  say(`made ${join(out, 'prebuilds', toolchain.target)}`);
});
