// Prints one list of the native build, an item a line, for CMakeLists.txt and binding.gyp.
import { bindingDefines, compileOptions, nativeSources, systemModules } from './lib/native.mjs';

const lists = {
  sources: nativeSources(),
  options: compileOptions,
  defines: bindingDefines,
  modules: systemModules,
};
process.stdout.write(lists[process.argv[2]].join('\n'));
