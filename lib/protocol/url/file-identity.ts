import { isTransient } from '../failure.js';
import type { Link } from '../link.js';
import { versionOf } from '../version.js';
import { ByteSamples } from './byte-samples.js';
import type { Sample } from './byte-samples.js';
import { extentOf } from './extent.js';
import { httpGet } from './http-request.js';
import type { HttpResponse } from './http-response.js';

/** Enough for the nodes of a CDN that one listener meets. The oldest goes first. */
const MAX_LABELS = 32;
/** How often to ask for a sample, in the hope of reaching the node that is in doubt. */
const MAX_PROBES = 3;

/** Where an answer came from, and what its server calls that version. */
function labelOf({ url, headers }: HttpResponse): string {
  const { etag, lastModified } = versionOf(headers, -1);
  return `${url.href} ${etag ?? lastModified ?? ''}`;
}

/**
 * Tells whether later answers are of the file that was first read. Each node of a CDN has its own
 * tags and dates, so a new one is only a reason to compare some bytes.
 */
export class FileIdentity {
  readonly samples = new ByteSamples();

  readonly #url: URL;
  readonly #link: Link;
  /** Those that are known to stand for this file. */
  readonly #labels = new Set<string>();

  /** @param url The address that was asked for, before any redirect. */
  constructor(url: URL, link: Link, first: HttpResponse) {
    this.#url = url;
    this.#link = link;
    this.#labels.add(labelOf(first));
  }

  /** Resolves with false if the sender of `response` has other bytes where the samples are. */
  async confirm(response: HttpResponse): Promise<boolean> {
    const label = labelOf(response);
    if (this.#labels.has(label)) return true;
    for (const sample of this.samples.all) {
      if (!(await this.#probe(response.url, sample))) return false;
    }
    const [oldest = ''] = this.#labels.add(label);
    if (this.#labels.size > MAX_LABELS) this.#labels.delete(oldest);
    return true;
  }

  async #probe(url: URL, { offset, bytes }: Sample): Promise<boolean> {
    const range = `bytes=${String(offset)}-${String(offset + bytes.length - 1)}`;
    for (let tries = 1; ; tries++) {
      const response = await httpGet(url, this.#link, { range }).catch((error: unknown) => {
        if (isTransient(error) || url.href === this.#url.href) throw error;
        // A signed address may be good for one request only.
        return httpGet(this.#url, this.#link, { range });
      });
      try {
        if (this.#labels.has(labelOf(response)) && tries < MAX_PROBES) continue;
        return response.status !== 416 && (await this.#agrees(response, bytes.length));
      } finally {
        response.close();
      }
    }
  }

  async #agrees(response: HttpResponse, count: number): Promise<boolean> {
    const { start } = extentOf(response);
    for (let at = start, chunk; at < start + count && (chunk = await response.next());) {
      if (!this.samples.agreeWith(at, chunk)) return false;
      at += chunk.length;
    }
    return true;
  }
}
