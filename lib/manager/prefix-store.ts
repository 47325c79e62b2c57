import * as fs from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { IOException } from '../errors.js';
import { reasonOf } from '../protocol/failure.js';

const VERSION = 1;

export type ListName = 'protocolPrefixes' | 'contentPrefixes';
export type PrefixLists = Record<ListName, string[]>;

/** An npm package's name, and perhaps folders in it. No part can lead out of the package. */
export function isPrefix(value: unknown): value is string {
  return typeof value === 'string' && /^@?\w[\w.-]*(\/\w[\w.-]*)*$/.test(value);
}

function storePath(): string {
  const named = process.env.XDG_CONFIG_HOME ?? '';
  const usual = process.platform === 'darwin' ? 'Library/Application Support' : '.config';
  return join(isAbsolute(named) ? named : join(homedir(), usual), 'playclock', 'packages.json');
}

/** The committed lists, with whatever else the file holds. Throws an IOException if it is damaged. */
export function readLists(): PrefixLists {
  const path = storePath();
  try {
    // Most machines have no such file, and a failed read would cost a thrown error.
    if (!fs.existsSync(path)) return { protocolPrefixes: [], contentPrefixes: [] };
    return parse(fs.readFileSync(path, 'utf8').replace(/^\ufeff/, ''));
  } catch (cause) {
    const message = `Cannot use the package prefixes in ${path}: ${reasonOf(cause)}`;
    throw new IOException(`${message}. Repair or delete the file`, { cause });
  }
}

function parse(text: string): PrefixLists {
  const stored = JSON.parse(text) as Record<string, unknown> | null;
  if (stored?.version !== VERSION) {
    throw new Error(`its version is ${String(stored?.version)}, and not ${String(VERSION)}`);
  }
  const list = (name: ListName): string[] => {
    const value = stored[name] ?? [];
    if (Array.isArray(value) && value.every(isPrefix)) return value;
    throw new Error(`${name} is not a list of package names`);
  };
  return {
    ...stored,
    protocolPrefixes: list('protocolPrefixes'),
    contentPrefixes: list('contentPrefixes'),
  };
}

/** Replaces one list and keeps the rest. The file is never seen, or left, half written. */
export function writeList(name: ListName, prefixes: readonly string[]): void {
  const text = JSON.stringify({ version: VERSION, ...readLists(), [name]: prefixes }, null, 2);
  const named = storePath();
  // People keep such files as links into a repository, and a rename would replace the link.
  const path = fs.existsSync(named) ? fs.realpathSync(named) : named;
  // An import would add milliseconds to every start.
  const { threadId } = process.getBuiltinModule('node:worker_threads');
  const draft = `${path}.${String(process.pid)}-${String(threadId)}.tmp`;
  try {
    fs.mkdirSync(dirname(path), { recursive: true });
    fs.writeFileSync(draft, `${text}\n`, { flush: true });
    fs.renameSync(draft, path);
  } catch (cause) {
    if (fs.existsSync(draft)) fs.rmSync(draft);
    throw new IOException(`Cannot write ${path}: ${reasonOf(cause)}`, { cause });
  }
}
