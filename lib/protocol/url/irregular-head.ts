import { Duplex } from 'node:stream';

/** Far more than any server sends, cookies and all. */
export const MAX_HEAD_BYTES = 64 * 1024;
/** Marks an answer that was in SHOUTcast's dialect, as any `icy-` header marks a broadcast. */
const DIALECT_MARK = 'icy-dialect: 1';
/** How a chunked body ends in bare LFs. Some of Node's parsers wait for one LF more. */
const LAST_CHUNK = '\n0\n\n';

/**
 * Rewrites what small servers send and Node's parser refuses: SHOUTcast 1's "ICY 200 OK", lines
 * that end with a bare LF, folded lines, lines that are no header, and a length given twice.
 */
function mend(head: string): string {
  const [status = '', ...lines] = head.replace(/\r?\n[ \t]+/g, ' ').split(/\r?\n/);
  const fields = lines.flatMap((line) => {
    const [, name, value = ''] = /^([\w!#$%&'*+.^`|~-]+)[ \t]*:(.*)$/s.exec(line) ?? [];
    if (name === undefined) return [];
    const text = value.replace(/[^\x20-\x7e\x80-\xff]/g, ' ');
    if (name.toLowerCase() !== 'content-length') return [`${name}:${text}`];
    // Lengths that disagree are left for the parser to refuse.
    return text.split(',').map((length) => `content-length: ${length.trim()}`);
  });
  if (status.startsWith('ICY ')) fields.push(DIALECT_MARK);
  return [status.replace(/^ICY /, 'HTTP/1.0 '), ...new Set(fields), '', ''].join('\r\n');
}

/** A connection for one request, on which the head of the answer arrives mended. */
export function withMendedHead(socket: Duplex): Duplex {
  const adapted = new Duplex({
    read: () => socket.resume(),
    write: (chunk: Buffer, _encoding, done) => socket.write(chunk, done),
    destroy: (error, done) => {
      socket.destroy();
      done(error);
    },
  });
  let opening: string | undefined = '';
  let chunked = false;
  let tail = '';
  socket.on('data', (chunk: Buffer) => {
    let bytes = chunk;
    if (opening !== undefined) {
      opening += chunk.toString('latin1');
      const end = /\r?\n\r?\n/.exec(opening);
      const mayBeHead = opening.length < 'HTTP'.length || /^(HTTP|ICY )/.test(opening);
      if (!end && mayBeHead && opening.length < MAX_HEAD_BYTES) return;
      const body = end && opening.slice(end.index + end[0].length);
      bytes = Buffer.from(end ? `${mend(opening.slice(0, end.index))}${body}` : opening, 'latin1');
      chunked = /^transfer-encoding\s*:.*chunked/im.test(opening.slice(0, end?.index));
      opening = undefined;
    }
    tail = (tail + bytes.subarray(-LAST_CHUNK.length).toString('latin1')).slice(-LAST_CHUNK.length);
    if (!adapted.push(bytes)) socket.pause();
  });
  socket.on('end', () => {
    if (chunked && tail === LAST_CHUNK) adapted.push('\n');
    adapted.push(null);
  });
  socket.on('error', (error: Error) => adapted.destroy(error));
  return adapted;
}
