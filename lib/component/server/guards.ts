import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { isIP, isIPv4 } from 'node:net';
import { hostname } from 'node:os';
import type { PanelOptions } from '../web-component.js';
import { HttpError } from './http-error.js';

/** The parts of a request that decide whether it is let in. */
export interface Caller {
  readonly headers: IncomingHttpHeaders;
  readonly socket: { readonly remoteAddress?: string | undefined };
}

const HOST_HEADER = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d{1,5})?$/;
const PROXY_HEADERS = ['forwarded', 'x-forwarded-for', 'x-forwarded-host', 'x-real-ip'];

/** Whether an IP address can be reached only from this machine. */
export function isLoopback(address: string): boolean {
  const v4 = address.replace(/^::ffff:/, '');
  return address === '::1' || (isIPv4(v4) && v4.startsWith('127.'));
}

/**
 * Refuses a Host that is not ours. Another site could otherwise point its own name at this
 * machine (DNS rebinding), and a browser would then count the panel as part of that site.
 */
export function checkHost({ headers }: Caller, { token, allowedHosts = [] }: PanelOptions): void {
  const match = HOST_HEADER.exec(headers.host?.toLowerCase() ?? '');
  const name = (match?.[1] ?? match?.[2] ?? '').replace(/\.$/, '');
  const own = hostname();
  const names = ['localhost', own, `${own}.local`, ...allowedHosts];
  if (isLoopback(name) || names.some((known) => known.toLowerCase() === name)) return;
  // Behind port forwarding, the address that a phone uses is none of this machine's own.
  if (token !== undefined && isIP(name) !== 0) return;
  throw new HttpError(403, 'FOREIGN_HOST', 'This host name is not among the allowed hosts');
}

/** Refuses a request that a page of another origin made. */
export function checkOrigin({ headers }: Caller): void {
  const host = headers.host?.toLowerCase() ?? '';
  const origin = headers.origin?.toLowerCase();
  // Images and other simple GETs carry no Origin, but browsers say where those came from too.
  const site = headers['sec-fetch-site'] ?? 'none';
  const ownOrigin = [undefined, `http://${host}`, `https://${host}`].includes(origin);
  if (ownOrigin && (site === 'none' || site === 'same-origin')) return;
  throw new HttpError(403, 'FOREIGN_ORIGIN', 'Pages of other origins may not use this panel');
}

/** Asks for the token if there is one, and otherwise for a caller on this machine. */
export function checkAccess(caller: Caller, query: URLSearchParams, { token }: PanelOptions): void {
  const { headers, socket } = caller;
  if (token === undefined) {
    // A proxy on this machine makes every caller look local.
    const proxied = PROXY_HEADERS.some((name) => name in headers);
    if (!proxied && isLoopback(socket.remoteAddress ?? '')) return;
    const message = 'This panel has no token, so it serves only its own machine';
    throw new HttpError(403, 'TOKEN_REQUIRED', message);
  }
  const given = /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1] ?? query.get('token');
  if (given !== null && timingSafeEqual(digest(given), digest(token))) return;
  throw new HttpError(401, 'BAD_TOKEN', 'The token is missing or wrong', {
    'www-authenticate': 'Bearer',
  });
}

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}
