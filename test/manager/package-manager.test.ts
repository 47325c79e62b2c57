import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { temporaryFolder } from '../support/fixtures.js';

let store: string;

/** The package as a new process would load it. */
async function restart(): Promise<
  typeof import('../../lib/manager/package-manager.js').PackageManager
> {
  vi.resetModules();
  return (await import('../../lib/manager/package-manager.js')).PackageManager;
}

function save(text: string): void {
  fs.mkdirSync(dirname(store), { recursive: true });
  fs.writeFileSync(store, text);
}

beforeEach(() => {
  const home = temporaryFolder();
  vi.stubEnv('XDG_CONFIG_HOME', home);
  store = join(home, 'playclock', 'packages.json');
});

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

describe.each([
  ['Protocol', 'Content'],
  ['Content', 'Protocol'],
] as const)('the %s prefix list', (kind, other) => {
  const [get, set, commit] = [
    `get${kind}PrefixList`,
    `set${kind}PrefixList`,
    `commit${kind}PrefixList`,
  ] as const;

  it('begins empty, and is the list in use', async () => {
    const packages = await restart();
    expect(packages[get]()).toEqual([]);
    packages[set](['a']);
    packages[get]().push('b');
    expect(packages[get]()).toEqual(['a', 'b']);
    expect(packages[`get${other}PrefixList`]()).toEqual([]);
  });

  it('is forgotten unless it is committed', async () => {
    (await restart())[set](['a']);
    expect((await restart())[get]()).toEqual([]);
    expect(fs.existsSync(store)).toBe(false);
  });

  it('is committed alone, and keeps what another process has committed meanwhile', async () => {
    const packages = await restart();
    packages[set](['@scope/a', 'com.acme']);
    packages[`set${other}PrefixList`](['not-committed']);
    const another = await restart();
    another[`set${other}PrefixList`](['theirs']);
    another[`commit${other}PrefixList`]();
    packages[commit]();

    const later = await restart();
    expect(later[get]()).toEqual(['@scope/a', 'com.acme']);
    expect(later[`get${other}PrefixList`]()).toEqual(['theirs']);
    expect(JSON.parse(fs.readFileSync(store, 'utf8'))).toHaveProperty('version', 1);
    expect(fs.readdirSync(dirname(store))).toEqual(['packages.json']);
  });

  it.each(['../a', '/a', 'a/../b', './a', 'node:fs', 'file:a', '', 7])(
    'refuses %j',
    async (prefix) => {
      const packages = await restart();
      expect(() => packages[set]([prefix as string])).toThrow(/name of an npm package/);
    },
  );
});

describe('the file of committed lists', () => {
  it.each([
    ['cut short', '{"version": 1, "protocolPre'],
    ['empty', ''],
    ['from a later release', '{"version": 2}'],
    ['of the wrong shape', '{"version": 1, "contentPrefixes": ["../a"]}'],
  ])('is reported, and left alone, if it is %s', async (_, text) => {
    save(text);
    const warn = vi.spyOn(process, 'emitWarning').mockReturnValue();
    const packages = await restart();
    expect(packages.getProtocolPrefixList()).toEqual([]);
    expect(warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining(store), expect.anything());
    expect(() => packages.commitProtocolPrefixList()).toThrow(store);
    expect(fs.readFileSync(store, 'utf8')).toBe(text);
  });

  it('may have a byte-order mark, and keeps fields that are not ours', async () => {
    save('\ufeff{"version": 1, "note": "mine", "contentPrefixes": ["a"]}\r\n');
    const packages = await restart();
    packages.commitProtocolPrefixList();
    expect(JSON.parse(fs.readFileSync(store, 'utf8'))).toMatchObject({
      note: 'mine',
      contentPrefixes: ['a'],
    });
  });

  it('is replaced whole, and through a link to it', async () => {
    save('{"version": 1}');
    const real = `${store}.real`;
    fs.renameSync(store, real);
    fs.symlinkSync(real, store);
    const reader = fs.openSync(store, 'r');
    (await restart()).commitContentPrefixList();
    expect(fs.readFileSync(reader, 'utf8')).toBe('{"version": 1}');
    fs.closeSync(reader);
    expect(fs.lstatSync(store).isSymbolicLink()).toBe(true);
    expect(fs.readFileSync(real, 'utf8')).toContain('contentPrefixes');
  });

  it('that cannot be written gets an error that names it', async () => {
    fs.writeFileSync(dirname(store), 'a file in place of the folder');
    const packages = await restart();
    expect(() => packages.commitContentPrefixList()).toThrow(`Cannot write ${store}`);
  });
});
