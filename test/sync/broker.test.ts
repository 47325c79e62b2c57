import { describe, expect, it } from 'vitest';
import { IOException, MalformedURLException, Manager, MediaError, Time } from 'playclock';
import { lead, readStatus } from 'playclock/sync';
import type { Follower } from 'playclock/sync';
import { encodeTimeline } from '../../lib/sync/timeline.js';
import { audioFixture } from '../support/fixtures.js';
import { eventually, Mosquitto } from './mosquitto.js';
import { mediaFolder, startFollower, startLeader, timelineWith } from './nodes.js';

const TOPIC = 'playclock/default/timeline';
const LOOP = { loop: Infinity };

const reaches = (follower: Follower, state: string, sequence?: number) =>
  eventually(() =>
    expect(follower.getStatus()).toMatchObject({ state, ...(sequence && { sequence }) }),
  );

describe('a leader', () => {
  it('pairs each command with the position that is due at its instant', async () => {
    const leader = await startLeader((await Mosquitto.start()).url);
    const first = Math.ceil(Date.now() / 1000) + 1000;
    const at = (seconds: number) => ({ at: new Time(first + seconds) });
    const timelines = [
      await leader.play(['a.wav'], at(0)),
      await leader.setRate(2, at(10)),
      await leader.stop(at(15)),
      await leader.start(at(30)),
      await leader.setMediaTime(3, at(31)),
      // It replaces the two after it, and so goes on from the stop.
      await leader.setRate(-1, at(20)),
    ];
    expect(
      timelines.map(({ state, rate, mediaTime }) => [state, rate, mediaTime.getSeconds()]),
    ).toEqual([
      ['playing', 1, 0],
      ['playing', 2, 10],
      ['stopped', 2, 20],
      ['playing', 2, 20],
      ['playing', 2, 3],
      ['stopped', -1, 20],
    ]);
    const sequences = timelines.map(({ sequence }) => sequence);
    expect([...new Set(sequences)].sort((a, b) => a - b)).toEqual(sequences);
  });

  it('moves an instant that has passed to one ahead, on the same line', async () => {
    const leader = await startLeader((await Mosquitto.start()).url);
    const at = new Date(Date.now() - 86_400_000);
    const { mediaTime, wallTime } = await leader.play(['a.wav'], { ...LOOP, at });
    expect(wallTime.getNanoseconds() - mediaTime.getNanoseconds()).toBe(
      BigInt(at.getTime()) * 1_000_000n,
    );
    expect(mediaTime.getSeconds()).toBeGreaterThan(86_400);
  });

  it('takes over the timeline that another has left, in its own group only', async () => {
    const { url } = await Mosquitto.start();
    const first = await startLeader(url);
    const timeline = await first.play(['a.wav'], LOOP);
    await first.close();
    expect((await startLeader(url)).getTimeline()).toEqual(timeline);
    const elsewhere = await startLeader(url, { group: 'garden' });
    await expect(elsewhere.start()).rejects.toThrow(MediaError);
  });

  it('refuses bad commands and addresses', async () => {
    const { url } = await Mosquitto.start();
    const leader = await startLeader(url);
    await expect(leader.play([])).rejects.toThrow(/number of items/);
    await expect(leader.play(['a'], { at: new Date(NaN) })).rejects.toThrow(/at must be a Date/);
    await expect(leader.play(['x'.repeat(2 ** 20)])).rejects.toThrow(/size of the timeline/);
    await expect(leader.setRate(9)).rejects.toThrow(/rate must be.*9/);
    await expect(lead('localhost')).rejects.toThrow(MalformedURLException);
    await expect(lead(url, { group: 'a/#' })).rejects.toThrow(/group must be/);
    await expect(lead(url, { ca: 'PEM' })).rejects.toThrow(/mqtts: or wss:/);
  });
});

describe('a follower', () => {
  it('joins late on the leader’s line, obeys it, and reports', async () => {
    const { url } = await Mosquitto.start();
    const leader = await startLeader(url);
    const { wallTime } = await leader.play(['a.wav', 'b.wav'], LOOP);
    const { follower, problems } = await startFollower(url);
    await reaches(follower, 'playing');
    expect(follower.getPlayer()!.getTimeBase()).toBe(Manager.getWallTimeBase());
    expect(follower.getPlayer()!.mapToTimeBase(new Time(0))).toEqual(wallTime);

    const { mediaTime, sequence } = await leader.stop();
    await reaches(follower, 'stopped', sequence);
    const expected = {
      name: 'hall',
      state: 'stopped',
      sequence,
      mediaTime: mediaTime.getSeconds(),
    };
    await eventually(async () => expect(await readStatus(url)).toMatchObject([expected]));
    await follower.close();
    expect(await readStatus(url)).toMatchObject([{ state: 'closed' }]);
    expect(problems).toEqual([]);
  });

  it('refuses and reports bad messages, and plays on', async () => {
    const broker = await Mosquitto.start();
    const { follower, problems } = await startFollower(broker.url);
    const { sequence } = await (await startLeader(broker.url)).play(['a.wav'], LOOP);
    await reaches(follower, 'playing');
    const player = follower.getPlayer();
    const outside = { items: [{ source: audioFixture('wav') }], loop: 1, crossfade: 0 };
    const other = await broker.client();
    for (const payload of [
      '{"version":',
      '',
      Buffer.alloc(2 ** 20 + 1, ' '),
      encodeTimeline(timelineWith({ sequence: sequence - 1 })),
      encodeTimeline(timelineWith({ sequence })),
      encodeTimeline(timelineWith({ sequence: sequence + 1, playlist: outside })),
    ]) {
      await other.publishAsync(TOPIC, payload, { qos: 1 });
    }
    const reasons = [/not JSON/, /the limit is/, /stale/, /stale/, /not under an allowed folder/];
    await eventually(() =>
      expect(problems).toEqual(reasons.map((reason): unknown => expect.stringMatching(reason))),
    );
    expect(follower.getPlayer()).toBe(player);
    await eventually(async () =>
      expect(await readStatus(broker.url)).toMatchObject([
        { state: 'playing', sequence, problem: problems.at(-1) },
      ]),
    );
  });
});

describe('lengths', () => {
  it('are sent in order with other commands, also by a leader that closes at once', async () => {
    const { url } = await Mosquitto.start();
    const { follower } = await startFollower(url);
    const leader = await startLeader(url, { folder: mediaFolder() });
    const sent = Promise.allSettled([leader.play(['a.wav', 'absent.wav']), leader.stop()]);
    await leader.close();
    await sent;
    await reaches(follower, 'stopped');
    expect(follower.getTimeline()?.playlist.items).toEqual([
      { source: 'a.wav', length: 1 },
      { source: 'absent.wav' },
    ]);
  });

  it('may be left out by an older leader that repeats the timeline', async () => {
    const broker = await Mosquitto.start();
    const { follower, problems } = await startFollower(broker.url);
    const leader = await startLeader(broker.url, { folder: mediaFolder() });
    const timeline = await leader.play(['a.wav'], LOOP);
    const playlist = { ...timeline.playlist, items: [{ source: 'a.wav' }] };
    const older = await broker.client();
    await older.publishAsync(TOPIC, encodeTimeline({ ...timeline, playlist }), { qos: 1 });
    await reaches(follower, 'stopped', (await leader.stop()).sequence);
    expect(problems).toEqual([]);
  });

  it('are left out, with a word, if the message has no room for them', async () => {
    const problems: string[] = [];
    const onProblem = ({ message }: Error): void => void problems.push(message);
    const { url } = await Mosquitto.start();
    const leader = await startLeader(url, { folder: mediaFolder(), onProblem });
    const items = ['a.wav', 'x'.repeat(2 ** 20 - 400)];
    expect((await leader.play(items)).playlist.items[0]).toEqual({ source: 'a.wav' });
    expect(problems).toEqual([expect.stringMatching(/do not fit the message/)]);
  });
});

describe('when the broker dies', () => {
  it('followers play on, and all converge when it returns with nothing retained', async () => {
    const broker = await Mosquitto.start();
    const leaderProblems: string[] = [];
    const onProblem = ({ message }: Error): void => void leaderProblems.push(message);
    const leader = await startLeader(broker.url, { onProblem });
    const { follower, problems } = await startFollower(broker.url);
    const { sequence } = await leader.play(['a.wav'], LOOP);
    await reaches(follower, 'playing');
    const player = follower.getPlayer();

    await broker.kill();
    await eventually(() => expect(problems[0]).toMatch(/^Lost the broker/));
    // A command sent before the leader knows would be sent again when the broker returns.
    await eventually(() => expect(leaderProblems[0]).toMatch(/^Lost the broker/));
    await expect(leader.stop()).rejects.toThrow(/not connected/);
    const latecomer = await startFollower(broker.url, { name: 'late' });
    expect(latecomer.problems).toEqual([expect.stringMatching(/^Cannot connect to the broker/)]);

    await broker.restart();
    await reaches(latecomer.follower, 'playing', sequence);
    await eventually(() => expect(follower.isConnected()).toBe(true));
    expect(follower.getPlayer()).toBe(player);
    const next = await leader.stop();
    await reaches(follower, 'stopped', next.sequence);
    expect(problems.filter((problem) => problem.startsWith('Refused'))).toEqual([]);
  });

  it('a leader cannot be made', async () => {
    const broker = await Mosquitto.start();
    await broker.kill();
    await expect(lead(broker.url)).rejects.toThrow(IOException);
  });
});

describe('security', () => {
  it('logs in by option or URL, and never shows a password', async () => {
    const { url } = await Mosquitto.start({ users: { desk: 'p@ss/word' } });
    const login = (password: string): string =>
      url.replace('//', `//desk:${encodeURIComponent(password)}@`);
    const { follower } = await startFollower(url, { username: 'desk', password: 'p@ss/word' });
    await (await startLeader(login('p@ss/word'))).play(['a.wav'], LOOP);
    await reaches(follower, 'playing');
    await expect(lead(login('hunter2'))).rejects.toThrow(/^(?!.*hunter2).*not authorized/i);
    await expect(startFollower(url)).rejects.toThrow(/not authorized/i);
  });

  it('tells a leader that the broker’s rules do not let it command', async () => {
    const acl = ['user screen', 'topic read playclock/#'];
    const { url } = await Mosquitto.start({ users: { screen: 'secret' }, acl });
    const leader = await startLeader(url, { username: 'screen', password: 'secret' });
    await expect(leader.play(['a.wav'])).rejects.toThrow(/did not pass the command on/);
  });

  it('checks the broker’s certificate', async () => {
    const { url, cert: ca } = await Mosquitto.start({ tls: 'server' });
    await expect(lead(url)).rejects.toThrow(/self.signed certificate/);
    const { follower } = await startFollower(url, { ca });
    await (await startLeader(url, { ca })).play(['a.wav'], LOOP);
    await reaches(follower, 'playing');
  });

  it('shows a certificate of its own where the broker asks', async () => {
    const { url, cert, key } = await Mosquitto.start({ tls: 'mutual' });
    await expect(readStatus(url, { ca: cert })).rejects.toThrow(IOException);
    expect(await readStatus(url, { ca: cert, cert, key })).toEqual([]);
  });
});
