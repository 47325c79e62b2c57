import * as http from 'node:http';
import type { RequestOptions } from 'node:https';
import * as net from 'node:net';
import { asTransient, cannotRead } from '../failure.js';
import type { Link } from '../link.js';
import { redact } from '../redact.js';
import { HttpResponse } from './http-response.js';
import { MAX_HEAD_BYTES, withMendedHead } from './irregular-head.js';
import { ProxyFailure } from './proxy-failure.js';
import { bareHost, portOf, proxyFor } from './proxy-settings.js';
import type { Proxy } from './proxy-settings.js';

const PROXY_WANTS_LOGIN = 407;

export type Headers = Readonly<Record<string, string>>;

/** Sends one GET, by way of the environment's proxy if it has one. Any answer resolves it. */
export async function send(url: URL, link: Link, headers: Headers): Promise<HttpResponse> {
  const proxy = proxyFor(url);
  const irregular = link.http.irregular.has(url.origin);
  const abandon = new AbortController();
  const { peer, options } = await route(url, link, headers, proxy, abandon.signal);
  const { get } = peer.protocol === 'https:' ? await import('node:https') : http;
  link.signal.throwIfAborted();

  let request: http.ClientRequest | undefined;
  const answer = new Promise<HttpResponse>((resolve, reject) => {
    request = get(peer, options, (message) => resolve(new HttpResponse(url, message, link)));
    request.on('socket', (socket) => irregular || socket.unref());
    request.on('error', (error) => reject(failureOf(url, error, peer === url ? undefined : proxy)));
  });
  try {
    const response = await link.inTime(answer, url);
    if (!proxy || response.status !== PROXY_WANTS_LOGIN) return response;
    throw failureOf(url, ProxyFailure.refusal(proxy, response.status));
  } catch (error) {
    request?.destroy();
    abandon.abort();
    const code = ((error as Error).cause as NodeJS.ErrnoException | undefined)?.code;
    if (!irregular && code?.startsWith('HPE_')) {
      link.http.irregular.add(url.origin);
      return send(url, link, headers);
    }
    // The server closed a kept-alive socket just as it was used again.
    if (request?.reusedSocket && code === 'ECONNRESET') return send(url, link, headers);
    throw error;
  }
}

/** Whom to ask for `url`, and how. */
async function route(
  url: URL,
  link: Link,
  headers: Headers,
  proxy: Proxy | undefined,
  signal: AbortSignal,
): Promise<{ peer: URL; options: RequestOptions }> {
  const options: RequestOptions = { headers, auth: null, maxHeaderSize: MAX_HEAD_BYTES };
  const { ca } = link.options;
  if (ca !== undefined) options.ca = [ca].flat().map((pem) => Buffer.from(pem));
  // Such a connection is never shared or used again, so nothing can be smuggled in on it.
  const irregular = (options.insecureHTTPParser = link.http.irregular.has(url.origin));
  if (proxy && url.protocol === 'https:') {
    const { tunnelThrough } = await import('./proxy-tunnel.js');
    options.agent = tunnelThrough(proxy, { ca: options.ca, signal, irregular });
    return { peer: url, options };
  }
  const peer = proxy?.url ?? url;
  const host = bareHost(peer);
  const servername = net.isIP(host) ? '' : host;
  if (proxy) {
    options.path = url.origin + url.pathname + url.search;
    options.headers = { host: url.host, ...headers, ...proxy.headers };
    options.servername = servername;
  }
  if (irregular) {
    const tls = peer.protocol === 'https:' ? await import('node:tls') : undefined;
    const where = { host, port: portOf(peer) };
    const connect = (): net.Socket =>
      tls?.connect({ ...where, servername, ca: options.ca }) ?? net.connect(where);
    options.defaultPort = tls ? 443 : 80;
    options.createConnection = () => withMendedHead(connect().unref());
  }
  return { peer, options };
}

function failureOf(url: URL, error: Error, proxy?: Proxy): Error {
  // The parser's errors hold the bytes of the answer, and so any cookies in it.
  Reflect.deleteProperty(error, 'rawPacket');
  const cause = proxy ? ProxyFailure.of(proxy, error) : error;
  const failure = cannotRead(redact(url), cause);
  const refused = cause instanceof ProxyFailure && (cause.status ?? 500) < 500;
  return refused ? failure : asTransient(failure);
}
