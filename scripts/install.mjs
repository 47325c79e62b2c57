// npm's install script. It does nothing where a prebuild loads, and otherwise compiles the addon.
// It writes only inside the package, the cache and the temporary folder.
//
// PLAYCLOCK_BUILD=system or PLAYCLOCK_BUILD=private compiles in any case, against those libraries.
import fs from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { privateLibraries } from './deps/private-libraries.mjs';
import { toolchainFor } from './deps/toolchain.mjs';
import { gypEnvironment } from './lib/gyp.mjs';
import { NO_SYSTEM_LIBRARIES, systemLibraries } from './lib/native.mjs';
import { root } from './lib/paths.mjs';
import { attempt, capture, main, run, say, ScriptError, which } from './lib/run.mjs';

const loader = pathToFileURL(join(root, 'dist/native/load-binary.js'));
const load = [
  '--input-type=module',
  '-e',
  `(await import(${JSON.stringify(loader)})).loadBinary()`,
];

function requireCompiler() {
  const missing = [process.env.CXX?.split(' ')[0] ?? 'c++', 'make', 'python3'].filter(
    (program) => !program.includes('/') && !which(program),
  );
  if (missing.length === 0) return;
  const fix =
    process.platform === 'darwin'
      ? 'xcode-select --install'
      : 'sudo apt-get install g++ make python3';
  throw new ScriptError(
    `the addon must be compiled for ${process.platform}-${process.arch}, and this machine has no ` +
      `${missing.join(' or ')}. Run this, or your system's equivalent, and install again: ${fix}`,
  );
}

async function chooseLibraries(choice) {
  const system = choice !== 'private' && systemLibraries();
  if (system) {
    say("compiling against the system's FFmpeg and PortAudio");
    return system;
  }
  if (choice === 'system') throw new ScriptError(NO_SYSTEM_LIBRARIES);
  say('compiling against a private FFmpeg and PortAudio, which takes some minutes the first time');
  return privateLibraries(toolchainFor());
}

await main(async () => {
  // A checkout has its own build. npm also comes through one on the way to installing a git URL.
  if (fs.existsSync(join(root, 'tsconfig.json'))) {
    say('this is a checkout: `npm run setup` builds the addon, as do `npm start` and `npm test`');
    return;
  }
  const choice = process.env.PLAYCLOCK_BUILD;
  if (choice && choice !== 'system' && choice !== 'private') {
    throw new ScriptError(`PLAYCLOCK_BUILD must be system or private, but it is ${choice}`);
  }
  const isForced = choice || process.env.npm_config_build_from_source === 'true';
  if (!isForced && attempt(process.execPath, load) !== undefined) return;

  requireCompiler();
  const env = gypEnvironment(await chooseLibraries(choice));
  run('node-gyp', ['rebuild', '--loglevel=warn'], { cwd: root, env });
  fs.rmSync(join(root, 'build/Release/obj.target'), { recursive: true, force: true });
  capture(process.execPath, load);
});
