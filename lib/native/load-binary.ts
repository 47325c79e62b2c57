import { createRequire } from 'node:module';

/** Finds and loads the compiled addon. */
export function loadBinary(): unknown {
  return createRequire(import.meta.url)('../../build/Release/playclock.node');
}
