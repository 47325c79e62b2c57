import { runGuarded } from '../time/tasks.js';
import { Broker } from './broker.js';
import type { BrokerOptions } from './broker.js';
import { decodeStatus } from './node-status.js';
import type { NodeStatus } from './node-status.js';

/**
 * The last report of each follower in a group, in order of name.
 *
 * @param broker - An `mqtt:`, `mqtts:`, `ws:` or `wss:` URL.
 * @throws IOException if the broker cannot be reached, or refuses the credentials.
 */
export async function readStatus(
  broker: string | URL,
  options: BrokerOptions = {},
): Promise<NodeStatus[]> {
  const nodes = new Map<string, NodeStatus>();
  const connection = await Broker.connect(broker, options, {
    subscription: 'status/+',
    // At QoS 1 a broker sends only a few at a time, and the rest would come after we have left.
    qos: 0,
    onMessage(topic, payload) {
      const name = topic.slice('status/'.length);
      nodes.delete(name);
      try {
        if (payload.length > 0) nodes.set(name, decodeStatus(name, payload));
      } catch (error) {
        runGuarded(() => options.onProblem?.(error as Error));
      }
    },
  });
  await connection.close();
  return [...nodes.values()].sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }));
}
