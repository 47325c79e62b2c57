import { parse } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { ListedEntry } from './entry.js';
import { percentDecoded } from './path-finder.js';
import type { PathFinder } from './path-finder.js';

const NETWORK_PROTOCOLS: readonly string[] = ['http:', 'https:', 'rtsp:'];
/** Two letters at least, so that `C://Music` stays a path. */
const URL_START = /^[a-z][a-z0-9+.-]+:\/\//i;

/**
 * What an entry names: an absolute path, or a URL.
 *
 * @param base Where the list came from, if that is known. Only a file may name files.
 * @throws Error whose message is the reason, in words that can follow a colon.
 */
export async function resolveAddress(
  address: string,
  base: URL | undefined,
  paths: PathFinder,
  form?: ListedEntry['form'],
): Promise<string | URL> {
  if (address.includes('\0')) throw new Error('the entry is not text');
  const isName = (form === 'name' || form === 'image') && !URL_START.test(address);
  if (base?.protocol !== 'file:') {
    return resolveRemote(isName ? address.replace(/[%#?]/g, encodeURIComponent) : address, base);
  }
  const { dir: folder, base: listName } = parse(fileURLToPath(base));
  if (/^file:/i.test(address)) {
    const path = address.replace(/^file:(\/\/(localhost)?(?=[/\\]|[a-z]:))?/i, '');
    // Not every program escapes what it should, so the text as it stands is tried too.
    return paths.find(path, folder, percentDecoded(path));
  }
  if (isName) return paths.findRip(address, folder, form === 'image' ? listName : undefined);
  if (!URL_START.test(address)) {
    return paths.find(address, folder, form === 'url' ? percentDecoded(address) : address);
  }
  // VLC writes `udp://@:5000` for a port on every interface.
  const url = address.replace(/^(udp|rtp):\/\/@?:/i, '$1://0.0.0.0:');
  if (!URL.canParse(url)) throw new Error('the entry is not a valid URL');
  return new URL(url);
}

/** As `resolveAddress`, for the first of an entry's addresses that may be playable. */
export async function resolveEntry(
  { address, alternatives, form, fault }: ListedEntry,
  base: URL | undefined,
  paths: PathFinder,
): Promise<string | URL> {
  if (fault) throw new Error(fault);
  for (const each of alternatives ? [address, ...alternatives] : []) {
    const found = await resolveAddress(each, base, paths, form).catch(() => undefined);
    if (found instanceof URL && NETWORK_PROTOCOLS.includes(found.protocol)) return found;
    if (typeof found === 'string' && (await paths.isFile(found, found))) return found;
  }
  return resolveAddress(address, base, paths, form);
}

function resolveRemote(address: string, base: URL | undefined): URL {
  if (!URL.canParse(address, base?.href)) {
    throw new Error(base ? 'the entry is not a valid URL' : 'the entry must be a whole URL');
  }
  const url = new URL(address, base);
  if (NETWORK_PROTOCOLS.includes(url.protocol) || url.protocol === base?.protocol) return url;
  throw new Error('a list that is not a local file can name only HTTP, HTTPS and RTSP addresses');
}
