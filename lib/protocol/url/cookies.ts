import { isIP } from 'node:net';
import { CookieJar } from 'tough-cookie';
import type { Cookie } from 'tough-cookie';
import type { CookieStore } from '../http-state.js';
import { isSameOrUpgraded } from './origin.js';

/** RFC 6265 asks for at least 50, of 4,096 bytes each. */
const MAX_COOKIES = 100;
const MAX_COOKIE_BYTES = 4096;

/**
 * Cookies by the rules of RFC 6265, and one more: unless it names a domain, a cookie goes back only
 * to the origin that set it, and not to other ports of that host.
 */
export class Cookies implements CookieStore {
  readonly #jar = new CookieJar(undefined, { allowSecureOnLocal: false });
  /** Each cookie and the origin that set it, the oldest first. */
  readonly #kept = new Map<string, { cookie: Cookie; from: URL }>();

  keep(url: URL, setCookie: readonly string[]): void {
    for (const text of setCookie) {
      if (text.length > MAX_COOKIE_BYTES) continue;
      const cookie = this.#jar.setCookieSync(text, url.href, { ignoreError: true });
      if (!cookie) continue;
      this.#kept.delete(identify(cookie));
      this.#kept.set(identify(cookie), { cookie, from: new URL(url.origin) });
    }
    for (const [id, { cookie }] of this.#kept) {
      if (this.#kept.size <= MAX_COOKIES) break;
      this.#kept.delete(id);
      void this.#jar.store.removeCookie(cookie.domain, cookie.path, cookie.key);
    }
  }

  pairsFor(url: URL): string[] {
    const mayGo = (cookie: Cookie): boolean => {
      if (!cookie.hostOnly && !isIP(cookie.domain ?? '')) return true;
      const from = this.#kept.get(identify(cookie))?.from;
      return from !== undefined && isSameOrUpgraded(url, from);
    };
    const cookies = this.#jar.getCookiesSync(url.href, { sort: true });
    return cookies.filter(mayGo).map((cookie) => cookie.cookieString());
  }
}

function identify({ domain, path, key }: Cookie): string {
  return JSON.stringify([domain, path, key]);
}
