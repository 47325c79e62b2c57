import { STATUS_CODES } from 'node:http';
import { reasonOf } from '../failure.js';
import type { Proxy } from './proxy-settings.js';

/** Words a status. The server's own wording is not used: it may echo the request. */
export function describeStatus(status: number): string {
  return `HTTP ${String(status)} ${STATUS_CODES[status] ?? ''}`.trim();
}

/** The cause of a failure that is the proxy's, and not the server's. */
export class ProxyFailure extends Error {
  status?: number;
  code?: string | undefined;

  static of(proxy: Proxy, cause: unknown): ProxyFailure {
    const failure = new ProxyFailure(`the proxy ${proxy.url.host} failed: ${reasonOf(cause)}`);
    failure.code = (cause as NodeJS.ErrnoException).code;
    return failure;
  }

  static refusal(proxy: Proxy, status: number): ProxyFailure {
    const failure = new ProxyFailure(
      `the proxy ${proxy.url.host} answered ${describeStatus(status)}`,
    );
    failure.status = status;
    return failure;
  }
}
