// Joins the compiled modules of dist/ into a few files. Node.js takes about half a millisecond to
// find, read and link a module, whatever its size, and a Player needs over a hundred of them.
//
//   node scripts/lib/bundle.mjs     after tsc
import fs from 'node:fs';
import { isAbsolute, join, relative } from 'node:path';
import { rolldown } from 'rolldown';
import { filesIn } from './native.mjs';
import { root } from './paths.mjs';

const dist = join(root, 'dist');
const manifest = JSON.parse(fs.readFileSync(join(root, 'package.json'), 'utf8'));

const entries = [
  ...Object.values(manifest.exports).flatMap((entry) => entry.import ?? []),
  ...Object.values(manifest.bin),
  // The install script asks this one whether the addon loads.
  'dist/native/load-binary.js',
].map((path) => join(root, path));

/** `id` and all that it imports statically. */
function closureOf(id, graph, found = new Set()) {
  if (found.has(id)) return found;
  found.add(id);
  for (const next of graph.getModuleInfo(id)?.importedIds ?? []) closureOf(next, graph, found);
  return found;
}

/** Puts in one file the modules that `entry` imports, unless a higher priority takes them. */
function group(name, priority, entry) {
  let closure;
  const nameFor = (id, graph) => {
    closure ??= closureOf(join(dist, entry), graph);
    return !entries.includes(id) && closure.has(id) ? name : null;
  };
  return { name: nameFor, debugName: name, priority };
}

const groups = [group('engine', 2, 'index.js'), group('command', 1, 'cli/main.js')];

/** A file keeps its module's path, or is as deep as those are that look for the package's top. */
const fileName = ({ facadeModuleId }) =>
  facadeModuleId ? relative(dist, facadeModuleId) : 'shared/[name].js';

/**
 * An import of a built-in module reads all of its exports, and so loads all that they load only on
 * demand: for `node:fs`, the streams.
 */
const plainBuiltins = {
  name: 'plain-builtins',
  renderChunk: (code) =>
    code.replace(
      /^import (?:\* as )?(.+) from ("node:.+");$/gm,
      (_, names, id) =>
        `const ${names.replaceAll(' as ', ': ')} = process.getBuiltinModule(${id});`,
    ),
};

const bundle = await rolldown({
  input: entries,
  platform: 'node',
  plugins: [plainBuiltins],
  external: (id) => !id.startsWith('.') && !isAbsolute(id),
  preserveEntrySignatures: 'strict',
  // Some modules are imported on demand only to keep the imports free of cycles.
  checks: { ineffectiveDynamicImport: false },
});
const { output } = await bundle.generate({
  entryFileNames: fileName,
  chunkFileNames: fileName,
  codeSplitting: { groups },
  minifyInternalExports: false,
  keepNames: true,
  comments: false,
});
await bundle.close();

// Without its record, a later tsc writes every module again, and not only those that changed.
for (const path of filesIn('dist', /\.js$|\.tsbuildinfo$/)) fs.rmSync(join(root, path));
for (const { fileName: path, code } of output) {
  fs.mkdirSync(join(dist, path, '..'), { recursive: true });
  fs.writeFileSync(join(dist, path), code);
}
