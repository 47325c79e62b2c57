import { utimesSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { revalidate } from '../../lib/protocol/url/revalidate.js';
import { temporaryFile } from '../support/fixtures.js';
import { freePort } from '../support/http-server.js';
import { startNginx } from '../support/real-servers.js';

it('revalidation tells a file on nginx that is the same, touched, changed or gone', async () => {
  const path = temporaryFile('a', 'one');
  utimesSync(path, 1e9, 1e9);
  const server = await startNginx(
    await freePort(),
    `location = /a { alias ${path}; add_header Cache-Control max-age=60; }
     location = /b { return 410; }`,
  );
  const url = new URL('/a', server.url);
  const { version } = await revalidate(url, { freshUntil: 0 }, {});
  const again = await revalidate(url, { ...version, freshUntil: 0 }, {});
  expect(again).toMatchObject({ verdict: 'same', version: { etag: version.etag, length: 3 } });
  expect(again.version.freshUntil).toBeGreaterThanOrEqual(version.freshUntil);
  utimesSync(path, 1.1e9, 1.1e9);
  expect((await revalidate(url, version, {})).verdict).toBe('unknown');
  writeFileSync(path, 'three');
  expect((await revalidate(url, version, {})).verdict).toBe('changed');
  await expect(revalidate(new URL('/b', url), version, {})).rejects.toThrow(/HTTP 410/);
});
