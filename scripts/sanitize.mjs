// Builds and runs the native tests under sanitizers. Any report fails the run.
//
//   node scripts/sanitize.mjs [address] [thread]     by default both; address includes UBSan
import { join } from 'node:path';
import { buildNative } from './lib/build.mjs';
import { root } from './lib/paths.mjs';
import { attempt, capture, main, run, say, ScriptError } from './lib/run.mjs';

const sanitizers = { address: 'address,undefined,float-cast-overflow', thread: 'thread' };

const env = {
  ASAN_OPTIONS: 'detect_stack_use_after_return=1:strict_init_order=1',
  UBSAN_OPTIONS: 'print_stacktrace=1',
  TSAN_OPTIONS: 'halt_on_error=1:second_deadlock_stack=1',
};

/** GCC's runtimes die at start on kernels that randomize addresses widely, so that is turned off. */
function fixedAddresses() {
  const words = ['setarch', capture('uname', ['-m']).trim(), '--addr-no-randomize'];
  return attempt('env', [...words, 'true']) === undefined ? [] : words;
}

await main(() => {
  const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(sanitizers);
  for (const name of names) {
    if (!sanitizers[name]) throw new ScriptError(`${name} is neither address nor thread`);
    const folder = `build-${name}`;
    buildNative(['native-tests'], {
      folder,
      settings: { PLAYCLOCK_SANITIZE: sanitizers[name], PLAYCLOCK_BATCH: 'ON' },
    });
    say(`native tests under -fsanitize=${sanitizers[name]}`);
    run('env', [...fixedAddresses(), join(root, folder, 'native-tests')], { cwd: root, env });
  }
});
