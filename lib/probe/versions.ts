import { createRequire } from 'node:module';
import { addon } from '../native/addon.js';

/** The versions of this package and of what it runs on. */
export interface Versions {
  /** This package. */
  readonly playclock: string;
  /** Node.js. */
  readonly node: string;
  /** The FFmpeg libraries that are loaded. */
  readonly ffmpeg: string;
  /** The PortAudio library that is loaded. */
  readonly portaudio: string;
}

/** The versions to quote in a bug report. This loads the native core, but opens no device. */
export function getVersions(): Versions {
  const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };
  return { playclock: version, node: process.versions.node, ...addon().libraryVersions() };
}
