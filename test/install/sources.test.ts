import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { sources } from '../../scripts/deps/sources.mjs';
import { sha256 } from '../../scripts/lib/paths.mjs';
import { temporaryFolder } from '../support/fixtures.js';
import { file, serve } from '../support/http-server.js';

it.each(Object.entries(sources))('the pin of %s has two sources', (_name, source) => {
  expect(source.debian.suites).not.toEqual([]);
  expect(source.urls).not.toEqual([]);
});

describe('fetching a pinned source', () => {
  const archive = Buffer.from('the pinned bytes');
  const gone = async (): Promise<string> =>
    (await serve((_request, response) => void response.writeHead(404).end())).url;
  const changed = async (): Promise<string> => (await serve(file(Buffer.from('others')))).url;

  /** Gives a function that fetches from those addresses into an empty cache. */
  async function withEmptyCache(): Promise<{
    folder: string;
    fetchFrom: (...urls: string[]) => Promise<string>;
  }> {
    const cache = temporaryFolder();
    vi.stubEnv('PLAYCLOCK_CACHE', cache);
    onTestFinished(() => void vi.unstubAllEnvs());
    vi.resetModules();
    const { fetchSource } = await import('../../scripts/deps/fetch.mjs');
    const pin = { version: '1.0', debian: { name: 'a', suites: [] }, sha256: [sha256(archive)] };
    return {
      folder: join(cache, 'sources'),
      fetchFrom: (...urls) => fetchSource('a', { ...pin, urls }),
    };
  }

  it('passes over a place that has lost or changed it, and then needs none', async () => {
    const { fetchFrom } = await withEmptyCache();
    const path = await fetchFrom(await gone(), await changed(), (await serve(file(archive))).url);
    expect(fs.readFileSync(path)).toEqual(archive);
    expect(await fetchFrom()).toBe(path);
  });

  it('says why each place failed, and keeps nothing', async () => {
    const { fetchFrom, folder } = await withEmptyCache();
    await expect(fetchFrom(await gone(), await changed())).rejects.toThrow(
      /status 404\n.*no archive with the pinned checksum/,
    );
    expect(fs.readdirSync(folder)).toEqual([]);
  });
});
