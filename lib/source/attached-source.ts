import type { CachingControl, Controller, ControllerEvent } from '../controller/index.js';
import type { NativeSource } from '../native/source-types.js';
import type { ResourceVersion } from '../protocol/version.js';
import type { LiveEdge } from './live-edge.js';
import type { Titles } from './titles.js';

/** The figures of a source that is not a local file. */
export interface SourceStats {
  /** Bytes taken from the source so far. */
  readonly bytesReceived: number;
  /** Bytes that are held ahead of the decoder. */
  readonly bytesBuffered: number;
  /** All the bytes that are held, ahead and behind. */
  readonly bytesCached: number;
  /** How often a lost connection was made again. */
  readonly reconnects: number;
  /** What a radio station says is playing, or null. */
  readonly title: string | null;
}

/** The Player behind an attached source. The source does not keep it from being collected. */
export interface SourceHost {
  /** What events name as their source. */
  readonly controller: Controller;
  post(event: ControllerEvent): void;
  /** Called when `isDry` becomes true. */
  ranDry?(): void;
}

/** Keeps one run of playback in step with a live source. */
export interface LivePace {
  /**
   * Call about once a second while playing.
   *
   * @param timeBaseNanos The Player's TimeBase now.
   * @param decodedSeconds How much decoded sound is waiting to be mixed.
   * @returns The speed at which to play: exactly 1 until drift shows, and always within 1% of it.
   */
  update(timeBaseNanos: bigint, decodedSeconds: number): number;
}

/** A DataSource in the form that the core reads. One that is dropped closes itself. */
export interface AttachedSource {
  readonly native: NativeSource;
  /** What messages call it. Never holds credentials. */
  readonly name: string;
  /** True for a file or bytes in memory, which never run dry. */
  readonly isLocal: boolean;
  /** True if it has no end, and arrives at its own pace. */
  readonly isLive: boolean;
  /** Whether a Player that ran dry should start again when data is back. */
  readonly autoRestart: boolean;
  /** True if it should be heard as soon as it has sent anything, as speech should. */
  readonly startsEarly: boolean;
  /** Set if its pictures are shown without waiting for the next, however far apart they come. */
  readonly edge: LiveEdge | undefined;
  /** The validators of a download, as of when it first connected. */
  readonly version: ResourceVersion | undefined;
  /** Null unless it is a download. */
  readonly cachingControl: CachingControl | null;
  /** What it says is playing, and when. Absent for a local file. */
  readonly titles?: Titles | undefined;
  /** Has progress, warning and reconnection events posted from now on. */
  reportTo(host: SourceHost): void;
  /**
   * True while the core waits for bytes and none can be expected soon. Until then, an output that
   * is not bound to real time should wait for the source, and not call it starved.
   */
  isDry(): boolean;
  /** True while the core waits for bytes, however briefly. */
  isWaiting(): boolean;
  /** Tells the source of a new playback rate. Returns the nearest one that it allows. */
  setRate(rate: number): number;
  /** A controller for one run from start to stop, or undefined if it has no pace of its own. */
  followLive(): LivePace | undefined;
  /** What the source threw, to be the cause of the core's error of kind `connection`. */
  getFailure(): unknown;
  /** Undefined for a local file. */
  getStats(): SourceStats | undefined;
  /** Disconnects the DataSource, and fails every read at once. Safe to call twice. */
  close(): void;
}
