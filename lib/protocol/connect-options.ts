/** When to try a lost connection again. Times are in seconds. */
export interface RetryPolicy {
  /** How many tries in a row may fail before giving up. `Infinity` never does. Default 10. */
  readonly attempts?: number;
  /** The wait after the first failed try, which doubles after each further one. Default 0.25. */
  readonly delay?: number;
  /** The longest wait. Default 10. */
  readonly maxDelay?: number;
}

/** How to reach a source. A source ignores what does not apply to it. */
export interface ConnectOptions {
  /** Extra HTTP request headers. They are sent only to the origin of the locator. */
  readonly headers?: Readonly<Record<string, string>>;
  /** PEM certificates to trust for HTTPS, in place of Node's own list. */
  readonly ca?: string | Uint8Array | readonly (string | Uint8Array)[];
  /** Seconds to wait for a server's answer or its next bytes. Default 10. */
  readonly timeout?: number;
  /** What to do when a connection that worked is lost. */
  readonly retry?: RetryPolicy;
  /** The highest HLS variant to choose, in bits per second. By default, the best. */
  readonly maxBandwidth?: number;
  /** The preferred language among HLS audio renditions, such as `en`. */
  readonly language?: string;
  /** Abandons connecting. It has no effect afterwards. */
  readonly signal?: AbortSignal;
}
