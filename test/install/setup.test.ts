import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { sources } from '../../scripts/deps/sources.mjs';
import { demoClip } from '../../scripts/lib/demo-clip.mjs';
import { ensureNpmPackages, outdatedPackages } from '../../scripts/lib/setup.mjs';
import { unlessDone } from '../../scripts/lib/stamp.mjs';
import { referenceDecode } from '../support/ffmpeg.js';
import { temporaryFile, temporaryFolder } from '../support/fixtures.js';

function checkoutWith(installed: Record<string, string>): string {
  const top = temporaryFolder();
  const packages = {
    '': {},
    'node_modules/a': { version: '1.0.0' },
    'node_modules/b': { version: '2.0.0' },
    'node_modules/for-another-platform': { version: '1.0.0', optional: true },
  };
  fs.writeFileSync(join(top, 'package-lock.json'), JSON.stringify({ packages }));
  for (const [name, version] of Object.entries(installed)) {
    fs.mkdirSync(join(top, 'node_modules', name), { recursive: true });
    fs.writeFileSync(join(top, 'node_modules', name, 'package.json'), JSON.stringify({ version }));
  }
  return top;
}

describe('set-up', () => {
  it('finds the npm packages that are missing or of another version', () => {
    expect(outdatedPackages(checkoutWith({ a: '1.0.0', b: '2.0.0' }))).toEqual([]);
    expect(outdatedPackages(checkoutWith({ b: '2.0.1' }))).toEqual(['a', 'b']);
  });

  it('leaves a linked node_modules alone, and says what it lacks', () => {
    const shared = join(checkoutWith({ a: '1.0.0' }), 'node_modules');
    const top = checkoutWith({});
    fs.symlinkSync(shared, join(top, 'node_modules'));
    expect(() => ensureNpmPackages(top)).toThrow(/is a link to .* version of b\./);
    expect(fs.readlinkSync(join(top, 'node_modules'))).toBe(shared);
    expect(fs.readdirSync(shared)).toEqual(['a']);
  });

  it('repeats a step only when its inputs changed or it failed', () => {
    const stamp = join(temporaryFolder(), 'stamp');
    const step = vi.fn();
    unlessDone(stamp, ['one'], step);
    unlessDone(stamp, ['one'], step);
    expect(step).toHaveBeenCalledTimes(1);
    step.mockImplementationOnce(() => {
      throw new Error('half done');
    });
    expect(() => unlessDone(stamp, ['two'], step)).toThrow('half done');
    unlessDone(stamp, ['one'], step);
    expect(step).toHaveBeenCalledTimes(3);
  });

  it('makes a demo clip that ffmpeg reads, audible and well short of clipping', () => {
    const { samples, ...format } = referenceDecode(temporaryFile('demo.wav', demoClip()));
    expect(format).toEqual({ sampleRate: 48000, channels: 2, frames: 192000 });
    const peak = samples.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
    expect(peak).toBeGreaterThan(0.1);
    expect(peak).toBeLessThan(0.5);
  });
});

describe('the third-party notices', () => {
  it.each(['ffmpeg', 'dav1d', 'zlib', 'lcms2', 'libjpeg-turbo', 'libtiff', 'portaudio'] as const)(
    'give the pinned %s',
    (name) => {
      const notices = fs.readFileSync(
        new URL('../../THIRD-PARTY-NOTICES.md', import.meta.url),
        'utf8',
      );
      const row = notices.split('\n').find((line) => line.toLowerCase().startsWith(`| [${name}]`));
      expect(row).toContain(`| ${sources[name].version} `);
    },
  );
});
