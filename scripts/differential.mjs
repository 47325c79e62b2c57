// Compares what Playclock decodes with what a current ffmpeg and ImageMagick do.
//
//   npm run test:differential -- [FILTER...]     the tests are in test/differential
import { root } from './lib/paths.mjs';
import { referenceFfmpeg } from './lib/reference-ffmpeg.mjs';
import { main, run } from './lib/run.mjs';

await main(() => {
  const args = ['scripts/test.mjs', '--project=differential', ...process.argv.slice(2)];
  run(process.execPath, args, { cwd: root, env: { PLAYCLOCK_TEST_FFMPEG: referenceFfmpeg() } });
});
