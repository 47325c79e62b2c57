// Prints one list of the native build, an item a line, for CMakeLists.txt and binding.gyp.
import { relative } from 'node:path';
import { writeBatches } from './lib/batches.mjs';
import * as native from './lib/native.mjs';
import { root } from './lib/paths.mjs';
import { main, ScriptError } from './lib/run.mjs';

/** The libraries that gyp's caller chose; for a plain `node-gyp rebuild`, the system's. */
function linkage() {
  const { PLAYCLOCK_LINKAGE: chosen } = process.env;
  const found = chosen ? JSON.parse(chosen) : native.systemLibraries();
  if (!found) throw new ScriptError(native.NO_SYSTEM_LIBRARIES);
  return found;
}

const quote = (word) =>
  /^[\w+,./=:@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
// gyp takes off one layer of quotes, and the shell that make starts takes off another.
const forMake = (words) => words.map((word) => quote(quote(word)));

const lists = {
  sources: native.nativeSources,
  batches: writeBatches,
  options: () => native.compileOptions,
  defines: () => native.bindingDefines,
  modules: () => native.systemModules,
  'addon-api': () => [relative(root, native.packageFolder('node-addon-api'))],
  cflags: () => forMake(linkage().cflags),
  libraries: () => forMake(linkage().libraries),
};
await main(() => process.stdout.write(lists[process.argv[2]](process.argv[3]).join('\n')));
