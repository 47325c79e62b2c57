import type { BrokerOptions } from '../sync/index.js';
import { UsageError } from './command.js';
import { value } from './options.js';
import type { Values } from './options.js';
import { readPem } from './source-options.js';
import { warn } from './terminal/status-line.js';
import { text } from './values.js';

/** The options of every command that talks to a broker. */
export const BROKER_OPTIONS = {
  group: value('NAME', text, 'The group of nodes (default: default)'),
  username: value('NAME', text, 'Log in to the broker as this user'),
  'broker-ca': value('FILE', text, "Trust the certificates in this PEM file for the broker's TLS"),
  'broker-cert': value('FILE', text, "This node's PEM certificate, if the broker asks for one"),
  'broker-key': value('FILE', text, "That certificate's PEM key"),
};

/** What `--help` says of brokers. */
export const BROKER_NOTES = [
  'A broker is mqtt://HOST[:PORT], or the same with mqtts, ws or wss. ' +
    'PLAYCLOCK_BROKER_PASSWORD holds the password.',
];

/** The operand that names the broker. */
export function brokerOf(operand: string | undefined): string {
  if (operand) return operand;
  throw new UsageError('Name the broker, such as mqtt://localhost');
}

/** The library's form of the broker options. Problems are printed. */
export async function toBrokerOptions(
  options: Values<typeof BROKER_OPTIONS>,
  signal: AbortSignal,
): Promise<BrokerOptions> {
  const pem = async (name: 'broker-ca' | 'broker-cert' | 'broker-key') => {
    const path = options[name];
    return path === undefined ? undefined : readPem(`--${name}`, path);
  };
  return {
    group: options.group,
    username: options.username,
    // Not an option, as any user of the machine can read a command line.
    password: process.env.PLAYCLOCK_BROKER_PASSWORD || undefined,
    ca: await pem('broker-ca'),
    cert: await pem('broker-cert'),
    key: await pem('broker-key'),
    onProblem: (problem) => warn(problem.message),
    signal,
  };
}
