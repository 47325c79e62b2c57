import { BlockList, isIP } from 'node:net';
import { unescape } from 'node:querystring';
import { cannotRead } from '../failure.js';
import { redact } from '../redact.js';

/** A proxy server. Its address is apart from its password, so that it can be shown. */
export interface Proxy {
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
}

/** The Basic credentials for the user name and password in a URL, if it has any. */
export function basicCredentials({ username, password }: URL): string | undefined {
  if (!username && !password) return undefined;
  return `Basic ${Buffer.from(`${unescape(username)}:${unescape(password)}`).toString('base64')}`;
}

/** The host as `net.connect` takes it: an IPv6 address has no brackets. */
export function bareHost({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, '');
}

export function portOf({ port, protocol }: URL): number {
  return Number(port || (protocol === 'https:' ? 443 : 80));
}

/** The proxy that the environment names for `url`. The variables are read as curl reads them. */
export function proxyFor(url: URL, env = process.env): Proxy | undefined {
  const setting = (name: string): string => (env[name.toLowerCase()] ?? env[name] ?? '').trim();
  const name = url.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const text = setting(name);
  const exemptions = setting('NO_PROXY').toLowerCase();
  if (!text || exemptions.split(/[,\s]+/).some((entry) => exempts(entry, url))) return undefined;

  const address = text.includes('://') ? text : `http://${text}`;
  const proxy = URL.canParse(address) ? new URL(address) : undefined;
  if (proxy?.protocol !== 'http:' && proxy?.protocol !== 'https:') {
    // Going round the proxy could be what its user least wants.
    throw cannotRead(redact(url), `${name} is not the address of an HTTP or HTTPS proxy`);
  }
  const credentials = basicCredentials(proxy);
  return {
    url: new URL(proxy.origin),
    headers: credentials ? { 'proxy-authorization': credentials } : {},
  };
}

/** Whether an entry of NO_PROXY covers `url`: `*`, a domain, an address or a range, with any port. */
function exempts(entry: string, url: URL): boolean {
  if (entry === '*') return true;
  const [, named = entry, port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  if (port !== undefined && Number(port) !== portOf(url)) return false;
  const host = bareHost(url).replace(/\.$/, '');
  const pattern = named.replace(/^\*?\.|\.$|[[\]]/g, '');
  if (isIP(host)) return rangeHolds(pattern, host);
  return pattern !== '' && (host === pattern || host.endsWith(`.${pattern}`));
}

function rangeHolds(range: string, address: string): boolean {
  const [, base = '', prefix] = /^([^/]*)(?:\/(\d+))?$/.exec(range) ?? [];
  const [family, bits] = isIP(address) === 6 ? (['ipv6', 128] as const) : (['ipv4', 32] as const);
  if (isIP(base) !== isIP(address) || Number(prefix ?? bits) > bits) return false;
  const list = new BlockList();
  list.addSubnet(base, Number(prefix ?? bits), family);
  return list.check(address, family);
}
