import { PacketSplitter, pidOf, unitBegunBy } from './transport-packets.js';

/** A stream that begins no picture in this time is taken to be sound alone. */
const PICTURE_MILLISECONDS = 1000;
/** As `kMaxKeyWaitSeconds` in native/source/camera_session.cpp. */
const KEY_FRAME_MILLISECONDS = 70_000;
/** About 4 MiB. */
const MAX_HELD_PACKETS = 22_000;

/**
 * Begins MPEG-TS that is joined at any point with a key frame. The pictures before one cannot be
 * shown, and to play their sound would leave the Player that far behind for good.
 */
export class KeyFrameGate {
  readonly #pass: (bytes: Buffer) => void;
  readonly #splitter = new PacketSplitter();
  /** The packets since the last picture began. Undefined once the gate is open. */
  #held: Buffer[] | undefined = [];
  #hasPictures = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(pass: (bytes: Buffer) => void) {
    this.#pass = pass;
  }

  add(datagram: Buffer): void {
    if (!this.#held) {
      this.#pass(datagram);
      return;
    }
    const packets = this.#splitter.split(datagram);
    for (const [i, packet] of packets.entries()) {
      const unit = unitBegunBy(packet);
      if (unit === 'key frame') {
        const others = this.#held.filter((one) => pidOf(one) !== pidOf(packet));
        this.#open([...others, ...packets.slice(i)]);
        return;
      }
      if (unit === 'picture' && !this.#hasPictures) this.#openIn(KEY_FRAME_MILLISECONDS);
      else if (unit && !this.#timer) this.#openIn(PICTURE_MILLISECONDS);
      this.#hasPictures ||= unit === 'picture';
      if (unit === 'picture' || this.#held.length > MAX_HELD_PACKETS) this.#held.length = 0;
      this.#held.push(packet);
    }
  }

  close(): void {
    clearTimeout(this.#timer);
  }

  #open(packets: Buffer[]): void {
    clearTimeout(this.#timer);
    this.#held = undefined;
    this.#pass(Buffer.concat([...packets, this.#splitter.rest]));
  }

  #openIn(milliseconds: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#open(this.#held ?? []), milliseconds).unref();
  }
}
