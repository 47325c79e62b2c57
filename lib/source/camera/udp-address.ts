import { lookup } from 'node:dns/promises';
import { BlockList, isIP } from 'node:net';
import { networkInterfaces } from 'node:os';
import { MalformedURLException } from '../../errors.js';
import type { MediaLocator } from '../../protocol/index.js';

/** VLC's and FFmpeg's forms, most of which are not valid URLs. */
const FORM = /^(udp|rtp):\/\/(?:([^@/?]*)@)?(\[[^\]]+\]|[^:@/?[\]\s]*):(\d+)\/?(?:\?(.*))?$/i;

const GROUPS = new BlockList();
GROUPS.addSubnet('224.0.0.0', 4, 'ipv4');
GROUPS.addSubnet('ff00::', 8, 'ipv6');

/** Where a `udp:` or `rtp:` locator says to listen. */
export interface UdpAddress {
  /** For messages. */
  readonly url: URL;
  readonly host: string;
  readonly port: number;
  /** The only sender to take, if there is one. */
  readonly sender: string | undefined;
  /** The locator's own choice of an interface for multicast. */
  readonly localAddress: string | undefined;
}

/** What to bind a socket to. */
export interface Binding {
  readonly address: string;
  readonly family: 4 | 6;
  readonly isGroup: boolean;
}

const unbracketed = (host: string): string => host.replace(/^\[(.*)\]$/, '$1');

/** @throws MalformedURLException */
export function parseUdpAddress(locator: MediaLocator): UdpAddress {
  const [, protocol = '', before = '', given = '', port = '', query] =
    FORM.exec(locator.toExternalForm()) ?? [];
  const host = given || '0.0.0.0';
  const sender = unbracketed(before) || undefined;
  const text = `${protocol}://${host}:${port}`;
  if (!URL.canParse(text) || Number(port) === 0 || (sender && !isIP(sender))) {
    const example = `${locator.getProtocol()}://@239.1.1.1:5000`;
    throw new MalformedURLException(
      `${locator.toString()} is not an address and a port to listen on, such as ${example}`,
    );
  }
  const localAddress = new URLSearchParams(query).get('localaddr') ?? undefined;
  return { url: new URL(text), host: unbracketed(host), port: Number(port), sender, localAddress };
}

export async function bindingOf({ host }: UdpAddress): Promise<Binding> {
  const { address, family } = await lookup(host);
  const isGroup = GROUPS.check(address, family === 6 ? 'ipv6' : 'ipv4');
  return { address, family: family === 6 ? 6 : 4, isGroup };
}

/** An interface, given by its name or one of its addresses, as `addMembership` takes it. */
export function findInterface(wanted: string, family: 4 | 6): string {
  for (const [name, addresses = []] of Object.entries(networkInterfaces())) {
    const own = addresses.filter((one) => one.family === `IPv${String(family)}`);
    const found = own.find(({ address }) => name === wanted || address === wanted);
    if (found) return family === 6 ? `::%${name}` : found.address;
  }
  throw new Error(`this machine has no IPv${String(family)} interface ${wanted}`);
}
