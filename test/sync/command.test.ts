import { expect, it } from 'vitest';
import { startProgram } from '../support/child.js';
import { eventually, Mosquitto } from './mosquitto.js';
import { mediaFolder } from './nodes.js';

const ENV = { PLAYCLOCK_OUTPUT: 'null', PLAYCLOCK_BROKER_PASSWORD: 'secret' };

it('follow, lead and status work together over TLS with a password', async () => {
  const broker = await Mosquitto.start({ tls: 'server', users: { venue: 'secret' } });
  const login = ['--username', 'venue', '--broker-ca', broker.certPath, '--group', 'lobby'];
  const playclock = (name: string, ...args: string[]) =>
    startProgram(process.execPath, ['dist/cli/main.js', name, broker.url, ...login, ...args], ENV);
  const table = async (): Promise<string> => (await playclock('status').exited).stdout;
  expect(await table()).toBe('No follower has reported in this group\n');

  const folder = mediaFolder();
  const east = playclock('follow', '--allow', folder, '--name', 'east');
  const west = playclock('follow', '--allow', folder, '--name', 'west');
  const played = await playclock('lead', 'play', 'a.wav', 'b.wav', '--loop', 'inf').exited;
  expect(played.stdout).toMatch(/^At 2\S+Z: play a\.wav and 1 more from 0:00\.000\n$/);
  const row = (name: string) =>
    `${name} +playing +\\d+:\\d\\d\\.\\d +[+-]\\d+\\.\\d{3} ms +\\d+ s ago +\\S+\\.wav\n`;
  await eventually(async () =>
    expect(await table()).toMatch(new RegExp(`^NODE.*\n${row('east')}${row('west')}$`)),
  );

  await playclock('lead', 'stop').exited;
  expect((await playclock('lead', 'seek', '1:30').exited).stdout).toMatch(
    /hold .* at 1:30\.000\n$/,
  );
  west.process.kill('SIGKILL');
  await eventually(async () =>
    expect(await table()).toMatch(/east +stopped +1:30\.0 .*\nwest +offline/),
  );

  east.process.kill('SIGINT');
  expect(await east.exited).toMatchObject({
    code: 130,
    stderr: expect.stringContaining('Following as east'),
  });
  const { stdout } = await playclock('status', '--json').exited;
  expect(JSON.parse(stdout)).toMatchObject([
    { name: 'east', state: 'closed' },
    { state: 'offline' },
  ]);
});

it.each([
  [['follow'], 2, /Name the broker/],
  [['follow', 'mqtt://127.0.0.1'], 2, /--allow/],
  [['lead', 'mqtt://127.0.0.1', 'seek', 'soon'], 2, /seek needs one value/],
  [['lead', 'mqtt://127.0.0.1', 'paly', 'a.wav'], 2, /Did you mean play/],
  [['status', 'hub'], 1, /hub is not a broker's URL/],
])('playclock %j fails in one line', async (args, code, message) => {
  const exit = await startProgram(process.execPath, ['dist/cli/main.js', ...args]).exited;
  expect(exit.code).toBe(code);
  expect(exit.stderr.trimEnd().split('\n')).toEqual([expect.stringMatching(message)]);
});
