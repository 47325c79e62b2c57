import { spawnSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { startProgram } from '../support/child.js';
import { ffmpegFixture } from '../support/fixtures.js';
import { pitchOf } from '../support/listen.js';

/** A cable with both ends in a network namespace of its own, which no packet leaves. */
const NETWORK = `ip link add name near type veth peer name far
  ip address add 192.0.2.1/24 dev near
  ip address add 2001:db8::1/64 dev near nodad
  ip link set dev near addrgenmode none
  ip link set dev near up
  ip link set dev far up
  ip route add default dev near`;
const UNSHARE = ['--user', '--map-root-user', '--net', 'sh', '-ec'];

/** Sends a tone to each of two groups on one port, and prints half a second from each. */
const PROGRAM = `
  import { createSocket } from 'node:dgram';
  import { readFileSync } from 'node:fs';
  import { Manager } from 'playclock';
  import { VirtualOutput } from 'playclock/testing';

  const { groups, files, options } = JSON.parse(process.argv[1]);
  const heard = await Promise.all(groups.map(async (group, i) => {
    const isSix = group.includes(':');
    const socket = createSocket(isSix ? 'udp6' : 'udp4');
    await new Promise((resolve) => socket.bind(resolve));
    socket.setMulticastInterface(isSix ? '::%near' : '192.0.2.1');
    const bytes = readFileSync(files[i]);
    let at = 0;
    setInterval(() => socket.send(bytes.subarray(at, (at += 1316)), 5000, group, () => {}), 20);
    const output = new VirtualOutput({ sampleRate: 48000, channels: 2 });
    const url = 'udp://@' + (isSix ? '[' + group + ']' : group) + ':5000';
    (await Manager.createPlayer(url, { ...options, output })).start();
    return [...(await output.render(48000)).subarray(48000)];
  }));
  process.stdout.write(JSON.stringify(heard), () => process.exit());`;

describe.runIf(spawnSync('unshare', [...UNSHARE, NETWORK]).status === 0)('multicast', () => {
  it.each([
    ['IPv4, by the routes', ['239.1.1.1', '239.1.1.2'], {}],
    ['IPv4, on a named interface', ['239.1.1.1', '239.1.1.2'], { multicastInterface: 'near' }],
    ['IPv6', ['ff15::1', 'ff15::2'], { multicastInterface: 'near' }],
    ['IPv6, on one link', ['ff12::1', 'ff12::2'], { multicastInterface: '2001:db8::1' }],
  ])('keeps two groups on one port apart: %s', async (_, groups, options) => {
    const files = [440, 660].map((hertz) =>
      ffmpegFixture('tone.ts', `-f lavfi -i sine=${hertz}:r=48000:d=60 -c:a mp2`.split(' ')),
    );
    const node = [process.execPath, '--input-type=module', '-e', PROGRAM];
    const job = JSON.stringify({ groups, files, options });
    const command = [...UNSHARE, `${NETWORK}; exec "$@"`, 'sh', ...node, job];
    const { stdout, stderr } = await startProgram('unshare', command).exited;
    expect(stderr).toBe('');
    const heard = (JSON.parse(stdout) as number[][]).map((one) => Float32Array.from(one));
    expect(heard.map((samples) => Math.round(pitchOf(samples) / 10) * 10)).toEqual([440, 660]);
  });
});
