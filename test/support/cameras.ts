import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import type { AddressInfo, Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { ffmpeg } from './ffmpeg.js';
import { numberedClip } from './video.js';

export const TS_PACKET = 188;

export function piecesOf(bytes: Buffer, size: number): Buffer[] {
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
    bytes.subarray(i * size, (i + 1) * size),
  );
}

/** JPEG files that show the numbers from 0. */
export function numberedJpegs(frames: number): Buffer[] {
  const path = numberedClip('jpegs.mkv', { frames, args: '-c:v mjpeg -pix_fmt yuvj420p' });
  const all = ffmpeg(['-i', path, ...'-c copy -f image2pipe -'.split(' ')]).toString('latin1');
  return all.split(/(?=\xff\xd8\xff)/).map((jpeg) => Buffer.from(jpeg, 'latin1'));
}

export async function freeUdpPort(): Promise<number> {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  await once(socket, 'listening');
  const { port } = socket.address();
  await once(socket.close(), 'close');
  return port;
}

/** Resolves once something listens on a port of loopback, so that it no longer refuses a datagram. */
export async function untilBound(port: number): Promise<void> {
  const socket = createSocket('udp4');
  let refused = true;
  socket.on('error', () => (refused = true)).connect(port, '127.0.0.1');
  await once(socket, 'connect');
  while (refused) {
    refused = false;
    socket.send('?', (error) => (refused ||= error !== null));
    await sleep(20);
  }
  socket.close();
}

/** Sends datagrams from one port. Those for a group stay on the loopback interface. */
export async function udpSender(
  port: number,
  host = '127.0.0.1',
): Promise<(datagram: Buffer) => Promise<unknown>> {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  onTestFinished(() => void socket.close());
  await once(socket, 'listening');
  socket.setMulticastInterface('127.0.0.1');
  socket.setMulticastTTL(0);
  return (datagram) => new Promise((resolve) => socket.send(datagram, port, host, resolve));
}

export interface Tampering {
  /** Changes the description. */
  readonly describe?: (sdp: string) => string;
  /** Whether to pass on an RTP packet of a track, by the ticks since that track's first. */
  readonly passes?: (track: number, ticks: number) => boolean;
}

/** Stands before an RTSP server that plays a file over TCP, and makes a faulty live camera of it. */
export async function asCamera(url: string, { describe, passes }: Tampering = {}): Promise<string> {
  const sockets: Socket[] = [];
  const proxy = createServer({ noDelay: true }, (client) => {
    const server = connect(Number(new URL(url).port), '127.0.0.1');
    sockets.push(client, server);
    client.on('error', () => server.destroy()).pipe(server);
    server.on('error', () => undefined).on('close', () => client.destroy());
    const firstTicks: number[] = [];
    let held = Buffer.alloc(0);
    const forward = (): number => {
      if (held.length < 4) return 0;
      if (held[0] === 0x24) {
        const [channel, size] = [held.readUInt8(1), 4 + held.readUInt16BE(2)];
        if (held.length < size) return 0;
        const ticks = held.readUInt32BE(8);
        const since = (ticks - (firstTicks[channel] ??= ticks)) | 0;
        const dropped = channel % 2 === 0 && passes?.(channel / 2, since) === false;
        if (!dropped) client.write(held.subarray(0, size));
        return size;
      }
      const end = held.indexOf('\r\n\r\n') + 4;
      const head = held.toString('latin1', 0, end).replace(/^Range:.*\r\n/m, '');
      const size = end + Number(/^Content-Length: (\d+)/m.exec(head)?.[1] ?? 0);
      if (end < 4 || held.length < size) return 0;
      const live = held.toString('latin1', end, size).replace(/a=range:.*/, 'a=range:npt=now-');
      const body = describe?.(live) ?? live;
      client.write(head.replace(/(?<=^Content-Length: )\d+/m, String(body.length)) + body);
      return size;
    };
    server.on('data', (bytes: Buffer) => {
      held = Buffer.concat([held, bytes]);
      for (let size; (size = forward()) > 0;) held = held.subarray(size);
    });
  });
  onTestFinished(() => {
    proxy.close();
    for (const socket of sockets) socket.destroy();
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  return `rtsp://127.0.0.1:${String((proxy.address() as AddressInfo).port)}/media`;
}
