import type { Chunks } from '../chunk-stream.js';
import type { Link } from '../link.js';
import { liveGuessOf } from '../live-guess.js';
import { checkWait } from '../server-waits.js';
import { Broadcast, isBroadcast } from './broadcast.js';
import { Download } from './download.js';
import { extentOf } from './extent.js';
import { httpGet } from './http-request.js';
import type { HttpResponse } from './http-response.js';
import type { Resource } from './resource.js';
import { isUnsized, UnsizedStream } from './unsized-stream.js';

/** Opens an HTTP or HTTPS URL as a download or a broadcast, whichever it turns out to be. */
export async function openHttp(link: Link): Promise<Resource> {
  checkWait(link.options, link.url);
  let response = await httpGet(link.url, link, { range: 'bytes=0-', 'icy-metadata': '1' });
  // It is empty, or else its server takes no range at all.
  if (response.status === 416 && extentOf(response).total !== 0) {
    response.close();
    response = await httpGet(link.url, link, { 'icy-metadata': '1' });
  }
  link.live = link.options.live ?? isBroadcast(response);
  const chunks = chunksOf(response, link);
  const guess = link.options.live === undefined ? liveGuessOf(link.options) : undefined;
  if (guess && chunks instanceof UnsizedStream) await chunks.guessLive(guess);
  return { chunks, url: response.url, mimeType: response.headers['content-type'] };
}

function chunksOf(response: HttpResponse, link: Link): Chunks {
  // Titles must be taken out of the sound even where the user says that it is not live.
  if (link.live || response.headers['icy-metaint']) return new Broadcast(link, response);
  if (isUnsized(response)) return new UnsizedStream(link, response);
  return new Download(link.url, link, response);
}
