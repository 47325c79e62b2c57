import type { IncomingMessage } from 'node:http';
import { HttpError, badRequest } from './http-error.js';

/** The longest real command is some 60 bytes. */
export const MAX_BODY_BYTES = 4096;

/** A command's arguments, not yet checked. */
export type Fields = Readonly<Record<string, unknown>>;

/** Reads a request's body as a JSON object. An empty body is an empty object. */
export async function readFields(request: IncomingMessage): Promise<Fields> {
  if (Number(request.headers['content-length']) > MAX_BODY_BYTES) throw tooLarge();
  // A framework's body parser may have been here first.
  const body: unknown = request.readableEnded
    ? (Reflect.get(request, 'body') ?? {})
    : parse(await readText(request));
  if (typeof body !== 'object' || body === null || Array.isArray(body)) {
    throw badRequest('The body must be a JSON object');
  }
  return body as Fields;
}

function tooLarge(): HttpError {
  const message = `The body must be at most ${MAX_BODY_BYTES} bytes`;
  return new HttpError(413, 'TOO_LARGE', message);
}

function parse(text: string): unknown {
  try {
    return text.trim() === '' ? {} : JSON.parse(text.trim());
  } catch {
    throw badRequest('The body is not valid JSON');
  }
}

function readText(request: IncomingMessage): Promise<string> {
  // Not `for await`: leaving that loop early destroys the socket before the refusal is sent.
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size > MAX_BODY_BYTES) reject(tooLarge());
      else chunks.push(chunk);
    });
    request.on('end', () => {
      resolve(Buffer.concat(chunks).toString());
    });
    request.on('error', reject);
  });
}
