import { MediaError } from '../errors.js';
import { ChunkSource } from '../protocol/chunk-source.js';
import { Duration, Time } from '../time/index.js';

/** The base of the built-in sources that are either live, or recordings that seek by time. */
export abstract class TimedSource extends ChunkSource {
  /** Undefined where the source states none. */
  protected durationNanos: bigint | undefined;

  override getDuration(): Time {
    if (this.stream.chunks.link?.live) return Duration.DURATION_UNBOUNDED;
    return this.durationNanos === undefined
      ? Duration.DURATION_UNKNOWN
      : new Time(this.durationNanos);
  }

  override getControls(): object[] {
    return this.isRandomAccess() ? [this] : [];
  }

  override getControl(controlType: string): object | null {
    const wanted = /^(javax\.media\.protocol\.)?Positionable$/.test(controlType);
    return wanted ? (this.getControls()[0] ?? null) : null;
  }

  isRandomAccess(): boolean {
    return this.durationNanos !== undefined && !this.stream.chunks.link?.live;
  }

  async setPosition(where: Time, rounding: number): Promise<Time> {
    if (this.stream.chunks.link?.live) throw new MediaError('A live source has no position to set');
    await this.stream.discard();
    const nanos = where.getNanoseconds();
    return new Time(await this.moveTo(nanos < 0n ? 0n : nanos, rounding));
  }

  /** Makes the stream begin again near `nanos`, and returns where. */
  protected abstract moveTo(nanos: bigint, rounding: number): bigint | Promise<bigint>;
}
