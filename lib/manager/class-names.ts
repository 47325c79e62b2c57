import { checkString } from '../arguments.js';
import { ContentDescriptor } from '../protocol/index.js';
import type { ClassName } from './class-loader.js';
import { PackageManager } from './package-manager.js';

/** The content type under which handlers of any content are found. */
export const UNKNOWN_CONTENT_NAME = 'unknown';

/** Locators and servers choose these names, so only letters, digits, `_` and `.` get through. */
function spell(name: string): string {
  return /^[\w.]+$/.test(name) ? name : ContentDescriptor.mimeTypeToPackageName(name);
}

function behind(prefixes: readonly string[], rest: string): ClassName[] {
  return [
    { full: rest, rest },
    ...prefixes.map((prefix) => ({ full: `${prefix}.${rest}`, prefix, rest })),
  ];
}

export function sourceNames(protocol: string): ClassName[] {
  const rest = `media.protocol.${spell(checkString('protocolName', protocol))}.DataSource`;
  return behind(PackageManager.getProtocolPrefixList(), rest);
}

export function handlerNames(contentType: string): ClassName[] {
  const rest = `media.content.${spell(checkString('contentName', contentType))}.Handler`;
  return behind(PackageManager.getContentPrefixList(), rest);
}
