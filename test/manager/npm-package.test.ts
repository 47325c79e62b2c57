import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { Manager, MediaLocator, NoDataSourceException, NoPlayerException } from 'playclock';
import { temporaryFolder } from '../support/fixtures.js';
import { install, Kit } from './plug-ins.js';

/** A DataSource by shape, as one built on another copy of Playclock would be. */
const SOURCE = `class DataSource {
  setLocator(locator) { this.locator = locator; }
  getLocator() { return this.locator; }
  getContentType() { return 'from.' + this.locator.getRemainder(); }
  connect() {}
  disconnect() {}
}`;
const PLAYER = 'class Handler { setSource() { this.origin = "package"; } realize() {} start() {} }';

/** Makes a project with these files in node_modules the working folder. */
function project(files: Record<string, string>): void {
  const folder = temporaryFolder();
  for (const [name, text] of Object.entries(files)) {
    const path = join(folder, 'node_modules', name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
  const before = process.cwd();
  process.chdir(folder);
  onTestFinished(() => process.chdir(before));
}

afterEach(() => vi.restoreAllMocks());

describe('a plug-in in an npm package', () => {
  it.each([
    [
      'an ES module',
      'tones',
      { type: 'module' },
      'media/protocol/x/DataSource.js',
      `export default ${SOURCE}`,
    ],
    ['a named export', 'com.acme', {}, 'media/protocol/x/DataSource.mjs', `export ${SOURCE}`],
    ['CommonJS', '@acme/tones', {}, 'media/protocol/x/DataSource.js', `module.exports = ${SOURCE}`],
    [
      'a mapped export',
      'tones',
      { exports: { './media/*': './out/*.mjs' } },
      'out/protocol/x/DataSource.mjs',
      `export default ${SOURCE}`,
    ],
  ])('is found from its prefix as %s', async (_, name, fields, path, code) => {
    project({
      [`${name}/package.json`]: JSON.stringify({ name, ...fields }),
      [`${name}/${path}`]: code,
    });
    await expect(Manager.createDataSource('x:here')).rejects.toThrow(NoDataSourceException);
    install({}, ['not-installed', name]);
    expect((await Manager.createDataSource('x:here')).getContentType()).toBe('from.here');
  });

  it('can be a source and its handler, and gives way to a registered class', async () => {
    project({
      'tones/media/protocol/x/DataSource.mjs': `export default ${SOURCE}`,
      'tones/media/content/from/here/Handler.mjs': `export default ${PLAYER}`,
    });
    install({}, ['tones']);
    expect(await Manager.createPlayer('x:here')).toHaveProperty('origin', 'package');
    const Registered = new Kit().player('mine');
    install({ 'tones.media.content.from.here.Handler': Registered }, ['tones']);
    expect(await Manager.createPlayer('x:here')).toBeInstanceOf(Registered);
  });

  it('that is broken is reported, and the search goes on', async () => {
    const warn = vi.spyOn(process, 'emitWarning').mockReturnValue();
    project({
      'broken/media/protocol/x/DataSource.mjs': 'throw new Error("no licence");',
      'tones/media/protocol/x/DataSource.mjs': `export default ${SOURCE}`,
    });
    install({}, ['broken']);
    await expect(Manager.createDataSource('x:a')).rejects.toThrow(
      /plug-in broken\/media.*no licence/,
    );
    expect(warn).toHaveBeenCalledOnce();
    install({}, ['broken', 'tones']);
    expect((await Manager.createDataSource('x:a')).getContentType()).toBe('from.a');
  });

  it.each([
    '../../../other',
    '..\\..\\..\\other',
    '%2e%2e/%2e%2e/%2e%2e/other',
    '..',
    '/other',
    'a/../../../../other',
  ])('is the only place that the protocol or content type %s can name', async (name) => {
    const kit = new Kit();
    project({
      'tones/media/content/a/Handler.mjs': `export default ${PLAYER}`,
      'tones/media/protocol/a/DataSource.mjs': `export default ${SOURCE}`,
      'other/Handler.mjs': `export default ${PLAYER}`,
      'other/DataSource.mjs': `export default ${SOURCE}`,
    });
    install({ 'media.content.unknown.Handler': kit.refuser('any') }, ['tones']);
    const ofType = (type: string): Promise<unknown> =>
      Manager.createPlayer(new (kit.source('1', type))());
    await expect(ofType('a')).resolves.toHaveProperty('origin', 'package');
    await expect(ofType(name)).rejects.toThrow(NoPlayerException);
    await expect(Manager.createDataSource(new MediaLocator(`${name}:a`))).rejects.toThrow(
      NoDataSourceException,
    );
  });
});
