import { execFileSync, spawn } from 'node:child_process';
import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import type { AddressInfo } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import mqtt from 'mqtt';
import type { MqttClient } from 'mqtt';
import { onTestFinished, vi } from 'vitest';
import { temporaryFolder } from '../support/fixtures.js';

/** Debian and Homebrew put the broker in an sbin, which is not on every PATH. */
const env = {
  ...process.env,
  PATH: `${process.env.PATH ?? ''}:/usr/sbin:/usr/local/sbin:/opt/homebrew/sbin`,
};

export interface MosquittoOptions {
  /** Passwords by user name. With this, nobody else may connect. */
  readonly users?: Readonly<Record<string, string>>;
  /** The lines of an access control file. */
  readonly acl?: readonly string[];
  /** With `mutual`, clients must show the broker's own certificate. */
  readonly tls?: 'server' | 'mutual';
  /** More lines for its configuration. */
  readonly settings?: readonly string[];
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Polls until `check` stops throwing. The wait is long, as it is only spent on a failure. */
export function eventually<T>(check: () => T | Promise<T>): Promise<T> {
  return vi.waitFor(check, { timeout: 20_000, interval: 10 });
}

/** A real broker on loopback that by default keeps nothing over a restart. It ends with the running test. */
export class Mosquitto {
  readonly #folder = temporaryFolder();
  readonly certPath = join(this.#folder, 'cert.pem');
  readonly keyPath = join(this.#folder, 'key.pem');
  readonly url: string;
  readonly #config = join(this.#folder, 'mosquitto.conf');
  #child: ChildProcess | undefined;

  private constructor(port: number, { users, acl, tls, settings = [] }: MosquittoOptions) {
    this.url = `${tls ? 'mqtts' : 'mqtt'}://127.0.0.1:${port}`;
    const lines = [
      `user ${userInfo().username}`,
      'set_tcp_nodelay true',
      `persistence_location ${this.#folder}/`,
      ...settings,
      `listener ${port} 127.0.0.1`,
    ];
    lines.push(`allow_anonymous ${String(!users)}`);
    if (users) {
      const file = this.#write(
        'passwords',
        Object.entries(users).map((user) => user.join(':')),
      );
      execFileSync('mosquitto_passwd', ['-U', file], { env, stdio: 'ignore' });
      lines.push(`password_file ${file}`);
    }
    if (acl) lines.push(`acl_file ${this.#write('acl', acl)}`);
    if (tls) {
      const request = 'req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1';
      const subject = '-subj /CN=localhost -addext subjectAltName=IP:127.0.0.1';
      const files = ['-out', this.certPath, '-keyout', this.keyPath];
      execFileSync('openssl', [...`${request} ${subject}`.split(' '), ...files], {
        stdio: 'ignore',
      });
      lines.push(`certfile ${this.certPath}`, `keyfile ${this.keyPath}`);
    }
    if (tls === 'mutual') lines.push(`cafile ${this.certPath}`, 'require_certificate true');
    this.#write('mosquitto.conf', lines);
    onTestFinished(() => this.kill());
  }

  static async start(options: MosquittoOptions = {}): Promise<Mosquitto> {
    const broker = new Mosquitto(await freePort(), options);
    await broker.restart();
    return broker;
  }

  get cert(): Buffer {
    return readFileSync(this.certPath);
  }

  get key(): Buffer {
    return readFileSync(this.keyPath);
  }

  async restart(): Promise<void> {
    await this.kill();
    const child = spawn('mosquitto', ['-c', this.#config], {
      env,
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    this.#child = child;
    let log = '';
    await new Promise<void>((resolve, reject) => {
      child.stderr.on('data', (chunk: Buffer) => {
        log = (log + chunk.toString()).slice(-4096);
        if (/version \S+ running/.test(log)) resolve();
      });
      child.on('error', reject).on('exit', () => reject(new Error(`Mosquitto ended: ${log}`)));
    });
  }

  /** With SIGTERM, a broker with persistence saves first. */
  async kill(signal: NodeJS.Signals = 'SIGKILL'): Promise<void> {
    const child = this.#child;
    this.#child = undefined;
    if (child?.pid !== undefined && child.exitCode === null && child.kill(signal)) {
      await once(child, 'exit');
    }
  }

  /** A plain MQTT client, as another program would be. */
  async client(login: { username?: string; password?: string } = {}): Promise<MqttClient> {
    const client = await mqtt.connectAsync(this.url, { ...login, reconnectPeriod: 0 });
    client.on('error', () => undefined);
    onTestFinished(() => client.endAsync(true));
    return client;
  }

  #write(name: string, lines: readonly string[]): string {
    const path = join(this.#folder, name);
    writeFileSync(path, `${lines.join('\n')}\n`, { mode: 0o600 });
    return path;
  }
}
