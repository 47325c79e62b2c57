import type { Agent, ClientRequest } from 'node:http';
import type { RequestOptions } from 'node:https';
import type { Socket } from 'node:net';
import { checkServerIdentity } from 'node:tls';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { withMendedHead } from './irregular-head.js';
import { ProxyFailure } from './proxy-failure.js';
import type { Proxy } from './proxy-settings.js';

type ConnectOptions = Parameters<HttpsProxyAgent<string>['connect']>[1];

/** How to make a tunnel. `signal` closes it, even while the proxy has yet to answer. */
export interface TunnelOptions {
  readonly ca: RequestOptions['ca'];
  readonly signal: AbortSignal;
  readonly irregular: boolean;
}

class Tunnel extends HttpsProxyAgent<string> {
  readonly #proxy: Proxy;
  readonly #irregular: boolean;

  constructor(proxy: Proxy, { ca, signal, irregular }: TunnelOptions) {
    super(proxy.url, { headers: { ...proxy.headers }, ca, signal });
    this.#proxy = proxy;
    this.#irregular = irregular;
  }

  override async connect(request: ClientRequest, options: ConnectOptions): Promise<Socket> {
    let status = 0;
    request.once('proxyConnect', (answer: { statusCode: number }) => (status = answer.statusCode));
    // The library leaves the host out, and Node would then check the proxy's name in its place.
    const identity: RequestOptions = {
      checkServerIdentity: (_name, found) => checkServerIdentity(options.host ?? '', found),
    };
    const socket = await super
      .connect(request, { ...options, ...identity } as ConnectOptions)
      .catch((error: unknown) => Promise.reject(ProxyFailure.of(this.#proxy, error)));
    // The library would pass a refusal off as the server's own answer, cookies and redirects too.
    if (status !== 200) throw ProxyFailure.refusal(this.#proxy, status);
    socket.unref();
    // eslint-disable-next-line @typescript-eslint/no-unsafe-class-instance-assignment -- HTTP takes any Duplex
    return this.#irregular ? (withMendedHead(socket) as Socket) : socket;
  }
}

/** An agent for one HTTPS request, through a CONNECT tunnel. */
export function tunnelThrough(proxy: Proxy, options: TunnelOptions): Agent {
  return new Tunnel(proxy, options);
}
