import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Component } from './component.js';

/** Who may use a page of controls, and what it is called. */
export interface PanelOptions {
  /**
   * The secret that every API request must carry. Without one, only requests from this machine
   * are served.
   */
  readonly token?: string;
  /**
   * Host names by which the page may be reached, such as `kiosk.example.org`. IP addresses,
   * `localhost` and this machine's own name are always accepted.
   */
  readonly allowedHosts?: readonly string[];
  /** The page's heading, to tell one kiosk from another. The default is this machine's name. */
  readonly title?: string;
  /**
   * The highest gain that the page can set, in decibels, from -120 to 24. A request for more gets
   * this much. The program itself is not limited.
   */
  readonly maxGain?: number;
}

/** Where a page of controls listens. */
export interface PanelListenOptions extends PanelOptions {
  /**
   * The address to bind, `127.0.0.1` by default. Any address but a loopback one needs a token, and
   * a random one is made if you give none.
   */
  readonly host?: string;
  /** The default, 0, takes any free port. */
  readonly port?: number;
}

/** How a page of controls is mounted in a server of your own. */
export interface PanelHandlerOptions extends PanelOptions {
  /** The path under which it is mounted, such as `/kiosk`. The default is `/`. */
  readonly path?: string;
}

/**
 * A `node:http` request listener. Requests outside its path go to `next` if there is one, and
 * otherwise get a 404.
 */
export type PanelHandler = (
  request: IncomingMessage,
  response: ServerResponse,
  next?: () => void,
) => void;

/** Controls on a web page, with a JSON API and server-sent events behind it. */
export interface WebComponent extends Component {
  readonly kind: 'web';
  /** Starts a server for the page, which keeps the process alive until it or its Player closes. */
  open(options?: PanelListenOptions): Promise<void>;
  /** The page's address, with the token if there is one, or null while it is not open. */
  getURL(): URL | null;
  /** Makes a request listener that serves the page from a server of your own. */
  createHandler(options?: PanelHandlerOptions): PanelHandler;
  /** Stops its own server, and ends the event streams of every handler. */
  close(): void;
}
