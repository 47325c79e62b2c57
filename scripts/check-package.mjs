// Makes the prebuilds, then packs the package and uses it from outside the checkout.
//
//   npm run test:package -- [FILTER...]     the checks are in test/package
import { root } from './lib/paths.mjs';
import { main, run } from './lib/run.mjs';

await main(() => {
  const npm = (...args) => run('npm', ['run', '--silent', ...args], { cwd: root });
  run(process.execPath, ['scripts/setup.mjs', '--no-build', 'release', 'cross'], { cwd: root });
  for (const arch of new Set([process.arch, 'arm64'])) npm('prebuilds', '--', '--arch', arch);
  npm('test', '--', '--project=package', ...process.argv.slice(2));
});
