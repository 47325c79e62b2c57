import fs from 'node:fs';
import { dirname } from 'node:path';
import { sha256 } from './paths.mjs';

/** Runs `step` unless the file `stamp` records that it last succeeded with the same `inputs`. */
export function unlessDone(stamp, inputs, step) {
  const digest = sha256(JSON.stringify(inputs));
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === digest) return;
  fs.rmSync(stamp, { force: true });
  step();
  fs.mkdirSync(dirname(stamp), { recursive: true });
  fs.writeFileSync(stamp, digest);
}
