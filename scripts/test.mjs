// Sets everything up and runs tests.
//
//   npm test                       the native tests, and Vitest's unit and card projects
//   npm test -- ARGUMENT...        those projects alone, with Vitest's filters and options
//   npm test -- --project slow     another project
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { packageFolder } from './lib/native.mjs';
import { root } from './lib/paths.mjs';
import { main, ScriptError } from './lib/run.mjs';
import { setUp } from './lib/setup.mjs';

const passes = (command, args) =>
  spawnSync(command, args, { cwd: root, stdio: 'inherit' }).status === 0;

await main(async () => {
  await setUp(['test']);
  const args = process.argv.slice(2);
  const failed = [];
  if (args.length === 0 && !passes(join(root, 'build/native-tests'), [])) failed.push('native');

  // The software card is made of PulseAudio and ALSA.
  const usual = process.platform === 'linux' ? ['unit', 'card'] : ['unit'];
  const projects = args.some((arg) => arg.startsWith('--project')) ? [] : usual;
  const vitest = [join(packageFolder('vitest'), 'vitest.mjs'), 'run', ...args];
  if (!passes(process.execPath, [...vitest, ...projects.map((name) => `--project=${name}`)])) {
    failed.push('Vitest');
  }
  if (failed.length > 0) throw new ScriptError(`the ${failed.join(' and ')} tests failed`);
});
