import type { IClientOptions, MqttClient } from 'mqtt';
import { checkOptions, checkString, invalid } from '../arguments.js';
import { IOException, MalformedURLException, MediaException } from '../errors.js';
import { reasonOf } from '../protocol/failure.js';
import { redact } from '../protocol/redact.js';
import { runGuarded } from '../time/tasks.js';
import { checkName } from './fields.js';

/** How to reach a broker, and which group on it to join. */
export interface BrokerOptions {
  /** Nodes of one group play together. Its topics begin `playclock/GROUP/`. Default `default`. */
  readonly group?: string;
  /** By default, the one in the URL. */
  readonly username?: string;
  /** By default, the one in the URL. */
  readonly password?: string;
  /** PEM certificates to trust for `mqtts:` and `wss:`, in place of Node's own list. */
  readonly ca?: string | Uint8Array;
  /** This client's PEM certificate, for a broker that asks for one. */
  readonly cert?: string | Uint8Array;
  /** The PEM key of `cert`. */
  readonly key?: string | Uint8Array;
  /** Told of refused messages, a lost broker and media that fails. None of those ends anything. */
  readonly onProblem?: (problem: Error) => void;
  /** Abandons connecting. It has no effect afterwards. */
  readonly signal?: AbortSignal;
}

/** @internal What a node does with its connection. */
export interface BrokerClient {
  /** A last part of the group's topics, which may hold a wildcard. */
  readonly subscription: string;
  readonly qos: 0 | 1;
  readonly will?: { readonly topic: string; readonly payload: Buffer };
  /** Whether a broker that is not there yet is waited for. Refused credentials never are. */
  readonly patient?: boolean;
  /** `retained` is true for what the broker had kept from before the subscription. */
  onMessage(topic: string, payload: Buffer, retained: boolean): void;
  /** Called at each connection, before any of its messages. */
  onConnect?(): void;
  /** Called after each connection, once the retained messages have arrived. */
  onReady?(broker: Broker): void;
}

const PROTOCOLS = ['mqtt:', 'mqtts:', 'ws:', 'wss:'];
/** A broker sends the last will after one and a half times this without a word. */
const KEEPALIVE_SECONDS = 10;
const RECONNECT_MILLIS = 1000;
const CONNECT_TIMEOUT_MILLIS = 10_000;
const CLOSE_TIMEOUT_MILLIS = 1000;
/** The answers to CONNECT that mean "bad user name or password" and "not authorised". */
const REFUSALS: readonly unknown[] = [4, 5];

/** @internal */
export function checkCallback(name: string, value: unknown): void {
  if (value !== undefined && typeof value !== 'function') throw invalid(name, 'a function', value);
}

function parseUrl(given: string | URL): URL {
  const text = given instanceof URL ? given.href : checkString('broker', given);
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.host && PROTOCOLS.includes(url.protocol)) return url;
  throw new MalformedURLException(
    `${redact(text)} is not a broker's URL: write mqtt://HOST, mqtts://HOST, ws://HOST or wss://HOST`,
  );
}

/** These are secrets, so an error shows only their type. */
function credentialsOf(url: URL, options: BrokerOptions): IClientOptions {
  const found: Record<string, string | Buffer> = {};
  for (const name of ['username', 'password'] as const) {
    const value: unknown = options[name] ?? unescapePart(url[name]);
    if (typeof value !== 'string') throw invalid(`the type of ${name}`, 'string', typeof value);
    if (value !== '') found[name] = value;
  }
  if (found.password && !found.username) throw invalid('username', 'given with a password', '');
  for (const name of ['ca', 'cert', 'key'] as const) {
    const value: unknown = options[name];
    if (value === undefined) continue;
    if (typeof value !== 'string' && !(value instanceof Uint8Array)) {
      throw invalid(`the type of ${name}`, 'PEM text or bytes', typeof value);
    }
    if (!['mqtts:', 'wss:'].includes(url.protocol)) {
      throw invalid(`the protocol, with ${name},`, 'mqtts: or wss:', url.protocol, RangeError);
    }
    found[name] = Buffer.from(value);
  }
  return found;
}

function unescapePart(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

async function loadMqtt(): Promise<typeof import('mqtt').default> {
  try {
    return (await import('mqtt')).default;
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'ERR_MODULE_NOT_FOUND') throw cause;
    const message = 'Playing in step needs the mqtt package. Install it with: npm install mqtt';
    throw new MediaException(message, { cause });
  }
}

/** @internal One connection to a group's topics, which it makes again whenever it is lost. */
export class Broker {
  /** What messages call it. */
  readonly name: string;

  readonly #client: MqttClient;
  readonly #prefix: string;
  readonly #onProblem: BrokerOptions['onProblem'];
  #ready = false;
  #closing: Promise<void> | undefined;
  /** So that a broker that stays away is reported once, and not at every try. */
  #lastFailure = '';

  private constructor(client: MqttClient, name: string, prefix: string, options: BrokerOptions) {
    this.#client = client;
    this.name = name;
    this.#prefix = prefix;
    this.#onProblem = options.onProblem;
  }

  /** Resolves when it is ready, or for a patient client when the first try has failed. */
  static async connect(
    given: string | URL,
    options: BrokerOptions,
    node: BrokerClient,
  ): Promise<Broker> {
    checkOptions('options', options);
    checkCallback('onProblem', options.onProblem);
    const url = parseUrl(given);
    const prefix = `playclock/${checkName('group', options.group ?? 'default')}/`;
    const credentials = credentialsOf(url, options);
    url.username = url.password = '';
    const mqtt = await loadMqtt();
    options.signal?.throwIfAborted();
    const { will } = node;
    const client = mqtt.connect(url.href, {
      ...credentials,
      ...(will && { will: { ...will, topic: prefix + will.topic, qos: 1, retain: true } }),
      keepalive: KEEPALIVE_SECONDS,
      connectTimeout: CONNECT_TIMEOUT_MILLIS,
      reconnectPeriod: RECONNECT_MILLIS,
      reconnectOnConnackError: true,
      resubscribe: false,
      queueQoSZero: false,
    });
    const broker = new Broker(client, redact(url), prefix, options);
    try {
      await broker.#serve(node, options.signal);
    } catch (error) {
      await broker.close();
      throw error;
    }
    return broker;
  }

  get ready(): boolean {
    return this.#ready;
  }

  /** Publishes a message, unless the broker is away. */
  publish(
    topic: string,
    payload: Buffer,
    { qos, retain = true }: { qos: 0 | 1; retain?: boolean },
  ): void {
    if (!this.#ready) return;
    // A failure shows as a lost connection.
    this.#client.publish(this.#prefix + topic, payload, { qos, retain }, () => undefined);
  }

  /** Resolves once the retained messages have arrived. It lasts as long as this connection. */
  async subscribe(topic: string, qos: 0 | 1): Promise<void> {
    await this.#client.subscribeAsync(this.#prefix + topic, { qos });
    // MQTT does not mark the end of the retained messages, but they precede this one's answer.
    await this.#client.unsubscribeAsync(`${this.#prefix}none`);
  }

  unsubscribe(topic: string): void {
    if (this.#ready) this.#client.unsubscribe(this.#prefix + topic, () => undefined);
  }

  report(problem: Error): void {
    runGuarded(() => this.#onProblem?.(problem));
  }

  /** Sends what is queued, if that is quick, and disconnects. */
  close(): Promise<void> {
    return (this.#closing ??= this.#end());
  }

  async #end(): Promise<void> {
    const client = this.#client;
    const graceful = this.#ready;
    this.#ready = false;
    let timer: NodeJS.Timeout | undefined;
    await new Promise((resolve) => {
      timer = setTimeout(resolve, CLOSE_TIMEOUT_MILLIS);
      client.end(!graceful, resolve);
    });
    clearTimeout(timer);
    client.stream.destroy();
  }

  #serve(node: BrokerClient, signal: AbortSignal | undefined): Promise<void> {
    const client = this.#client;
    let onAbort = (): void => undefined;
    let first = true;
    return new Promise<void>((resolve, reject) => {
      onAbort = () => reject(signal?.reason);
      signal?.addEventListener('abort', onAbort);
      const fail = (why: string, cause?: Error): void => {
        if (this.#closing) return;
        const verb = this.#ready ? 'Lost' : 'Cannot connect to';
        const error = new IOException(`${verb} the broker ${this.name}: ${why}`, { cause });
        const refused = REFUSALS.includes((cause as { code?: unknown } | undefined)?.code);
        if (first && (refused || !node.patient)) reject(error);
        else if (error.message !== this.#lastFailure) this.report(error);
        this.#lastFailure = error.message;
        this.#ready = false;
        resolve();
      };
      client.on('error', (error) => fail(reasonOf(error), error));
      client.on('close', () => {
        if (this.#ready || this.#lastFailure === '') fail('it closed the connection');
      });
      client.on('message', (topic, payload, { retain }) => {
        if (!this.#closing) node.onMessage(topic.slice(this.#prefix.length), payload, retain);
      });
      client.on('connect', () => {
        node.onConnect?.();
        // Commands are small and urgent, so they must not wait to be sent with later ones.
        (client.stream as { setNoDelay?: (on: boolean) => void }).setNoDelay?.(true);
        this.subscribe(node.subscription, node.qos).then(
          () => {
            if (this.#closing || !client.connected) return;
            this.#ready = true;
            this.#lastFailure = '';
            node.onReady?.(this);
            resolve();
          },
          (error: unknown) => fail(reasonOf(error), error as Error),
        );
      });
    }).finally(() => {
      first = false;
      signal?.removeEventListener('abort', onAbort);
    });
  }
}
