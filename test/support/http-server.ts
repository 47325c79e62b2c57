import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import * as http from 'node:http';
import * as https from 'node:https';
import * as net from 'node:net';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { cachedFixture } from './fixtures.js';

export type Handler = (request: http.IncomingMessage, response: http.ServerResponse) => void;

export interface TestServer {
  /** The origin, with no slash at the end. */
  readonly url: string;
  readonly requests: http.IncomingMessage[];
  /** Resolves once the client has closed every connection. */
  drained(): Promise<void>;
  /** Cuts every connection, and refuses new ones. */
  stop(): void;
}

/** A self-signed certificate for 127.0.0.1, and its key. */
export function certificate(): { key: Buffer; cert: Buffer } {
  const cert = cachedFixture('cert.pem', 'loopback', (path) => {
    const subject = '-subj /CN=127.0.0.1 -addext subjectAltName=IP:127.0.0.1 -days 36500';
    const args = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes ${subject}`;
    const files = ['-out', path, '-keyout', join(dirname(path), 'key.pem')];
    execFileSync('openssl', [...args.split(' '), ...files], { stdio: 'pipe' });
  });
  return { cert: readFileSync(cert), key: readFileSync(join(dirname(cert), 'key.pem')) };
}

async function listen(server: net.Server, scheme: string): Promise<Omit<TestServer, 'requests'>> {
  const sockets = new Set<net.Socket>();
  server.on('connection', (socket: net.Socket) => {
    sockets.add(socket.on('error', () => undefined).on('close', () => sockets.delete(socket)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const stop = (): void => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(stop);
  const closed = (socket: net.Socket): Promise<void> =>
    new Promise((resolve) => socket.on('close', resolve));
  return {
    url: `${scheme}://127.0.0.1:${String((server.address() as net.AddressInfo).port)}`,
    drained: async () => {
      await Promise.all([...sockets].map(closed));
    },
    stop,
  };
}

/** An HTTP or HTTPS server on loopback, which stops when the running test ends. */
export async function serve(handler: Handler, { secure = false } = {}): Promise<TestServer> {
  const requests: http.IncomingMessage[] = [];
  const record: Handler = (request, response) => {
    requests.push(request);
    handler(request, response);
  };
  const server = secure ? https.createServer(certificate(), record) : http.createServer(record);
  return { ...(await listen(server, secure ? 'https' : 'http')), requests };
}

/** A server for what `node:http` would not send. It is called once a request has begun to come. */
export function serveRaw(onRequest: (socket: net.Socket) => void): ReturnType<typeof listen> {
  return listen(
    net.createServer((socket) => socket.once('data', () => onRequest(socket))),
    'http',
  );
}

/** A port on loopback that was ours a moment ago, and that nothing listens on now. */
export async function freePort(): Promise<number> {
  const server = net.createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as net.AddressInfo;
  await once(server.close(), 'close');
  return port;
}

export interface Faults {
  /** False to ignore range requests. */
  readonly ranges?: boolean;
  /** False to send no Content-Length. */
  readonly length?: boolean;
  /** Cuts the connection after this many bytes of the body. */
  readonly cutAfter?: number | undefined;
  /** Goes silent after this many. */
  readonly stallAfter?: number | undefined;
  /** Sends the body in pieces of this size, one for each turn of the event loop. */
  readonly trickle?: number;
  /** Answers a range request with at most this many bytes. */
  readonly maxRange?: number;
  readonly headers?: http.OutgoingHttpHeaders;
}

/** Serves these bytes at every path, as a good server does or with faults. */
export function file(bytes: Uint8Array, faults: Faults = {}): Handler {
  const { ranges = true, length = true, maxRange = Infinity, trickle = Infinity } = faults;
  return (request, response) => {
    const range = ranges ? /^bytes=(\d+)-(\d*)$/.exec(request.headers.range ?? '') : null;
    const start = Number(range?.[1] ?? 0);
    const total = String(bytes.length);
    if (range && start >= bytes.length) {
      response.writeHead(416, { 'content-range': `bytes */${total}` }).end();
      return;
    }
    const asked = range?.[2] ? Number(range[2]) + 1 : Infinity;
    const end = Math.min(asked, start + maxRange, bytes.length);
    response.writeHead(range ? 206 : 200, {
      ...(range && { 'content-range': `bytes ${String(start)}-${String(end - 1)}/${total}` }),
      ...(length && { 'content-length': end - start }),
      ...faults.headers,
    });
    response.flushHeaders();
    const stop = Math.min(end, start + (faults.cutAfter ?? faults.stallAfter ?? Infinity));
    const sendFrom = (offset: number): void => {
      const next = Math.min(offset + trickle, stop);
      response.write(bytes.subarray(offset, next), () => {
        if (response.destroyed) return;
        if (next < stop) setImmediate(sendFrom, next);
        else if (stop === end) response.end();
        else if (faults.cutAfter !== undefined) response.socket?.end();
      });
    };
    sendFrom(start);
  };
}

/** Serves the files of a folder. */
export function folder(path: string, faults: Faults = {}): Handler {
  return (request, response) => {
    let bytes: Buffer;
    try {
      bytes = readFileSync(join(path, new URL(request.url ?? '', 'http://host').pathname));
    } catch {
      response.writeHead(404).end();
      return;
    }
    file(bytes, faults)(request, response);
  };
}

/** Gives each request to the next handler, and the rest to the last. */
export function inTurn(...handlers: Handler[]): Handler {
  let count = 0;
  return (request, response) => {
    handlers[Math.min(count++, handlers.length - 1)]?.(request, response);
  };
}

export function status(code: number, headers: http.OutgoingHttpHeaders = {}): Handler {
  return (_request, response) => response.writeHead(code, headers).end();
}
