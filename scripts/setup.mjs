// Installs npm packages and missing system packages, then builds.
//
//   node scripts/setup.mjs [--no-build] [--private | --system] [GROUP...]
//
// GROUP is test, lint, release, cross or bench. --private builds the libraries of the prebuild, and
// has this checkout use them until --system is given.
import { parseArgs } from 'node:util';
import { main, ScriptError } from './lib/run.mjs';
import { ensureNpmPackages, setUp } from './lib/setup.mjs';
import { ensureSystemPackages, groupNames } from './lib/system-packages.mjs';

await main(async () => {
  const { values, positionals: groups } = parseArgs({
    options: {
      'no-build': { type: 'boolean' },
      private: { type: 'boolean' },
      system: { type: 'boolean' },
    },
    allowPositionals: true,
  });
  const unknown = groups.find((name) => !groupNames.includes(name));
  if (unknown) throw new ScriptError(`${unknown} is not one of ${groupNames.join(', ')}`);
  if (values.private && values.system)
    throw new ScriptError('give --private or --system, not both');
  if (values['no-build']) {
    ensureNpmPackages();
    ensureSystemPackages(groups);
  } else {
    await setUp(groups, values.system ? false : values.private);
  }
});
