import type { RequestOptions } from 'node:https';
import { Duplex } from 'node:stream';

const DIALECT = 'ICY';

/**
 * SHOUTcast 1 answers "ICY 200 OK", which Node's parser refuses. This makes a connection whose
 * answer begins "HTTP/1.0" in its place.
 */
export async function connectToShoutcast(url: URL, { ca }: RequestOptions): Promise<() => Duplex> {
  const secure = url.protocol === 'https:';
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const port = Number(url.port || (secure ? 443 : 80));
  const net = await import('node:net');
  const tls = secure ? await import('node:tls') : undefined;

  return () => {
    const name = net.isIP(host) ? {} : { servername: host };
    const socket = tls?.connect({ host, port, ca, ...name }) ?? net.connect({ host, port });
    const adapted = new Duplex({
      read: () => socket.resume(),
      write: (chunk: Buffer, _encoding, done) => socket.write(chunk, done),
      destroy: (error, done) => {
        socket.destroy();
        done(error);
      },
    });
    let opening: string | undefined = '';
    socket.on('data', (chunk: Buffer) => {
      let bytes = chunk;
      if (opening !== undefined) {
        opening += chunk.toString('latin1');
        if (opening.length < DIALECT.length) return;
        const isDialect = opening.startsWith(DIALECT);
        bytes = Buffer.from(isDialect ? opening.replace(DIALECT, 'HTTP/1.0') : opening, 'latin1');
        opening = undefined;
      }
      if (!adapted.push(bytes)) socket.pause();
    });
    socket.on('end', () => adapted.push(null));
    socket.on('error', (error: Error) => adapted.destroy(error));
    socket.unref();
    return adapted;
  };
}
