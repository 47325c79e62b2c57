import { BasePlayer, Controller } from '../controller/index.js';
import type { ClockMapping, ErrorEventClass, StartPoint, StopReason } from '../controller/index.js';
import { IOException } from '../errors.js';
import { Mailbox } from '../native/mailbox.js';
import type { NativePlay, NativeTimeline, NativeTimelineInfo } from '../native/timeline-types.js';
import { defaultOutput } from '../output/output.js';
import type { Sink } from '../output/sink.js';
import type { AttachedSource, SourceHost } from '../source/attached-source.js';
import { StreamTitleEvent } from '../source/events.js';
import { MediaWarningEvent } from '../source/warning-event.js';
import type { Alarm } from '../time/alarm.js';
import { Duration, Time } from '../time/index.js';
import type { TimeBase } from '../time/index.js';
import { VideoTrack } from '../video/video-track.js';
import type { VideoHost } from '../video/video-track.js';
import { AudioTrack } from './audio/audio-track.js';
import type { AudioHost } from './audio/audio-track.js';
import { errorEventFor, toException } from './failures.js';
import { EdgeFollower } from './follow/edge-follower.js';
import { followLive } from './follow/live-follower.js';
import { PacedTimeBase } from './follow/paced-time-base.js';
import { nextMixOrder } from './mix-order.js';
import { checkPlayerOptions } from './options.js';
import type { PlayerOptions } from './options.js';
import { TitleWatch } from './title-watch.js';
import type { PlayTitles } from './title-watch.js';

const MIN_RATE = 0.25;
const MAX_RATE = 4;
/** The sound's end is a whole output frame, so it can differ from the duration by about this. */
const ROUNDING_NANOS = 250_000n;

/** @internal What a Player has once it is Realized. */
export interface Tracks {
  readonly timeline: NativeTimeline;
  readonly info: NativeTimelineInfo;
  readonly audio: AudioTrack | undefined;
  readonly video: VideoTrack | undefined;
  readonly timeBase: TimeBase;
}

/** Takes the sound and the pictures of a native timeline through a Player's life cycle. */
export abstract class TimelinePlayer extends BasePlayer {
  /** @internal */
  protected readonly options: PlayerOptions;
  /** @internal */
  protected tracks: Tracks | undefined;
  /** @internal To be given to each source. */
  protected readonly sourceHost: SourceHost = {
    controller: this,
    post: this.postEvent.bind(this),
    ranDry: () => this.tracks?.audio?.sourceRanDry(),
  };

  /** @internal Its place in the sum. Manager gives it that of the call that asked for it. */
  mixOrder = nextMixOrder();

  readonly #sink: Sink;
  readonly #mailbox = new Mailbox(() => {
    if (this.tracks) this.timelineChanged();
  });
  readonly #titleWatch = new TitleWatch({
    now: () => this.getMediaNanoseconds(),
    setAlarm: (mediaNanos, callback) => this.tracks?.audio?.setAlarm(mediaNanos, callback),
    peek: (mediaNanos) => this.#timeline?.peek(mediaNanos),
    mayHaveTitles: () => [...this.sources()].some((source) => source.titles),
    titlesOf: (play) => this.titlesOf(play),
    announce: (title) => this.postEvent(new StreamTitleEvent(this, title)),
  });
  #timeline: NativeTimeline | undefined;
  #pacing: Alarm | undefined;

  constructor(options: PlayerOptions = {}) {
    super();
    checkPlayerOptions(options);
    this.options = { ...options };
    this.#sink = (options.output ?? defaultOutput()).sink;
  }

  /** Realizes and prefetches if need be, then starts on the earliest frame that it can. */
  override start(): void {
    // After a dry spell, a start waits for data.
    if (this.getState() === Controller.Prefetched && this.tracks?.audio?.isEmpty) this.cueAgain();
    super.start();
  }

  /** @internal Called once, at the first `realize`. */
  protected abstract createTimeline(mailboxId: number): NativeTimeline;

  /** @internal The sources that the core may be reading. */
  protected abstract sources(): Iterable<AttachedSource>;

  /** @internal */
  protected abstract titlesOf(play: NativePlay): PlayTitles;

  /** @internal The source, if there is just one, which then decides on rates and live pacing. */
  protected get soleSource(): AttachedSource | undefined {
    return undefined;
  }

  /** @internal Unknown while a card that was given no rate has yet to open. */
  protected get outputRate(): number | undefined {
    return this.#sink.sampleRate;
  }

  /** @internal Whether a source that stalls now is cut off, so that the pictures need not wait. */
  protected get absorbsStall(): boolean {
    return false;
  }

  /** @internal Tells the core where the Clock is. A file that is shown afresh is checked first. */
  protected tellPosition(mediaNanos: bigint, isFresh: boolean): void {
    this.#timeline?.setPosition(mediaNanos, isFresh, false);
    if (isFresh) this.#timeline?.doubtChecks();
  }

  /** @internal Opens the media, and says which tracks it needs. */
  protected realizeTimeline(timeline: NativeTimeline): Promise<NativeTimelineInfo> {
    // A render must not depend on when a scan in the background finishes.
    return timeline.realize(this.#sink.isVirtual);
  }

  /** @internal Called when a length is learnt or corrected, or an item has failed or changed. */
  protected timelineChanged(): void {
    const moved = this.#timeline?.takeMovedFrom();
    if (moved !== undefined) this.tracks?.audio?.contentChanged(moved);
    this.#postWarnings();
    this.#readDuration();
    this.tracks?.video?.contentChanged();
    this.#titleWatch.sourcesChanged();
  }

  /** @internal Says that an edit has changed the sound and pictures from a media time on. */
  protected contentChanged(fromNanos: bigint): void {
    this.tracks?.audio?.contentChanged(fromNanos);
    this.timelineChanged();
    this.cueAgain();
  }

  /** @internal Closes with the error event for an error, the core's or any other. */
  protected fail(error: unknown): void {
    this.reportError(this.#toException(error));
  }

  protected override async doRealize(signal: AbortSignal): Promise<void> {
    const timeline = (this.#timeline ??= this.createTimeline(this.#mailbox.id));
    const info = await this.#translating(this.realizeTimeline(timeline));
    if (signal.aborted) return;
    const [sink, { options }] = [this.#sink, this];
    const host = this.#trackHost();
    const setup = { timeline, sink, options, seekable: info.seekable, order: this.mixOrder };
    const audio = info.hasAudio ? new AudioTrack(host, setup) : undefined;
    const ranOut = (mediaNanos: bigint): void => {
      if (!this.absorbsStall) this.#ranOut(mediaNanos, undefined);
    };
    const video =
      info.hasVideo && options.video !== false
        ? new VideoTrack(timeline, { ...host, ranOut }, options.video, sink.timeBase, !audio)
        : undefined;
    const base = audio || sink.isVirtual ? sink.timeBase : super.getDefaultTimeBase();
    const timeBase = this.soleSource?.isLive ? new PacedTimeBase(base) : base;
    if (sink.isVirtual) for (const track of [audio, video]) track?.stream.holdBack(sink.timeBase);
    this.tracks?.video?.close();
    this.tracks = { timeline, info, audio, video, timeBase };
    this.timelineChanged();
  }

  protected override async doPrefetch(signal: AbortSignal): Promise<void> {
    await this.tracks?.audio?.allocate(signal);
  }

  protected override async doCue(point: StartPoint, signal: AbortSignal): Promise<void> {
    const { audio, video } = this.tracks ?? {};
    await this.#translating(Promise.all([audio?.cue(point, signal), video?.prefetch(point)]));
  }

  protected override doStartSoon(point: StartPoint): bigint | undefined {
    const timeBaseNanos = this.tracks?.audio?.start(point, undefined, this.#stopNanos());
    if (timeBaseNanos === undefined) return undefined;
    this.started({ ...point, timeBase: this.getTimeBase(), timeBaseNanos });
    return timeBaseNanos;
  }

  protected override doStart(mapping: ClockMapping): void {
    this.tracks?.audio?.start(mapping, mapping.timeBaseNanos, this.#stopNanos());
    this.started(mapping);
  }

  /** @internal Called for every start, once the sound is on its way. */
  protected started(mapping: ClockMapping): void {
    const { audio, video, timeBase } = this.tracks ?? {};
    this.tellPosition(mapping.mediaNanos, false);
    video?.start(mapping);
    this.#titleWatch.start(mapping);
    if (timeBase !== mapping.timeBase || !(timeBase instanceof PacedTimeBase)) return;
    const pace = this.soleSource?.followLive();
    this.#pacing = pace && followLive(timeBase, pace, () => audio?.getStats().buffered ?? 0);
    const edge = this.soleSource?.edge;
    this.#pacing ??=
      edge &&
      new EdgeFollower(timeBase, edge, {
        offsetNanos: mapping.mediaNanos - mapping.timeBaseNanos,
        sound: audio,
        jumped: () => video?.contentChanged(),
      });
  }

  protected override doSetStopTime(mediaNanos: bigint): void {
    this.tracks?.audio?.stopAt(mediaNanos);
    this.tracks?.video?.stopAt(mediaNanos);
  }

  protected override doStop(clockNanos: bigint, reason: StopReason): bigint {
    this.#postWarnings();
    this.#pacing?.cancel();
    this.#pacing = undefined;
    const heard = this.tracks?.audio?.stop(clockNanos, reason) ?? clockNanos;
    // The sound's frames can round to just outside the media.
    const end = this.getMediaEnd() ?? heard;
    const mediaNanos = heard < 0n ? 0n : heard > end && end >= clockNanos ? end : heard;
    this.tracks?.video?.stop(mediaNanos, reason === 'end');
    return mediaNanos;
  }

  protected override doSetMediaTime(mediaNanos: bigint): bigint {
    const { timeline, info, audio } = this.tracks ?? {};
    const now = this.getMediaNanoseconds();
    if (!info?.seekable && (mediaNanos < now || this.soleSource?.isLive)) return now;
    audio?.willSeek();
    if (mediaNanos === 0n) this.tellPosition(0n, true);
    // An estimate may be short, and must not put the real end out of reach.
    return timeline?.getDuration().isExact ? this.limitToDuration(mediaNanos) : mediaNanos;
  }

  protected override doSetTimeBase(timeBase: TimeBase): void {
    if (timeBase === this.getTimeBase()) return;
    this.tracks?.audio?.gain.finishFades();
    queueMicrotask(() => {
      if (this.getTargetState() === Controller.Prefetched) this.cueAgain();
    });
  }

  protected override doDeallocate(): void {
    this.tellPosition(0n, true);
    this.#timeline?.releaseFiles();
    this.tracks?.audio?.deallocate();
    this.tracks?.video?.deallocate();
  }

  protected override doClose(): void {
    this.#mailbox.close();
    this.tracks?.audio?.close();
    this.tracks?.video?.close();
    this.#timeline?.close();
    for (const source of this.sources()) source.close();
  }

  protected override chooseRate(rate: number): number {
    const { info, audio } = this.tracks ?? {};
    const source = this.soleSource;
    if (source?.isLive) return 1;
    if (!info?.seekable && (rate < 0 || audio?.hasBegun)) return this.getRate();
    const speed = Math.min(Math.max(Math.abs(rate), MIN_RATE), MAX_RATE);
    const nearest = rate < 0 ? -speed : speed;
    return source?.setRate(nearest) ?? nearest;
  }

  protected override chooseErrorEvent(error: unknown): ErrorEventClass | undefined {
    return errorEventFor(error, this.getState() === Controller.Started);
  }

  protected override getHostTimeBase(): TimeBase {
    return this.#sink.timeBase;
  }

  protected override getDefaultTimeBase(): TimeBase {
    return this.tracks?.timeBase ?? super.getDefaultTimeBase();
  }

  protected override getOwnStartLatency(): Time {
    if (!this.tracks?.audio) return super.getOwnStartLatency();
    const ready = this.#sink.isVirtual || this.getState() >= Controller.Prefetched;
    const nanos = ready ? this.#sink.getStartLatency() : undefined;
    return nanos === undefined ? Controller.LATENCY_UNKNOWN : new Time(nanos);
  }

  /** With sound, it ends where the decoder says, whatever a header has claimed. */
  protected override getMediaEnd(): bigint | undefined {
    if (!this.tracks) return undefined;
    const { timeline, audio, video } = this.tracks;
    const { nanos, isExact } = timeline.getDuration();
    const duration = isExact ? nanos : undefined;
    const soundEnd = audio?.endNanos;
    if (!audio || soundEnd === undefined) return audio ? undefined : duration;
    if (duration === undefined) return video ? undefined : soundEnd;
    const outlasts = duration > soundEnd + ROUNDING_NANOS;
    return (outlasts ? video : duration > soundEnd - ROUNDING_NANOS) ? duration : soundEnd;
  }

  protected override setAlarm(mediaNanos: bigint, callback: () => void): Alarm {
    const byFrame = this.tracks?.audio?.setAlarm(mediaNanos, callback);
    return byFrame ?? super.setAlarm(mediaNanos, callback);
  }

  #stopNanos(): bigint | undefined {
    return this.lifeCycle.ensemble.clock.stopNanos;
  }

  #postWarnings(): void {
    for (const { kind, message } of this.#timeline?.takeWarnings() ?? []) {
      this.postEvent(new MediaWarningEvent(this, kind, message));
    }
  }

  #readDuration(): void {
    const { nanos, isUnbounded = false } = this.#timeline?.getDuration() ?? {};
    const endless = isUnbounded || this.soleSource?.isLive;
    const open = endless ? Duration.DURATION_UNBOUNDED : Duration.DURATION_UNKNOWN;
    this.reportDuration(nanos === undefined ? open : new Time(nanos));
  }

  #trackHost(): AudioHost & VideoHost {
    const anySource = (test: (source: AttachedSource) => boolean): boolean =>
      [...this.sources()].some(test);
    return {
      getTimeBase: () => this.getTimeBase(),
      getMediaNanoseconds: () => this.getMediaNanoseconds(),
      endChanged: this.timelineChanged.bind(this),
      fail: this.fail.bind(this),
      canStall: () => anySource((source) => !source.isLocal),
      isDry: () => anySource((source) => source.isDry()),
      syncTitles: () => this.#titleWatch.sync(),
      startsEarly: () => anySource((source) => source.startsEarly),
      isPrompt: () => this.soleSource?.edge !== undefined,
      ranOut: this.#ranOut.bind(this),
    };
  }

  #ranOut(mediaNanos: bigint, error: Error | undefined): void {
    const exception = error && this.#toException(error);
    if (exception) {
      // A disconnect is starvation first, however soon the retries were spent.
      if (exception instanceof IOException) this.reportStarved({ mediaNanos });
      this.reportError(exception);
      return;
    }
    const restarts = [...this.sources()].every((source) => source.autoRestart);
    // By the time that this runs, the Player has stopped.
    const buffered = Promise.resolve().then(() =>
      (this.tracks?.audio ?? this.tracks?.video)?.whenBuffered(),
    );
    this.reportStarved(restarts ? { mediaNanos, resumed: buffered } : { mediaNanos });
  }

  async #translating<T>(work: Promise<T>): Promise<T> {
    try {
      return await work;
    } catch (error) {
      throw this.#toException(error);
    }
  }

  #toException(error: unknown): unknown {
    const failures = [...this.sources()].map((source) => source.getFailure());
    return toException(error, failures.find(Boolean));
  }
}
