import { expect, it, onTestFinished } from 'vitest';
import { Manager, Output } from 'playclock';
import { readStatus } from 'playclock/sync';
import { eventually, Mosquitto } from '../sync/mosquitto.js';
import { mediaFolder, startFollower, startLeader } from '../sync/nodes.js';

const FOLLOWERS = 200;

it('200 followers all have a command before its instant', async ({ annotate }) => {
  const { url } = await Mosquitto.start();
  const allow = [mediaFolder()];
  const wall = Manager.getWallTimeBase();
  const notices: number[] = [];
  const output = new Output({ device: 'null' });
  onTestFinished(() => output.close());
  for (let node = 0; node < FOLLOWERS; node++) {
    await startFollower(url, {
      allow,
      name: `node-${node}`,
      player: { output },
      onTimeline: ({ wallTime }) =>
        notices.push(Number(wallTime.getNanoseconds() - wall.getNanoseconds()) / 1e6),
    });
  }
  const leader = await startLeader(url, { delay: undefined });
  const { sequence } = await leader.load(['a.wav']);
  await eventually(() => expect(notices).toHaveLength(FOLLOWERS));
  await annotate(`the last had it ${Math.min(...notices).toFixed(0)} ms before its instant`);
  expect(Math.min(...notices)).toBeGreaterThan(0);
  const expected = Array.from({ length: FOLLOWERS }, (_, node) => ({
    name: `node-${node}`,
    state: 'stopped',
    sequence,
  }));
  await eventually(async () => expect(await readStatus(url)).toMatchObject(expected));
});
