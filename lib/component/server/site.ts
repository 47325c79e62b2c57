import type { IncomingMessage, ServerResponse } from 'node:http';
import { hostname } from 'node:os';
import type { PanelSubject } from '../panel.js';
import type { PanelOptions } from '../web-component.js';
import { Api } from './api.js';
import { checkAccess, checkHost, checkOrigin } from './guards.js';
import { HttpError } from './http-error.js';
import { send, sendError, sendPageFile } from './respond.js';

/** Everything that a panel serves: it lets requests in, and hands them to the page or the API. */
export class Site {
  readonly #api: Api;

  /** @param onPlayerClosed - Called when there is nothing left to control. */
  constructor(subject: PanelSubject, onPlayerClosed: () => void) {
    this.#api = new Api(subject, onPlayerClosed);
  }

  /** Answers a request. `base` is the path of the page, with no slash at its end. */
  async handle(
    request: IncomingMessage,
    response: ServerResponse,
    options: PanelOptions & { readonly base: string },
  ): Promise<void> {
    const [, path = '', search = ''] = /^([^?]*)\??(.*)$/s.exec(request.url ?? '') ?? [];
    try {
      checkHost(request, options);
      if (!`${path}/`.startsWith(`${options.base}/`)) {
        throw new HttpError(404, 'NOT_FOUND', 'There is no such page');
      }
      const name = path.slice(options.base.length + 1);
      if (name.startsWith('api/')) {
        const query = new URLSearchParams(search);
        checkOrigin(request);
        checkAccess(request, query, options);
        const title = options.title ?? hostname();
        await this.#api.handle(name.slice('api/'.length), {
          request,
          response,
          query,
          title,
          maxGain: options.maxGain,
        });
      } else {
        await servePage(name, request, response);
      }
    } catch (error) {
      if (response.headersSent) response.destroy();
      else sendError(response, error);
    }
  }

  close(): void {
    this.#api.close();
  }
}

/** The page holds nothing about the Player, so it needs no token, and can ask for one. */
async function servePage(
  name: string,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  if (request.method !== 'GET' && request.method !== 'HEAD') {
    throw new HttpError(405, 'WRONG_METHOD', 'Use GET', { allow: 'GET, HEAD' });
  }
  // The page's links are relative, so its address must end in a slash. Express and Connect cut
  // their mount point off `url`, and keep the whole in `originalUrl`.
  const [address = ''] = String(Reflect.get(request, 'originalUrl') ?? request.url).split('?');
  if (name === '' && !address.endsWith('/')) {
    send(response, 302, { location: `./${address.slice(address.lastIndexOf('/') + 1)}/` });
  } else {
    await sendPageFile(response, name || 'index.html');
  }
}
