import { readFile } from 'node:fs/promises';
import { redact } from '../protocol/redact.js';
import type { MediaInput } from '../source/media-input.js';
import type { SourceOptions } from '../source/options.js';
import { UsageError } from './command.js';
import { flag, repeated, value } from './options.js';
import type { Values } from './options.js';
import { header, text, time, where } from './values.js';

/** The options of every command that reads a source. */
export const SOURCE_OPTIONS = {
  header: {
    ...repeated("'NAME: VALUE'", header, 'Send an HTTP request header. May be repeated'),
    secret: true,
  },
  ca: value('FILE', text, 'Trust the certificates in this PEM file for HTTPS'),
  timeout: value(
    'T',
    where(time, 'a time of more than 0, up to an hour', (t) => t > 0 && t <= 3600),
    'How long to wait for a server (default 10)',
  ),
  'low-delay': flag('Keep a camera as near to the present as possible'),
  'multicast-interface': value('NAME', text, 'Join a multicast group on this interface'),
};

/** The library's form of the source options. */
export async function toSourceOptions(
  { header: lines = [], ca, timeout, ...camera }: Values<typeof SOURCE_OPTIONS>,
  signal: AbortSignal,
): Promise<SourceOptions> {
  const headers = new Map<string, string>();
  for (const [name, content] of lines) {
    const key = name.toLowerCase();
    const earlier = headers.get(key);
    const separator = key === 'cookie' ? '; ' : ', ';
    headers.set(key, earlier === undefined ? content : earlier + separator + content);
  }
  return {
    ...(headers.size > 0 && { headers: Object.fromEntries(headers) }),
    ...(ca !== undefined && { ca: await readPem('--ca', ca) }),
    timeout,
    lowDelay: camera['low-delay'],
    multicastInterface: camera['multicast-interface'],
    signal,
  };
}

/** Turns a command's operands into sources. `-` is stdin. */
export function toInputs(operands: readonly string[]): MediaInput[] {
  if (operands.length === 0) throw new UsageError('Name a source: a file, a URL, or - for stdin');
  if (operands.includes('')) throw new UsageError('The name of a source is empty');
  if (operands.indexOf('-') !== operands.lastIndexOf('-')) {
    throw new UsageError('stdin (-) can be read only once');
  }
  if (operands.includes('-') && process.stdin.isTTY) {
    throw new UsageError('stdin is a terminal. Pipe the media in, or name a file');
  }
  return operands.map((operand) => (operand === '-' ? process.stdin : operand));
}

/** What to call an operand in print. A URL loses its credentials. */
export function describeSource(operand: string): string {
  if (operand === '-') return 'stdin';
  return /^[a-z][a-z\d+.-]*:\/\/|^data:/i.test(operand) ? redact(operand) : operand;
}

/** Reads the certificate or key file that an option, such as `--ca`, names. */
export async function readPem(option: string, path: string): Promise<string> {
  const pem = await readFile(path, 'utf8').catch((error: unknown) => {
    throw new UsageError(`${option} cannot be read: ${(error as Error).message}`);
  });
  if (pem.includes('-----BEGIN')) return pem;
  throw new UsageError(`${option} must be a PEM file, but ${path} is not one`);
}
