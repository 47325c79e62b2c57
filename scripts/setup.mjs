// Installs npm packages and missing system packages, then builds.
//
//   node scripts/setup.mjs [--no-build] [GROUP...]     GROUP: test, lint, release, cross or bench
import { parseArgs } from 'node:util';
import { main, ScriptError } from './lib/run.mjs';
import { ensureNpmPackages, setUp } from './lib/setup.mjs';
import { ensureSystemPackages, groupNames } from './lib/system-packages.mjs';

await main(() => {
  const { values, positionals: groups } = parseArgs({
    options: { 'no-build': { type: 'boolean' } },
    allowPositionals: true,
  });
  const unknown = groups.find((name) => !groupNames.includes(name));
  if (unknown) throw new ScriptError(`${unknown} is not one of ${groupNames.join(', ')}`);
  if (values['no-build']) {
    ensureNpmPackages();
    ensureSystemPackages(groups);
  } else {
    setUp(groups);
  }
});
