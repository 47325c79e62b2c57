import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { Output, Time } from 'playclock';
import { follow, lead } from 'playclock/sync';
import type { FollowerOptions, LeaderOptions, SyncTimeline } from 'playclock/sync';
import { audioFixture, temporaryFolder } from '../support/fixtures.js';

/** A folder with a.wav and b.wav: a second each of the test signal, with seeds 0 and 1. */
export function mediaFolder(): string {
  const folder = temporaryFolder();
  for (const [seed, name] of ['a.wav', 'b.wav'].entries()) {
    copyFileSync(audioFixture('wav', { seed }), join(folder, name));
  }
  return folder;
}

/** A timeline that plays a.wav once from wall time 0, but for the given changes. */
export function timelineWith(changes: Partial<SyncTimeline> = {}): SyncTimeline {
  return {
    sequence: 1,
    playlist: { items: [{ source: 'a.wav' }], loop: 1, crossfade: 0 },
    state: 'playing',
    rate: 1,
    mediaTime: new Time(0),
    wallTime: new Time(0),
    ...changes,
  };
}

/** A follower on the null output, and the messages of its problems. It ends with the test. */
export async function startFollower(url: string, options: Partial<FollowerOptions> = {}) {
  const output = new Output({ device: 'null' });
  onTestFinished(() => output.close());
  const problems: string[] = [];
  const follower = await follow(url, {
    allow: [mediaFolder()],
    name: 'hall',
    player: { output },
    onProblem: (problem) => problems.push(problem.message),
    ...options,
  });
  onTestFinished(() => follower.close());
  return { follower, problems };
}

/** A leader with a short delay. It ends with the test. */
export async function startLeader(url: string, options: LeaderOptions = {}) {
  const leader = await lead(url, { delay: 0.05, ...options });
  onTestFinished(() => leader.close());
  return leader;
}
