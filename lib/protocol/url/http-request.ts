import { asTransient, cannotRead, retryAfterOf } from '../failure.js';
import type { Link } from '../link.js';
import { redact } from '../redact.js';
import { noteWait } from '../server-waits.js';
import { secondsIn, secondsUntil } from '../version.js';
import type { HttpResponse } from './http-response.js';
import { send } from './http-send.js';
import type { Headers } from './http-send.js';
import { isSameOrUpgraded } from './origin.js';
import { describeStatus } from './proxy-failure.js';
import { basicCredentials } from './proxy-settings.js';

export type { HttpResponse } from './http-response.js';

export const NOT_MODIFIED = 304;
const MAX_REDIRECTS = 10;
const REDIRECTS = new Set([300, 301, 302, 303, 307, 308]);
/** Request Timeout, Too Early and Too Many Requests. */
const PASSING_REFUSALS = new Set([408, 425, 429]);
/** The first answer to a challenge may meet a nonce that has gone stale meanwhile. */
const MAX_CHALLENGES = 2;

/**
 * Gets `url`, following redirects. It resolves only with a success, with 416 for a range, or with
 * 304 for a condition.
 */
export async function httpGet(url: URL, link: Link, headers: Headers): Promise<HttpResponse> {
  let target = url;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const response = await ask(target, link, headers);
    const { status } = response;
    if ((status >= 200 && status < 300) || (status === 416 && headers.range)) return response;
    const conditional = 'if-none-match' in headers || 'if-modified-since' in headers;
    if (status === NOT_MODIFIED && conditional) return response;
    response.close();
    const { location } = response.headers;
    if (!REDIRECTS.has(status) || location === undefined) throw refusal(url, response);
    // Node reads headers as Latin-1. Escaping keeps the bytes, whatever the server's encoding.
    const text = location.replace(/[\x80-\xff]/g, percentEscape);
    const next = URL.canParse(text, target.href) ? new URL(text, target) : undefined;
    if (next?.protocol !== 'http:' && next?.protocol !== 'https:') {
      throw cannotRead(redact(url), `it redirects to ${redact(text)}, which is not HTTP or HTTPS`);
    }
    target = next;
  }
  throw cannotRead(redact(url), `it redirects more than ${String(MAX_REDIRECTS)} times`);
}

function percentEscape(byte: string): string {
  return `%${byte.charCodeAt(0).toString(16).toUpperCase()}`;
}

/** Makes one request, keeps its cookies, and makes it again if the server asks for Digest. */
async function ask(url: URL, link: Link, ours: Headers): Promise<HttpResponse> {
  const { http } = link;
  for (let challenges = 0; ; challenges++) {
    const response = await send(url, link, headersFor(url, link, ours));
    const { 'set-cookie': setCookie, 'www-authenticate': challenge = '' } = response.headers;
    if (setCookie) {
      const { Cookies } = await import('./cookies.js');
      (http.cookies ??= new Cookies()).keep(url, setCookie);
    }
    const credentials = credentialsFor(url, link);
    if (response.status !== 401 || !credentials || !/\bdigest\b/i.test(challenge)) return response;
    // A wrong password is not tried twice: some cameras lock the account.
    const stale = /\bstale\s*=\s*"?true/i.test(challenge);
    if (challenges >= (stale ? MAX_CHALLENGES : 1)) return response;
    response.close();
    const login = (await import('./digest.js')).answerDigest(challenge, credentials);
    if (!login) return response;
    http.logins.set(loginKey(url, credentials), login);
  }
}

function refusal(url: URL, { status, headers, link }: HttpResponse): Error {
  const wait = headers['retry-after'];
  const seconds = secondsIn(wait) ?? secondsUntil(wait, headers) ?? 0;
  const asks = seconds > 0 ? `, and asks to wait ${String(Math.ceil(seconds))} s` : '';
  const cause = new Error(`the server answered ${describeStatus(status)}${asks}`);
  Object.assign(cause, { status, ...(seconds > 0 && { retryAfter: seconds }) });
  const error = cannotRead(redact(url), cause);
  if (seconds > 0) noteWait(link.options, link.url, retryAfterOf(error) ?? 0);
  // A broadcast is "not found" for as long as its encoder is away.
  const passing =
    status >= 500 || PASSING_REFUSALS.has(status) || ((link.live || seconds > 0) && status > 401);
  return passing ? asTransient(error) : error;
}

/** The URL whose user name and password may go to `url`: its own, or else the user's. */
function credentialsFor(url: URL, { url: home }: Link): URL | undefined {
  const candidates = isSameOrUpgraded(url, home) ? [url, home] : [url];
  return candidates.find(({ username, password }) => username || password);
}

function loginKey(url: URL, { username }: URL): string {
  return `${url.origin} ${username}`;
}

/** The user's headers and password go to the origin they named, or to its HTTPS twin, only. */
function headersFor(url: URL, link: Link, ours: Headers): Headers {
  const headers = new Map([
    ['user-agent', 'Playclock'],
    ['accept', '*/*'],
    ['accept-encoding', 'identity'],
  ]);
  const credentials = credentialsFor(url, link);
  const login = credentials && link.http.logins.get(loginKey(url, credentials));
  const authorization = login?.authorize(url) ?? (credentials && basicCredentials(credentials));
  if (authorization) headers.set('authorization', authorization);
  const users = isSameOrUpgraded(url, link.url) && link.options.headers;
  for (const [name, value] of Object.entries({ ...users, ...ours })) {
    headers.set(name.toLowerCase(), value);
  }
  const set = link.http.cookies?.pairsFor(url) ?? [];
  if (set.length > 0) headers.set('cookie', mergeCookies(headers.get('cookie') ?? '', set));
  return Object.fromEntries(headers);
}

/** A cookie that the server has set replaces the user's own of that name. */
function mergeCookies(users: string, set: readonly string[]): string {
  const nameOf = (pair: string): string | undefined => pair.split('=')[0];
  const names = new Set(set.map(nameOf));
  const kept = users.split(/\s*;\s*/).filter((pair) => pair && !names.has(nameOf(pair)));
  return [...kept, ...set].join('; ');
}
