import type { Link } from '../link.js';
import { Broadcast, isBroadcast } from './broadcast.js';
import { Download } from './download.js';
import { httpGet } from './http-request.js';
import type { Resource } from './resource.js';

/** Opens an HTTP or HTTPS URL as a download or a broadcast, whichever it turns out to be. */
export async function openHttp(link: Link): Promise<Resource> {
  const response = await httpGet(link.url, link, { range: 'bytes=0-', 'icy-metadata': '1' });
  link.live = link.options.live ?? isBroadcast(response);
  // Titles must be taken out of the sound even where the user says that it is not live.
  const asBroadcast = link.live || response.headers['icy-metaint'] !== undefined;
  const chunks = asBroadcast
    ? new Broadcast(link, response)
    : new Download(link.url, link, response);
  return { chunks, url: response.url, mimeType: response.headers['content-type'] };
}
