import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadBinary } from '../../lib/native/load-binary.js';
import { temporaryFolder } from '../support/fixtures.js';

const platform = `${process.platform}-${process.arch}`;

function failureWith(files: readonly string[]): Error {
  const folder = temporaryFolder();
  for (const file of files) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), 'not a binary');
  }
  try {
    loadBinary(folder);
  } catch (error) {
    expect(error).toMatchObject({ code: 'ERR_ADDON_LOAD', cause: expect.any(Error) });
    return error as Error;
  }
  throw new Error('It loaded.');
}

describe('loading the addon', () => {
  it('uses the prebuild exactly when the run asks for it', () => {
    loadBinary();
    const { sharedObjects } = process.report.getReport() as { sharedObjects: string[] };
    const addon = sharedObjects.find((path) => /\/playclock[.\w]*\.node$/.test(path));
    expect(addon).toContain(process.env.PREBUILDS_ONLY ? '/prebuilds/' : '/build/Release/');
  });

  it('names the platform, the prebuilds that there are and the fix when none fits', () => {
    const { message } = failureWith(['prebuilds/aix-ppc64/playclock.node', 'prebuilds/licenses/a']);
    expect(message).toContain(`on ${platform}`);
    expect(message).toContain(process.version);
    expect(message).toContain('no prebuild for this platform (there are: aix-ppc64)');
    expect(message).toContain('npm rebuild playclock');
  });

  it("names the file and the system's reason when it does not load", () => {
    const file = `prebuilds/${platform}/playclock.node`;
    const { message } = failureWith([file]);
    expect(message).toMatch(new RegExp(`Tried:\\n  /.*${file}: \\w`));
    expect(message).toContain('npm rebuild playclock');
  });

  it('points to set-up in a checkout', () => {
    expect(failureWith(['tsconfig.json']).message).toContain('npm run setup');
  });
});
