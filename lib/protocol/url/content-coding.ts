import { pipeline, Readable } from 'node:stream';
import type { Transform } from 'node:stream';
import * as zlib from 'node:zlib';

/** Enough to tell gzip and zlib by. */
const SIGNATURE_BYTES = 2;

function decoderFor(coding: string, head: Buffer): Transform | undefined {
  if (coding === 'br') return zlib.createBrotliDecompress();
  const mark = head.length < SIGNATURE_BYTES ? 1 : head.readUInt16BE();
  const isZlib = (mark & 0x8f00) === 0x0800 && mark % 31 === 0;
  if (mark === 0x1f8b || isZlib) return zlib.createUnzip();
  // Some servers leave out deflate's wrapper, and some call gzip what a proxy has unpacked.
  return coding === 'deflate' ? zlib.createInflateRaw() : undefined;
}

/** The bytes of `body` with one content coding undone. */
export async function* decoded(
  body: AsyncGenerator<Buffer, void>,
  coding: string,
): AsyncGenerator<Buffer, void> {
  let head = Buffer.alloc(0);
  while (head.length < SIGNATURE_BYTES) {
    const { value } = await body.next();
    if (!value) break;
    head = Buffer.concat([head, value]);
  }
  if (head.length === 0) return;
  const whole = async function* (): AsyncGenerator<Buffer, void> {
    yield head;
    yield* body;
  };
  const decoder = decoderFor(coding, head);
  yield* decoder ? pipeline(Readable.from(whole()), decoder, () => undefined) : whole();
}
