import { randomBytes } from 'node:crypto';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { isIPv6 } from 'node:net';
import type { AddressInfo } from 'node:net';
import { hostname, networkInterfaces } from 'node:os';
import { IOException } from '../../errors.js';
import type { PanelListenOptions } from '../web-component.js';
import { isLoopback } from './guards.js';
import type { Site } from './site.js';

/** A running server. */
export interface Listener {
  readonly url: string;
  close(): void;
}

const LIMITS = {
  maxHeaderSize: 16_384,
  headersTimeout: 10_000,
  requestTimeout: 10_000,
  connectionsCheckingInterval: 5000,
};
const MAX_CONNECTIONS = 256;
/** How long a closing server gives its last answers to go out. */
const LINGER_MS = 250;

/** Serves a site on a port of its own. */
export async function listen(site: Site, options: PanelListenOptions): Promise<Listener> {
  const { host = '127.0.0.1', port = 0, allowedHosts = [] } = options;
  try {
    const { address } = await lookup(host);
    const token =
      options.token ?? (isLoopback(address) ? undefined : randomBytes(16).toString('base64url'));
    const served = { ...options, token, allowedHosts: [host, ...allowedHosts], base: '' };
    const server = createServer(LIMITS, (request, response) => {
      void site.handle(request, response, served);
    });
    server.maxConnections = MAX_CONNECTIONS;
    await once(server.listen(port, address), 'listening');
    // An error from here on is a failed accept(), which costs one caller a retry.
    server.on('error', () => undefined);

    const bound = (server.address() as AddressInfo).port;
    const url = new URL(`http://${reachableName(address)}:${bound}/`);
    // A fragment is never sent to a server, so it stays out of logs.
    if (token !== undefined) url.hash = new URLSearchParams({ token }).toString();
    return {
      url: url.href,
      close() {
        server.close();
        setTimeout(() => {
          server.closeAllConnections();
        }, LINGER_MS).unref();
      },
    };
  } catch (cause) {
    const place = `${host} port ${port}`;
    throw new IOException(`The panel cannot listen on ${place}: ${explain(cause)}`, { cause });
  }
}

/** An address to give to a browser. For "every interface", it is the one that a phone can reach. */
function reachableName(address: string): string {
  if (address !== '0.0.0.0' && address !== '::') return isIPv6(address) ? `[${address}]` : address;
  const interfaces = Object.values(networkInterfaces()).flat();
  const outer = interfaces.find((entry) => entry?.family === 'IPv4' && !entry.internal);
  return outer?.address ?? hostname();
}

function explain(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === 'EADDRINUSE') return 'the port is in use';
  if (code === 'EACCES') return 'this user may not use that port';
  if (code === 'EADDRNOTAVAIL') return 'this machine has no such address';
  return message;
}
