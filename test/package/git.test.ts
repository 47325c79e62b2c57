import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it, onTestFinished } from 'vitest';
import { checkout } from '../support/checkout.js';
import { audioFixture } from '../support/fixtures.js';
import { Project } from './project.js';

const flac = audioFixture('flac', { sampleRate: 48000, channels: 2 });

/** Installs the last commit, and gives the libraries that the addon compiled for it loads. */
async function installAndRender(env: (project: Project) => NodeJS.ProcessEnv): Promise<string[]> {
  const project = new Project();
  onTestFinished(() => project.remove());
  const commit = (await project.run(['git', '-C', checkout, 'rev-parse', 'HEAD'])).trim();
  await project.install([`git+${pathToFileURL(checkout).href}#${commit}`], {
    CXX: 'ccache c++',
    CCACHE_BASEDIR: project.folder,
    CCACHE_NOHASHDIR: '1',
    ...env(project),
  });
  expect(existsSync(join(project.installed, 'prebuilds'))).toBe(false);
  expect(await project.renderError(flac)).toBe(0);
  return project.librariesOf(join(project.installed, 'build/Release/playclock.node'));
}

describe('an install from a git URL', () => {
  it("compiles against the system's libraries where they are", async () => {
    const libraries = await installAndRender(() => ({}));
    expect(libraries).toEqual(expect.arrayContaining(['libavformat', 'libportaudio']));
  });

  it('compiles against its own where they are not', async () => {
    const libraries = await installAndRender(({ folder }) => ({
      PKG_CONFIG_LIBDIR: folder,
      PKG_CONFIG_PATH: '',
    }));
    expect(libraries).toEqual(['libc', 'libgcc_s', 'libm']);
  });
});
