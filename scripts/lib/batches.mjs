// Unity builds. Most of the time to compile a small C++ file goes on the standard headers, so the
// builds that start from nothing compile each folder's files together, in a third of the time.
import fs from 'node:fs';
import { join, resolve } from 'node:path';
import { nativeSources } from './native.mjs';
import { root } from './paths.mjs';

/** The names that a file declares in unnamed namespaces, as clang-format lays them out. */
export function localNames(text) {
  return [...text.matchAll(/^namespace \{$(.*?)^\} {2}\/\/ namespace$/gms)].flatMap(([, body]) =>
    [...body.matchAll(/^(?=\w)[^=\n]*?(\w+)(?: final)?(?:[(;[{]| [={:])/gm)].map(
      ([, name]) => name,
    ),
  );
}

/** Groups `[path, text]` pairs by folder, but keeps apart files that have a local name in common. */
export function batch(files) {
  const batches = [];
  for (const [path, text] of files) {
    const folder = path.split('/')[1];
    const names = localNames(text);
    const fits = (other) => other.folder === folder && !names.some((n) => other.names.includes(n));
    if (!batches.some(fits)) batches.push({ folder, names: [], paths: [] });
    const chosen = batches.find(fits);
    chosen.names.push(...names);
    chosen.paths.push(path);
  }
  return batches;
}

/** Writes a file into `out` for each batch of the addon's sources, and returns their paths. */
export function writeBatches(out) {
  const read = (path) => fs.readFileSync(resolve(root, path), 'utf8');
  return batch(nativeSources().map((path) => [path, read(path)])).map(({ folder, paths }) => {
    const file = join(out, folder, `batch-${paths[0].split('/').slice(2).join('-')}`);
    const text = paths.map((path) => `#include "${path.slice('native/'.length)}"\n`).join('');
    if (!fs.existsSync(resolve(root, file)) || read(file) !== text) {
      fs.mkdirSync(resolve(root, out, folder), { recursive: true });
      fs.writeFileSync(resolve(root, file), text);
    }
    return file;
  });
}
