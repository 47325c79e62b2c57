// Runs before each test file, so that the developer's own settings neither change a test nor are
// changed by one.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

const configHome = mkdtempSync(join(tmpdir(), 'playclock-config-'));
process.env.XDG_CONFIG_HOME = configHome;
delete process.env.PLAYCLOCK_OUTPUT;
for (const name of Object.keys(process.env)) {
  if (/^(https?|no)_proxy$/i.test(name)) Reflect.deleteProperty(process.env, name);
}

afterAll(() => rmSync(configHome, { recursive: true, force: true }));
