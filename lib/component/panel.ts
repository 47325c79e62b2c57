import { checkNumber, checkOptions, checkString, invalid } from '../arguments.js';
import type { CachingControl, GainControl, Player } from '../controller/index.js';
import { ControllerClosedError } from '../errors.js';
import { GAIN_BOUNDS } from './gain-bounds.js';
import type { Listener } from './server/listen.js';
import type { Site } from './server/site.js';
import type {
  PanelHandler,
  PanelHandlerOptions,
  PanelListenOptions,
  PanelOptions,
  WebComponent,
} from './web-component.js';

/** What a page controls: a whole Player, or one of its controls. */
export interface PanelSubject {
  readonly player?: Player;
  readonly gain?: GainControl;
  readonly caching?: CachingControl;
}

/** The light half of a web component. Every Player imports it, so the server loads on first use. */
export class Panel implements WebComponent {
  readonly kind = 'web';

  readonly #subject: PanelSubject;
  #site: Promise<Site> | undefined;
  #opening: Promise<void> | undefined;
  #listener: Listener | undefined;

  constructor(subject: PanelSubject) {
    this.#subject = subject;
  }

  async open(options: PanelListenOptions = {}): Promise<void> {
    checkPanelOptions(options);
    if (options.host !== undefined) checkString('host', options.host);
    if (options.port !== undefined) {
      checkNumber('port', options.port, { min: 0, max: 65535, integer: true });
    }
    if (this.#subject.player?.isClosed()) {
      throw new ControllerClosedError('The Player of this panel has closed');
    }
    const opening = (this.#opening ??= this.#listen(options));
    try {
      await opening;
    } catch (error) {
      if (this.#opening === opening) this.#opening = undefined;
      throw error;
    }
  }

  isOpen(): boolean {
    return this.#listener !== undefined;
  }

  getURL(): URL | null {
    return this.#listener ? new URL(this.#listener.url) : null;
  }

  createHandler(options: PanelHandlerOptions = {}): PanelHandler {
    checkPanelOptions(options);
    if (options.path !== undefined && !/^\/[^?#\s]*$/.test(checkString('path', options.path))) {
      throw invalid('path', 'a URL path that starts with /', options.path);
    }
    const base = (options.path ?? '').replace(/\/+$/, '');
    const served = { ...options, base };
    return (request, response, next) => {
      const [path = ''] = (request.url ?? '').split('?');
      if (next && !`${path}/`.startsWith(`${base}/`)) {
        next();
        return;
      }
      this.#loadSite()
        .then((site) => site.handle(request, response, served))
        .catch(() => response.destroy());
    };
  }

  close(): void {
    this.#listener?.close();
    void this.#site?.then((site) => {
      site.close();
    });
    this.#listener = this.#opening = this.#site = undefined;
  }

  #loadSite(): Promise<Site> {
    return (this.#site ??= import('./server/site.js').then(
      ({ Site }) =>
        new Site(this.#subject, () => {
          this.close();
        }),
    ));
  }

  async #listen(options: PanelListenOptions): Promise<void> {
    const site = this.#loadSite();
    const { listen } = await import('./server/listen.js');
    const listener = await listen(await site, options);
    if (this.#site === site && !this.#subject.player?.isClosed()) {
      this.#listener = listener;
      return;
    }
    listener.close();
    throw new DOMException('The panel was closed while it was opening', 'AbortError');
  }
}

function checkPanelOptions(options: PanelOptions): void {
  checkOptions('options', options);
  const { token, title, allowedHosts, maxGain } = options;
  // The value is a secret, so the message does not quote it.
  if (token !== undefined && (typeof token !== 'string' || !/^[\x21-\x7e]{8,256}$/.test(token))) {
    const message = 'token must be 8 to 256 printable ASCII characters, with no spaces';
    throw Object.assign(new TypeError(message), { code: 'ERR_INVALID_ARG_VALUE' });
  }
  if (title !== undefined) checkString('title', title);
  if (maxGain !== undefined) checkNumber('maxGain', maxGain, GAIN_BOUNDS);
  if (allowedHosts === undefined) return;
  if (!Array.isArray(allowedHosts)) throw invalid('allowedHosts', 'an array', allowedHosts);
  for (const host of allowedHosts) checkString('each of allowedHosts', host);
}
