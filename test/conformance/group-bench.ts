import { Bench, createOutput } from './harness.js';
import { Probe } from './probe.js';
import type { ProbeOptions } from './probe.js';

/** A Realized leader, and Realized members that it does not manage yet. */
export async function candidates(leaderOptions: ProbeOptions, ...memberOptions: ProbeOptions[]) {
  const output = createOutput();
  const leader = new Probe({ duration: 1, timeBase: output.getTimeBase(), ...leaderOptions });
  const members = memberOptions.map((options) => new Probe({ duration: 1, ...options }));
  const bench = new Bench(leader, output);
  const benches = members.map((member) => new Bench(member, output));
  const forget = async (): Promise<void> => {
    for (const each of [bench, ...benches]) await each.take();
  };
  for (const controller of [leader, ...members]) controller.realize();
  await forget();
  return { bench, leader, members, member: members[0]!, benches, forget };
}

/** The same as a Prefetched group, with no events waiting. */
export async function prefetchedGroup(
  leaderOptions: ProbeOptions,
  ...memberOptions: ProbeOptions[]
) {
  const all = await candidates(leaderOptions, ...memberOptions);
  for (const member of all.members) all.leader.addController(member);
  all.leader.prefetch();
  await all.forget();
  return all;
}
