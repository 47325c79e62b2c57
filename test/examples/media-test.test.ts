import { expect, it } from 'vitest';
import { startNode } from '../cli/run.js';
import { ffmpegFixture } from '../support/fixtures.js';

interface Report {
  testResults: { assertionResults: { status: string; failureMessages: string[] }[] }[];
}

async function check(name: string, pictures: string, sound: string) {
  const graph = `testsrc=s=96x64:r=10:d=2${pictures};sine=d=2:r=48000${sound}`;
  const MEDIA = ffmpegFixture(name, ['-filter_complex', graph, '-c:a', 'flac']);
  const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--reporter=json'];
  const { result } = startNode([...vitest, '--root', 'examples/media-test'], { env: { MEDIA } });
  const { status, stdout } = await result;
  return { status, tests: (JSON.parse(stdout) as Report).testResults[0]!.assertionResults };
}

it('the media test passes a good file', async () => {
  const { status, tests } = await check('good.mkv', '', '');
  expect([status, ...tests.map((test) => test.status)]).toEqual([0, 'passed', 'passed', 'passed']);
});

it('the media test finds a dropout, clipping and a single black frame', async () => {
  const black = ",drawbox=t=fill:c=black:enable='eq(n,12)'";
  const faults = ",volume=0:enable='between(t,0.3,1.1)',volume=20:enable='gt(t,1.8)'";
  const { status, tests } = await check('bad.mkv', black, faults);
  expect([status, ...tests.map((test) => test.status)]).toEqual([1, 'failed', 'failed', 'failed']);
  expect(tests[2]!.failureMessages[0]).toContain('[ 1.2 ]');
});
