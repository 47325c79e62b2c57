import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import type { Follower, LeaderOptions, SyncTimeline } from 'playclock/sync';
import { bareStatus, encodeStatus } from '../../lib/sync/node-status.js';
import { encodeTimeline } from '../../lib/sync/timeline.js';
import { eventually, Mosquitto } from '../sync/mosquitto.js';
import { startFollower, startLeader, timelineWith } from '../sync/nodes.js';

const TOPIC = 'playclock/default/timeline';
const manual = readFileSync(new URL('../../docs/sync.md', import.meta.url), 'utf8');
const blockOf = (first: string): string[] =>
  manual
    .slice(manual.indexOf(`\n${first}\n`))
    .split('```', 1)
    .flatMap((block) => block.trim().split('\n'));
const settings = blockOf('max_packet_size 1100000');
const guarded = { users: { desk: 'one', node: 'two' }, acl: blockOf('user desk') };
const desk = { username: 'desk', password: 'one' };
const node = { username: 'node', password: 'two' };

/** As `playclock lead BROKER play SOURCE`, which does not stay running. */
async function playOnce(url: string, source: string, login?: LeaderOptions): Promise<SyncTimeline> {
  const leader = await startLeader(url, login);
  const timeline = await leader.play([source], { loop: Infinity });
  await leader.close();
  return timeline;
}

const plays = (follower: Follower, { sequence, state }: SyncTimeline) =>
  eventually(() => expect(follower.getStatus()).toMatchObject({ sequence, state }));

/** Leaves a follower playing b.wav, and the broker dead with a.wav on its disk. */
async function crashAfterSaving(broker: Mosquitto, logins: LeaderOptions[] = []) {
  const { follower, problems } = await startFollower(broker.url, logins[1]);
  await plays(follower, await playOnce(broker.url, 'a.wav', logins[0]));
  await broker.kill('SIGTERM');
  await broker.restart();
  const newest = await playOnce(broker.url, 'b.wav', logins[0]);
  await plays(follower, newest);
  await broker.kill();
  return { follower, problems, newest };
}

describe('a broker that restarts while no leader runs', () => {
  it('with nothing gets the timeline from a follower, for a new node and for stop', async () => {
    const broker = await Mosquitto.start();
    const { follower } = await startFollower(broker.url);
    const timeline = await playOnce(broker.url, 'a.wav');
    await plays(follower, timeline);
    const player = follower.getPlayer();
    await broker.restart();
    const late = await startFollower(broker.url, { name: 'late' });
    await plays(late.follower, timeline);
    expect(late.follower.getTimeline()).toEqual(timeline);
    expect(follower.getPlayer()).toBe(player);

    await late.follower.close();
    await broker.restart();
    const leader = await startLeader(broker.url);
    const [stopped, moved] = await Promise.all([leader.stop(), leader.setMediaTime(0.5)]);
    expect(stopped.playlist).toEqual(timeline.playlist);
    expect(moved.state).toBe('stopped');
    await plays(follower, moved);
  });

  it('with an old programme gets the newest, even for a command that comes at once', async () => {
    const broker = await Mosquitto.start({ settings: ['persistence true'] });
    const { follower, newest } = await crashAfterSaving(broker);
    await broker.restart();
    const stopped = await (await startLeader(broker.url)).stop();
    expect(stopped.playlist).toEqual(newest.playlist);
    await plays(follower, stopped);
  });

  it('keeps the newest by itself with the set-up and the rules of the manual', async () => {
    const broker = await Mosquitto.start({ ...guarded, settings });
    await playOnce(broker.url, 'a.wav', desk);
    const newest = await playOnce(broker.url, 'b.wav', desk);
    // It saves between one client and the next.
    await broker.client(node);
    await broker.restart();
    await plays((await startFollower(broker.url, node)).follower, newest);
  });

  it('takes no timeline from followers that its rules deny, and everybody says so', async () => {
    const broker = await Mosquitto.start({ ...guarded, settings: ['persistence true'] });
    const { follower, problems, newest } = await crashAfterSaving(broker, [desk, node]);
    await broker.restart();
    await eventually(() => expect(follower.isConnected()).toBe(true));
    const leader = await startLeader(broker.url, desk);
    await expect(leader.start()).rejects.toThrow(/lost the timeline that hall has.*play or load/);
    await eventually(() => expect(problems.at(-1)).toMatch(/does not let this user restore it/));
    expect(leader.getTimeline()?.playlist.items).toEqual([{ source: 'a.wav' }]);
    await plays(follower, newest);
  });
});

describe('a follower', () => {
  it('cannot set a timeline through its status, or keep the group from stopping', async () => {
    const broker = await Mosquitto.start(guarded);
    const timeline = await playOnce(broker.url, 'a.wav', desk);
    const playlist = { items: [{ source: 'b.wav' }], loop: 1, crossfade: 0 };
    const own = timelineWith({ sequence: timeline.sequence + 1e6, playlist });
    const status = encodeStatus({ ...bareStatus('odd', 'playing'), sequence: own.sequence });
    const odd = await broker.client(node);
    const claim = () => odd.publishAsync('playclock/default/status/odd', status, { retain: true });
    await odd.publishAsync(TOPIC, encodeTimeline(own), { qos: 1, retain: true });
    await claim();
    await odd.subscribeAsync(TOPIC);
    odd.on('message', () => void claim());

    const problems: string[] = [];
    const onProblem = ({ message }: Error): void => void problems.push(message);
    const stopped = await (await startLeader(broker.url, { ...desk, onProblem })).stop();
    expect(stopped.playlist).toEqual(timeline.playlist);
    expect(stopped.sequence).toBeLessThan(own.sequence);
    expect(problems).toEqual([expect.stringMatching(/the timeline that odd has/)]);
  });

  it('restores the newest, though it may not play it, and not one that was cleared', async () => {
    const broker = await Mosquitto.start();
    const { follower, problems } = await startFollower(broker.url);
    await plays(follower, await playOnce(broker.url, 'a.wav'));
    const newest = await playOnce(broker.url, '/elsewhere/c.wav');
    await eventually(() => expect(problems).toHaveLength(1));
    await broker.restart();
    const leader = await startLeader(broker.url);
    await eventually(() => expect(leader.getTimeline()).toEqual(newest));
    await leader.close();

    const other = await broker.client();
    await other.publishAsync(TOPIC, '', { qos: 1, retain: true });
    await other.publishAsync(TOPIC, 'a mark', { qos: 1 });
    await eventually(() => expect(problems.at(-1)).toMatch(/not JSON/));
    await broker.restart();
    await expect((await startLeader(broker.url)).stop()).rejects.toThrow(
      /no follower has restored/,
    );
    expect(follower.isConnected()).toBe(true);
  });
});
