import { createSocket } from 'node:dgram';
import type { RemoteInfo, Socket } from 'node:dgram';
import { once } from 'node:events';
import { asTransient, cannotRead, isTransient } from '../../protocol/failure.js';
import type { Link } from '../../protocol/link.js';
import { redact } from '../../protocol/redact.js';
import { parseRtp, RtpOrder } from './rtp.js';
import { ContinuityCheck, firstPacketIn } from './transport-packets.js';
import { bindingOf, findInterface } from './udp-address.js';
import type { UdpAddress } from './udp-address.js';

/** What the system should hold while the event loop is busy. It may allow less. */
const RECEIVE_BUFFER_BYTES = 8 * 1024 * 1024;
/** Another sender is ignored until the present one has been silent for this long. */
const HANDOVER_MILLISECONDS = 250;
/** Losses this close together are one stretch of trouble, which gets one warning. */
const QUIET_MILLISECONDS = 5000;

const REASONS = new Map([
  ['EADDRNOTAVAIL', 'that is not an address of this machine, so it cannot listen there'],
  ['ENODEV', 'this machine has no route for the group: name an interface to join it on'],
]);

function explained(error: unknown): unknown {
  const { code = '' } = error as NodeJS.ErrnoException;
  const reason = REASONS.get(code);
  return reason === undefined ? error : Object.assign(new Error(reason), { code });
}

/** Receives one sender's MPEG-TS on a UDP port, bare or in RTP. It never sends anything. */
export class TransportSocket {
  readonly #link: Link;
  readonly #address: UdpAddress;
  #socket: Socket | undefined;
  #order: RtpOrder | undefined;
  #sender: { readonly name: string; readonly usesRtp: boolean } | undefined;
  #continuity = new ContinuityCheck();
  #heardAt = -Infinity;
  #lostAt = -Infinity;
  #heardOther = false;

  constructor(link: Link, address: UdpAddress) {
    this.#link = link;
    this.#address = address;
  }

  async open(deliver: (bytes: Buffer) => void): Promise<void> {
    this.close();
    const order = (this.#order = new RtpOrder(deliver, this.reportLoss.bind(this)));
    try {
      const socket = await this.#bind();
      socket.on('message', (datagram, from) => {
        const packet = parseRtp(datagram);
        if (!this.#accepts(datagram, from, packet !== undefined)) return;
        if (packet && this.#sender?.usesRtp) {
          order.add(packet);
          return;
        }
        if (!this.#continuity.followsOn(datagram)) this.reportLoss();
        deliver(datagram);
      });
    } catch (error) {
      this.close();
      throw asTransient(cannotRead(redact(this.#link.url), explained(error)));
    }
  }

  /** As the link's `inTime`, with the reasons that a socket can have. */
  async inTime<T>(work: Promise<T>): Promise<T> {
    const link = this.#link;
    try {
      return await link.inTime(work, link.url);
    } catch (error) {
      if (!isTransient(error)) throw error;
      const reason = this.#heardOther
        ? 'what arrives there is not MPEG-TS'
        : `timed out: nothing arrived for ${String(link.timeoutSeconds)} s`;
      throw asTransient(cannotRead(redact(link.url), reason));
    }
  }

  reportLoss(packets?: number): void {
    const now = performance.now();
    if (now - this.#lostAt > QUIET_MILLISECONDS) {
      const count = packets === 1 ? '1 packet' : `${String(packets ?? 'some')} packets`;
      this.#link.warn('lost', `Lost ${count} of ${redact(this.#link.url)}`);
    }
    this.#lostAt = now;
  }

  close(): void {
    this.#order?.close();
    this.#socket?.close();
    this.#socket = this.#sender = undefined;
    this.#heardOther = false;
  }

  async #bind(): Promise<Socket> {
    const { port, sender, localAddress } = this.#address;
    const { signal, options } = this.#link;
    const { address, family, isGroup } = await bindingOf(this.#address);
    signal.throwIfAborted();
    const wanted = options.multicastInterface ?? localAddress;
    const joinOn = isGroup && wanted !== undefined ? findInterface(wanted, family) : undefined;
    const type = family === 6 ? 'udp6' : 'udp4';
    const socket = (this.#socket = createSocket({ type, reuseAddr: isGroup }).unref());
    // A receiver that fails hears nothing more, and its time-out makes a new one.
    socket.on('error', () => undefined);
    // Bound to the group, it gets no other group's packets. A link's own group needs its zone.
    const zone = family === 6 ? (joinOn?.slice('::'.length) ?? '') : '';
    socket.bind(port, isGroup && process.platform === 'win32' ? undefined : address + zone);
    await once(socket, 'listening', { signal });
    try {
      socket.setRecvBufferSize(RECEIVE_BUFFER_BYTES);
    } catch {
      // Linux gives what it can, and other systems refuse.
    }
    if (isGroup && sender) socket.addSourceSpecificMembership(sender, address, joinOn);
    else if (isGroup) socket.addMembership(address, joinOn);
    return socket;
  }

  #accepts(datagram: Buffer, from: RemoteInfo, isRtp: boolean): boolean {
    const only = this.#address.sender;
    if (only && only !== from.address) return false;
    const now = performance.now();
    const name = `${from.address} ${String(from.port)}`;
    if (name !== this.#sender?.name) {
      if (this.#sender && now - this.#heardAt < HANDOVER_MILLISECONDS) return false;
      this.#heardOther = !isRtp && firstPacketIn(datagram) < 0;
      if (this.#heardOther) return false;
      this.#sender = { name, usesRtp: isRtp };
      this.#continuity = new ContinuityCheck();
    }
    this.#heardAt = now;
    return isRtp || !this.#sender.usesRtp;
  }
}
