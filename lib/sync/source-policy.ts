import { realpath } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { checkString, invalid } from '../arguments.js';
import { redact } from '../protocol/redact.js';
import { RefusedMessageException } from './fields.js';

const URL_FORM = /^(?:file:|[a-z][a-z0-9+.-]*:\/\/)/i;

/** A local path, or the URL of something else. Undefined if it is written as a URL and is none. */
function parse(address: string | URL): string | URL | undefined {
  if (typeof address === 'string' && !URL_FORM.test(address)) return address;
  try {
    const url = new URL(address);
    return url.protocol === 'file:' ? fileURLToPath(url) : url;
  } catch {
    return undefined;
  }
}

/** Where a path leads once links are followed. Its last parts need not exist yet. */
async function realPlace(path: string): Promise<string> {
  try {
    return await realpath(path);
  } catch {
    return dirname(path) === path ? path : join(await realPlace(dirname(path)), basename(path));
  }
}

function isBelow(path: string, root: string, separator: string): boolean {
  return path === root || path.startsWith(root.endsWith(separator) ? root : root + separator);
}

function isUnderPrefix(url: URL, prefix: URL): boolean {
  // Some servers decode a path before they resolve "..", or read "..;" as "..".
  const decoded = url.pathname.replace(/%2e/gi, '.').replace(/%2f|%5c|\\/gi, '/');
  if (/\/\.\.(?:[/;]|$)/.test(decoded)) return false;
  const sameServer = url.protocol === prefix.protocol && url.host === prefix.host;
  return sameServer && isBelow(url.pathname, prefix.pathname, '/');
}

/** The folders and URL prefixes that a follower may play from. */
export class SourcePolicy {
  readonly #roots: readonly (string | URL)[];

  constructor(allow: readonly (string | URL)[]) {
    const given: unknown = allow;
    if (!Array.isArray(given) || allow.length === 0) {
      throw invalid('allow', 'a list of at least one folder or URL prefix', allow?.length ?? allow);
    }
    this.#roots = allow.map((entry) => {
      const root = parse(entry instanceof URL ? entry : checkString('each of allow', entry));
      if (typeof root === 'string') return resolve(root);
      if (root?.host) return root;
      throw invalid('each of allow', 'a folder, or a URL with a host', redact(entry));
    });
  }

  /** The address to open for a timeline's source. A relative one lies under the first root. */
  async resolve(source: string): Promise<string | URL> {
    let address = parse(source);
    const [first = ''] = this.#roots;
    if (typeof address === 'string' && typeof first !== 'string' && !isAbsolute(address)) {
      const base = new URL(first);
      base.pathname = base.pathname.replace(/\/?$/, '/');
      address = new URL(address.split('/').map(encodeURIComponent).join('/'), base);
    } else if (typeof address === 'string') {
      address = resolve(String(first), address);
    }
    await this.permit(address ?? source);
    return address ?? source;
  }

  /** Throws a RefusedMessageException unless a URL or an absolute path is under one of the roots. */
  readonly permit = async (given: string | URL): Promise<void> => {
    if (await this.#allows(parse(given))) return;
    const shown = typeof given === 'string' && isAbsolute(given) ? given : redact(given);
    throw new RefusedMessageException(
      `Refused a timeline: ${shown} is not under an allowed folder or URL prefix`,
    );
  };

  async #allows(address: string | URL | undefined): Promise<boolean> {
    if (address instanceof URL) {
      return this.#roots.some((root) => root instanceof URL && isUnderPrefix(address, root));
    }
    if (address === undefined || !isAbsolute(address) || address.includes('\0')) return false;
    const place = await realPlace(address);
    for (const root of this.#roots) {
      if (typeof root === 'string' && isBelow(place, await realPlace(root), sep)) return true;
    }
    return false;
  }
}
