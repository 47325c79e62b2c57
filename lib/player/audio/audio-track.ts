import { invalid } from '../../arguments.js';
import type { StopReason } from '../../controller/index.js';
import { MediaException } from '../../errors.js';
import type { AudioStream } from '../../frames/audio-stream.js';
import type { NativeTimeline } from '../../native/timeline-types.js';
import { nanosToFrames } from '../../output/frames.js';
import type { Sink, SinkClient } from '../../output/sink.js';
import { setAlarm } from '../../time/alarm.js';
import type { Alarm } from '../../time/alarm.js';
import { ClockLink } from '../follow/clock-link.js';
import { cardAt } from '../follow/line-fit.js';
import { PacedTimeBase } from '../follow/paced-time-base.js';
import { DEFAULT_MAX_SYNC_ERROR } from '../options.js';
import type { PlayerOptions } from '../options.js';
import { SILENT_STATS } from '../stats.js';
import type { AudioStats } from '../stats.js';
import type { Cue, TrackHost } from '../track.js';
import { AudioRun } from './audio-run.js';
import { PlayerGain } from './gain-control.js';
import { StartPatience } from './start-patience.js';
import { Tap } from './tap.js';
import { Voice } from './voice.js';

/** What the sound needs of its Player, beyond what pictures do. */
export interface AudioHost extends TrackHost {
  /** Whether a read can wait on something other than this machine. */
  canStall(): boolean;
  /** Whether such a read is waiting, with nothing expected soon. */
  isDry(): boolean;
  /** Whether a source should be heard as soon as it has sent anything. */
  startsEarly?(): boolean;
  /** Sets alarms for any titles that have just been decoded. Returns whether there were some. */
  syncTitles(): boolean;
  /** The sound has run out at this media time, for want of data or after `error`. */
  ranOut(mediaNanos: bigint, error: Error | undefined): void;
}

export interface AudioSetup {
  readonly timeline: NativeTimeline;
  readonly sink: Sink;
  readonly options: PlayerOptions;
  readonly seekable: boolean;
  /** Its place in the mixer's sum. */
  readonly order: number;
}

/** What is ready before a start, as a share of the ring: little, unless the source can stall. */
const LOCAL_SHARE = 1 / 8;
const REMOTE_SHARE = 1 / 2;
/** How long a start waits for more from a source that has sent some: if it starts early, or not. */
const EARLY_PATIENCE_SECONDS = 0.02;
const PATIENCE_SECONDS = 0.5;
/** A take that follows a clock reads ahead to interpolate, so it cannot play a ring's last 17. */
const LEAST_STEERED_FRAMES = 32;
/** An edit leaves this much of a playing ring alone: time enough to decode what replaces the rest. */
const REWRITE_LEAD_SECONDS = 0.1;

/** A Player's sound: its place on an output, its voice, its gain and its pushed frames. */
export class AudioTrack implements SinkClient {
  readonly gain: PlayerGain;

  readonly #host: AudioHost;
  readonly #setup: AudioSetup;
  readonly #tap: Tap;
  #leaveOutput: (() => void) | undefined;
  #voice: Voice | undefined;
  #run: AudioRun | undefined;

  constructor(host: AudioHost, setup: AudioSetup) {
    const { sink } = setup;
    const now = (): bigint => host.getTimeBase().getNanoseconds();
    this.#host = host;
    this.#setup = setup;
    this.#tap = new Tap(sink.timeBase);
    this.gain = new PlayerGain({
      now,
      soonest: () => now() + (sink.getStartLatency() ?? 0n),
      setAlarm: (nanos, callback) => setAlarm(host.getTimeBase(), nanos, callback, sink.timeBase),
      gainChanged: () => {
        if (this.#run) this.#sendGain();
      },
    });
  }

  get stream(): AudioStream {
    return this.#tap.stream;
  }

  /** The media time at which it ends going forwards, once that is known. */
  get endNanos(): bigint | undefined {
    return this.#voice && this.#voice.map.rate > 0 ? this.#voice.endNanos : undefined;
  }

  /** Whether it has begun to decode, and so cannot begin again if its source cannot seek. */
  get hasBegun(): boolean {
    return this.#voice !== undefined;
  }

  /** Whether a start now would find nothing to play. */
  get isEmpty(): boolean {
    return (
      this.#voice !== undefined &&
      !this.#voice.native.has(this.#voice.indexAhead(this.#leastFrames))
    );
  }

  /** The fewest frames with which a start would not run dry at once. */
  get #leastFrames(): number {
    return this.#host.getTimeBase() === this.#setup.sink.timeBase ? 1 : LEAST_STEERED_FRAMES;
  }

  /** Takes its place on the output, and waits for that to open. */
  async allocate(signal: AbortSignal): Promise<void> {
    const { timeline, sink, options, seekable, order } = this.#setup;
    this.#leaveOutput ??= sink.add(this);
    const { sampleRate, channels } = await sink.open();
    if (signal.aborted) return;
    const route = options.channels ?? Array.from({ length: channels }, (_, channel) => channel);
    if (route.some((channel) => channel >= channels)) {
      const cause = invalid('channels', `below ${String(channels)}`, route, RangeError);
      throw new MediaException(`The output has too few channels: ${cause.message}`, { cause });
    }
    const onEnding = this.#endingFound.bind(this);
    this.#voice ??= new Voice(sink.native, timeline, {
      route,
      order,
      seekable,
      shortRing: !this.#host.canStall() && sink.isCrowded,
      sampleRate,
      onEnding,
    });
  }

  /** Decodes from `cue` until it could start. */
  async cue(cue: Cue, signal: AbortSignal): Promise<void> {
    const { sink } = this.#setup;
    this.#voice?.native.setCanStall(this.#host.canStall());
    this.#voice?.moveTo(cue);
    // A render must not wait for data that may only be pushed once it has resolved.
    await this.whenBuffered(signal, sink.isVirtual);
    if (!signal.aborted && this.#followsAnotherClock) await sink.whenSettled();
  }

  get #followsAnotherClock(): boolean {
    const master = this.#host.getTimeBase();
    return (master instanceof PacedTimeBase ? master.base : master) !== this.#setup.sink.timeBase;
  }

  /** Resolves when enough is decoded to start, or some is and the source has no more for now. */
  async whenBuffered(signal?: AbortSignal, emptyWillDo = false): Promise<void> {
    const voice = this.#voice;
    if (!voice) return;
    const canStall = this.#host.canStall();
    const share = canStall ? REMOTE_SHARE : LOCAL_SHARE;
    const seconds = this.#host.startsEarly?.() ? EARLY_PATIENCE_SECONDS : PATIENCE_SECONDS;
    const patience = new StartPatience(seconds, voice.map.sampleRate, voice.wake.bind(voice));
    while (voice === this.#voice && !signal?.aborted && !this.#run) {
      const dry = this.#host.isDry();
      const hurried = dry || patience.isOver;
      const index = voice.indexAhead(hurried ? this.#leastFrames : voice.native.capacity * share);
      if (voice.native.has(index) || (dry && emptyWillDo)) {
        voice.sync();
        break;
      }
      const { written } = voice.native.getStatus();
      const watching = canStall && patience.note(written - voice.index);
      await voice.progress(watching ? Math.max(written, voice.index) + 1 : index);
    }
    patience.cancel();
  }

  /** Returns the time at which it starts: `atNanos`, or without that the earliest it can. */
  start(cue: Cue, atNanos: bigint | undefined, stopNanos: bigint | undefined): bigint | undefined {
    const voice = this.#voice;
    if (!voice) return undefined;
    const host = this.#host;
    const { sink, options } = this.#setup;
    if (this.#followsAnotherClock) sink.wantTrueTime();
    voice.moveTo(cue);
    this.#sendGain();
    this.#run = new AudioRun({
      voice,
      sink,
      timeBase: host.getTimeBase(),
      mediaNanos: cue.mediaNanos,
      atNanos,
      stopNanos,
      maxSyncError: options.maxSyncError ?? DEFAULT_MAX_SYNC_ERROR,
      canStall: host.canStall(),
      isDry: host.isDry.bind(host),
      steered: this.#sendGain.bind(this),
      ranOut: (mediaNanos) => {
        host.ranOut(mediaNanos, voice.ending?.error);
      },
      fail: host.fail.bind(host),
    });
    const { take } = this.#run;
    const { native, map, channels, index } = voice;
    this.#tap.start({ voice: native, take, map, channels, firstIndex: index });
    return take.startNanos;
  }

  stopAt(mediaNanos: bigint): void {
    this.#run?.stopAt(mediaNanos);
  }

  /** While it plays: calls back when the frame of a media time is heard. */
  setAlarm(mediaNanos: bigint, callback: () => void): Alarm | undefined {
    return this.#run?.setAlarm(mediaNanos, callback);
  }

  /** Returns the media time at which the sound stopped, which on a card is ahead of the Clock. */
  stop(clockNanos: bigint, reason: StopReason): bigint {
    const [run, voice] = [this.#run, this.#voice];
    if (!run || !voice) return clockNanos;
    this.#run = undefined;
    const mediaNanos = run.stop(clockNanos, reason);
    this.#tap.stop(voice.index, reason === 'end');
    return mediaNanos;
  }

  /** Says that a seek follows, after which the same media time may hold other sound. */
  willSeek(): void {
    this.#voice?.forgetPosition();
    this.#tap.rewind();
  }

  /** Decodes again what comes from a media time on. */
  contentChanged(fromNanos: bigint): void {
    const voice = this.#voice;
    if (!voice) return;
    const { rate, sampleRate } = voice.map;
    const hurried = this.#run !== undefined && !this.#setup.sink.isVirtual;
    const lead = hurried ? Math.round(REWRITE_LEAD_SECONDS * sampleRate) : 0;
    const earliest = voice.native.getStatus().reached + lead;
    voice.rewriteFrom(rate > 0 ? Math.max(earliest, voice.map.indexAt(fromNanos)) : earliest);
    this.#run?.endingChanged();
  }

  /** Says that `AudioHost.isDry` has become true. */
  sourceRanDry(): void {
    this.#voice?.wake();
  }

  getStats(): AudioStats {
    if (!this.#voice) return SILENT_STATS;
    const { native, map } = this.#voice;
    const { written, reached, underruns, jumps, errorFrames } = native.getStatus();
    const speed = this.#run?.take.speed ?? 1;
    return {
      buffered: Math.max(0, written - reached) / map.sampleRate,
      underruns,
      drift: (speed - 1) * 1e6,
      syncError: this.#run ? errorFrames / map.sampleRate : 0,
      jumps,
    };
  }

  deallocate(): void {
    this.#leaveOutput?.();
    this.#leaveOutput = undefined;
    // What was read from a source that cannot seek could not be read again.
    if (this.#setup.seekable) this.#closeVoice();
  }

  close(): void {
    this.gain.finishFades();
    this.#closeVoice();
    this.#tap.close();
  }

  evict(error: Error): void {
    this.#host.fail(error);
  }

  prepare(frame: number): (() => Promise<void>) | undefined {
    const voice = this.#voice;
    if (!voice || !this.#run) return undefined;
    const needed = voice.native.prepare(frame);
    // A new ending or title sets alarms, which may fall before `frame`.
    if (voice.sync() || this.#host.syncTitles()) return () => Promise.resolve();
    return needed === undefined || this.#host.isDry() ? undefined : () => voice.progress(needed);
  }

  rendered(): void {
    this.#tap.flush();
  }

  #closeVoice(): void {
    this.#voice?.close();
    this.#voice = undefined;
  }

  #endingFound(): void {
    const { ending, index = 0 } = this.#voice ?? {};
    this.#run?.endingChanged();
    // What was decoded before a failure is played first.
    if (!this.#run && ending?.error && ending.index <= index) this.#host.fail(ending.error);
    else this.#host.endChanged();
  }

  #sendGain(): void {
    const voice = this.#voice;
    if (!voice) return;
    const plan = this.gain.plan();
    if (typeof plan === 'number') {
      voice.native.setGain(Float64Array.of(0, plan));
      return;
    }
    const [card, master] = [this.#setup.sink.timeBase, this.#host.getTimeBase()];
    const line = master === card ? undefined : ClockLink.between(card, master).line;
    const toFrame = (nanos: bigint): number =>
      nanosToFrames(line ? cardAt(line, nanos) : nanos, voice.map.sampleRate);
    voice.native.setGain(
      Float64Array.from(plan.flatMap(({ nanos, gain }) => [toFrame(nanos), gain])),
    );
  }
}
