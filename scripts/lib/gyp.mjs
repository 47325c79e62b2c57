// What the two users of binding.gyp, the install script and the release build, share.
import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { jobs } from './run.mjs';

/** The environment in which node-gyp builds with the given `cflags` and `libraries`. */
export function gypEnvironment(linkage) {
  // Node.js usually comes with its headers, which saves node-gyp a download.
  const prefix = join(realpathSync(process.execPath), '../..');
  const hasHeaders = existsSync(join(prefix, 'include/node/common.gypi'));
  return {
    PLAYCLOCK_LINKAGE: JSON.stringify(linkage),
    JOBS: String(jobs),
    ...(hasHeaders && !process.env.npm_config_nodedir && { npm_config_nodedir: prefix }),
  };
}
