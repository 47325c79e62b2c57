// Runs the release build beside its peers, on the software sound card, and prints medians and ratios.
// A wrong output ends the run. A missed target is marked, and makes the exit status 1.
//
//   npm run bench -- [--runs N] [JOB...]
import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { installPeers } from './bench/peers.mjs';
import { buildTypeScript } from './lib/build.mjs';
import { root } from './lib/paths.mjs';
import { main, run, say, ScriptError } from './lib/run.mjs';
import { ensureNpmPackages } from './lib/setup.mjs';
import { ensureSystemPackages } from './lib/system-packages.mjs';

const JOBS = [
  'mix',
  'many',
  'ceiling',
  'one',
  'first-sound',
  'start',
  'speech',
  'calls',
  'video',
  'av-sync',
  'camera',
  'scaling',
  'seek',
];

function prepare() {
  ensureNpmPackages();
  ensureSystemPackages(['build', 'test', 'release', 'bench']);
  installPeers();
  buildTypeScript();
  run('npm', ['run', '--silent', 'prebuilds'], { cwd: root });
}

/** @param {import('./bench/measure.mjs').Row} row */
function print({ what, ours, peer = '', ratio, target = '', met }) {
  const verdict = met === false ? `${target}: **missed**` : target;
  console.log(`| ${[what, ours, peer, ratio?.toFixed(2) ?? '', verdict].join(' | ')} |`);
}

await main(async () => {
  const { values, positionals } = parseArgs({
    options: { runs: { type: 'string', default: '3' }, prepared: { type: 'boolean' } },
    allowPositionals: true,
  });
  const runs = Number(values.runs);
  if (!Number.isInteger(runs) || runs < 1) {
    throw new ScriptError(`--runs must be a whole number from 1, not ${values.runs}`);
  }
  const unknown = positionals.find((name) => !JOBS.includes(name));
  if (unknown) throw new ScriptError(`${unknown} is not one of ${JOBS.join(', ')}`);

  if (!values.prepared) {
    prepare();
    const again = [...process.argv.slice(0, 2), '--prepared', ...process.argv.slice(2)];
    const { status } = spawnSync('bash', [join(root, 'test/support/soundcard'), ...again], {
      stdio: 'inherit',
      env: {
        ...process.env,
        PREBUILDS_ONLY: '1',
        PLAYCLOCK_OUTPUT: 'default',
        // With this set, Node.js 20 reads all of its certificates as it starts, which takes 50 ms.
        NODE_EXTRA_CA_CERTS: undefined,
      },
    });
    process.exitCode = status ?? 1;
    return;
  }

  console.log(`${cpus().length} × ${cpus()[0].model}, Node.js ${process.version}\n`);
  console.log('| Job | Playclock | Peer | Ratio | Target |\n| --- | --- | --- | --: | --- |');
  let missed = 0;
  for (const name of positionals.length > 0 ? positionals : JOBS) {
    const { job } = await import(`./bench/jobs/${name}.mjs`);
    const rows = await job(runs);
    rows.forEach(print);
    missed += rows.filter(({ met }) => met === false).length;
  }
  if (missed > 0) {
    say(`targets missed: ${missed}`);
    process.exitCode = 1;
  }
});
