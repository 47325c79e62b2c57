import type { ConnectOptions } from '../connect-options.js';
import { Link } from '../link.js';
import { checkWait } from '../server-waits.js';
import { compareVersions, versionOf } from '../version.js';
import type { ResourceVersion } from '../version.js';
import { extentOf } from './extent.js';
import { httpGet, NOT_MODIFIED } from './http-request.js';

/** @internal What a server says now about a file that it sent before. */
export interface Revalidation {
  readonly verdict: ReturnType<typeof compareVersions>;
  readonly version: ResourceVersion;
}

/** @internal Asks once whether a file is still the known one, and drops the answer's body. */
export async function revalidate(
  url: URL,
  known: ResourceVersion,
  options: ConnectOptions,
): Promise<Revalidation> {
  checkWait(options, url);
  const link = new Link(url, options);
  const response = await link.establish(() =>
    httpGet(url, link, {
      ...(known.etag !== undefined && { 'if-none-match': known.etag }),
      ...(known.lastModified !== undefined && { 'if-modified-since': known.lastModified }),
    }),
  );
  response.close();
  link.close();
  if (response.status === NOT_MODIFIED) {
    const { freshUntil } = versionOf(response.headers, -1);
    return { verdict: 'same', version: { ...known, freshUntil } };
  }
  const version = versionOf(response.headers, extentOf(response).total);
  return { verdict: compareVersions(known, version), version };
}
