import { readFile } from 'node:fs/promises';
import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { HttpError } from './http-error.js';

/** Sent with every answer. The page runs no inline script and loads nothing from elsewhere. */
export const COMMON_HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy':
    "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'self'; " +
    "require-trusted-types-for 'script'",
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
} as const;

const PAGE_FOLDER = new URL('../page/', import.meta.url);
const PAGE_TYPES = new Map([
  ['html', 'text/html; charset=utf-8'],
  ['css', 'text/css; charset=utf-8'],
  ['js', 'text/javascript; charset=utf-8'],
  ['svg', 'image/svg+xml'],
]);

/** Answers in one piece. */
export function send(
  response: ServerResponse,
  status: number,
  headers: OutgoingHttpHeaders,
  body: string | Uint8Array = '',
): void {
  const length = status === 204 ? {} : { 'content-length': Buffer.byteLength(body) };
  response.writeHead(status, { ...COMMON_HEADERS, ...length, ...headers }).end(body);
}

/** Answers with a value as JSON. */
export function sendJson(
  response: ServerResponse,
  value: unknown,
  status = 200,
  headers: OutgoingHttpHeaders = {},
): void {
  const type = { 'content-type': 'application/json; charset=utf-8' };
  send(response, status, { ...type, ...headers }, `${JSON.stringify(value)}\n`);
}

/** Answers with a refusal, and hangs up rather than read the rest of a body that is not wanted. */
export function sendError(response: ServerResponse, error: unknown): void {
  const { status, code, message, headers } =
    error instanceof HttpError
      ? error
      : new HttpError(500, 'FAILED', error instanceof Error ? error.message : String(error));
  const hangUp = response.req.complete ? {} : { connection: 'close' };
  sendJson(response, { error: { code, message } }, status, { ...headers, ...hangUp });
}

/** Answers with one of the page's own files. A name is one plain word, so it cannot climb out. */
export async function sendPageFile(response: ServerResponse, name: string): Promise<void> {
  const type = PAGE_TYPES.get(/^[a-z]{1,20}\.([a-z]+)$/.exec(name)?.[1] ?? '');
  const body = type && (await readFile(new URL(name, PAGE_FOLDER)).catch(() => undefined));
  if (!body) throw new HttpError(404, 'NOT_FOUND', 'There is no such page');
  send(response, 200, { 'content-type': type }, body);
}
