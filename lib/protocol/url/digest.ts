import { randomBytes } from 'node:crypto';
import { unescape } from 'node:querystring';
import { DigestClient } from 'digest-fetch';
import type { DigestLogin } from '../http-state.js';

/** Strongest first. Each may also end in "-sess". */
const ALGORITHMS = ['SHA-512-256', 'SHA-256', 'MD5'];
/** The name of a scheme, or a parameter with its value. */
const CHALLENGE_PART = /([^\s,="]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?/gs;

type Challenge = ReadonlyMap<string, string>;

/** The Digest challenges among those of a WWW-Authenticate header. Values keep their escapes. */
function digestChallenges(header: string): Challenge[] {
  const found: Challenge[] = [];
  let current = new Map<string, string>();
  for (const [, name = '', quoted, token] of header.matchAll(CHALLENGE_PART)) {
    const value = quoted ?? token;
    if (value !== undefined) {
      current.set(name.toLowerCase(), value);
      continue;
    }
    current = new Map();
    if (name.toLowerCase() === 'digest') found.push(current);
  }
  return found;
}

function algorithmOf(challenge: Challenge): string {
  return (challenge.get('algorithm') ?? 'MD5').toUpperCase().replace(/-SESS$/, '-sess');
}

function isAnswerable(challenge: Challenge): boolean {
  return challenge.has('nonce') && /(^|,)\s*auth\s*(,|$)/i.test(challenge.get('qop') ?? 'auth');
}

/**
 * The answer to the strongest Digest challenge in a WWW-Authenticate header, for the user name and
 * password in `credentials`. Undefined if there is none that can be answered.
 */
export function answerDigest(header: string, credentials: URL): DigestLogin | undefined {
  // Node reads and writes headers as Latin-1, and the hashes are of UTF-8.
  const offered = digestChallenges(Buffer.from(header, 'latin1').toString()).filter(isAnswerable);
  const [challenge] = ALGORITHMS.flatMap((name) =>
    offered.filter((each) => algorithmOf(each).replace('-sess', '') === name),
  );
  if (!challenge) return undefined;

  const user = unescape(credentials.username);
  const realm = challenge.get('realm') ?? '';
  // The library escapes nothing, so it is given the header's form, and a hash of the plain one.
  const client = new DigestClient(user.replace(/["\\]/g, '\\$&').replace(/\p{Cc}/gu, ''), '', {
    algorithm: algorithmOf(challenge),
    precomputedHash: true,
  });
  const plainRealm = realm.replace(/\\(.)/gs, '$1');
  client.password = client.computeHash(user, plainRealm, unescape(credentials.password)) as string;
  client.hasAuth = true;
  Object.assign(client.digest, {
    scheme: 'Digest',
    realm,
    nonce: challenge.get('nonce'),
    opaque: challenge.get('opaque') ?? null,
    qop: challenge.has('qop') ? 'auth' : null,
    cnonce: randomBytes(16).toString('hex'),
  });
  return {
    authorize(url) {
      client.digest.nc++;
      const target = url.origin + url.pathname + url.search;
      const { headers } = client.addAuth(target, {}) as { headers: { Authorization: string } };
      return Buffer.from(headers.Authorization).toString('latin1');
    },
  };
}
