import type { Handler } from './http-server.js';

/** Sends all its bytes at once, with a title after each interval, and then hangs up or waits. */
export function station(
  bytes: Buffer,
  titleAt: (offset: number) => string,
  { hangUp = false, interval = 4000 } = {},
): Handler {
  return (_request, response) => {
    response.writeHead(200, { 'icy-metaint': interval });
    for (let at = 0; at < bytes.length; at += interval) {
      response.write(bytes.subarray(at, at + interval));
      if (at + interval > bytes.length) break;
      const text = Buffer.from(`StreamTitle='${titleAt(at + interval)}';`);
      const size = Math.ceil(text.length / 16);
      response.write(Buffer.concat([Buffer.of(size), text], 1 + size * 16));
    }
    if (hangUp) response.end();
  };
}
