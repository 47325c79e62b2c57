import { existsSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { reasonOf } from '../protocol/failure.js';
import { builtInClass } from './built-ins.js';
import { isPrefix } from './prefix-store.js';

/** A class name, and its two parts if it has a prefix. */
export interface ClassName {
  readonly full: string;
  readonly prefix?: string;
  readonly rest: string;
}

export type AnyClass = new (options?: object) => object;

/** Servers choose content types, so the record of those looked up must have a bound. */
const MAX_REMEMBERED = 1000;

const registered = new Map<string, AnyClass[]>();
const modules = new Map<string, Promise<AnyClass | undefined>>();

/** Returns a function that undoes it, which brings back any class that this one hid. */
export function register(name: string, given: new (options: never) => object): () => void {
  const constructor = given as AnyClass;
  const stack = registered.get(name) ?? [];
  registered.set(name, stack);
  stack.push(constructor);
  let active = true;
  return () => {
    if (active) stack.splice(stack.lastIndexOf(constructor), 1);
    active = false;
  };
}

/** Makes the next search look at the disk again. */
export function forgetModules(): void {
  modules.clear();
}

/** The class of that name, or undefined. Rejects if its module is there but is broken. */
export async function loadClass({ full, prefix, rest }: ClassName): Promise<AnyClass | undefined> {
  const own = registered.get(full)?.at(-1);
  if (own) return own;
  if (prefix === undefined) return builtInClass(full);
  const parts = rest.split('.');
  if (!isPrefix(prefix) || parts.includes('')) return undefined;
  const specifier = [prefix, ...parts].join('/');
  if (modules.size >= MAX_REMEMBERED) modules.clear();
  const loading = modules.get(specifier) ?? importClass(specifier, parts.at(-1) ?? '');
  modules.set(specifier, loading);
  return loading;
}

async function importClass(specifier: string, exportName: string): Promise<AnyClass | undefined> {
  const path = locate(specifier);
  if (path === undefined) return undefined;
  try {
    const module = (await import(pathToFileURL(path).href)) as Record<string, unknown>;
    const commonJs = module.default as Record<string, unknown> | undefined;
    const exported = [
      module.default,
      module[exportName],
      commonJs?.default,
      commonJs?.[exportName],
    ];
    const found = exported.find((candidate) => typeof candidate === 'function');
    if (!found) throw new Error(`it exports no class as default or as ${exportName}`);
    return found as AnyClass;
  } catch (cause) {
    // The search goes on and may well succeed, and then only this says why the plug-in is unused.
    const message = `Cannot load the plug-in ${specifier}: ${reasonOf(cause)}`;
    process.emitWarning(message, { code: 'PLAYCLOCK_PLUG_IN' });
    throw new Error(message, { cause });
  }
}

/** Looks from the program's main file, then the working folder, then this package. */
function locate(specifier: string): string | undefined {
  const main = process.argv[1];
  const bases = [resolve('index.js'), fileURLToPath(import.meta.url)];
  if (main !== undefined && existsSync(main)) bases.unshift(realpathSync(main));
  for (const base of bases) {
    const require = createRequire(base);
    for (const extension of ['', '.mjs', '.cjs']) {
      const path = attempt(() => require.resolve(specifier + extension));
      if (path !== undefined) return path;
    }
  }
  // Only this finds a module that its package exports under the "import" condition alone.
  const path = attempt(() => fileURLToPath(import.meta.resolve(specifier)));
  return path !== undefined && existsSync(path) ? path : undefined;
}

function attempt(find: () => string): string | undefined {
  try {
    return find();
  } catch {
    return undefined;
  }
}
