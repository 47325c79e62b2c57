import { checkNumber } from '../arguments.js';
import { ControllerClosedError, MediaException } from '../errors.js';
import { addon } from '../native/addon.js';
import { isNativeError } from '../native/native-error.js';
import type { NativeTimeline } from '../native/timeline-types.js';
import type { NativeFrameSpec, NativeReel } from '../native/video-types.js';
import type { Cue, Run, Track, TrackHost } from '../player/track.js';
import { setAlarm, trackWork } from '../time/alarm.js';
import type { Alarm } from '../time/alarm.js';
import type { TimeBase } from '../time/index.js';
import { schedulerOf } from '../time/virtual-scheduler.js';
import { checkSnapshotOptions, checkVideoOptions } from './video-options.js';
import type { SnapshotOptions, VideoOptions } from './video-options.js';
import { toVideoFrame, VideoStream } from './video-stream.js';
import { VideoWindow } from './video-window.js';

/** What has become of a Player's pictures since it was realized. */
export interface VideoStats {
  /** It stays at 0 while nobody watches. */
  readonly decodedFrames: number;
  /** Frames that were too late to show, or that the stream's reader left too long. */
  readonly droppedFrames: number;
  /** Frames that are decoded and not yet due. */
  readonly queuedFrames: number;
}

/** Under a still picture, the clock is read this often, in case it has stepped. */
const REFRESH_NANOS = 250_000_000n;
/** Pictures wait out a smaller step back of the TimeBase, and follow a larger one. */
const STEP_BACK_NANOS = 250_000_000;
const MAX_STEP = 100_000;

/** @internal A Player's pictures. It tells the native reel the time, and pushes what is due. */
export class VideoTrack implements Track {
  readonly stream = new VideoStream(() => {
    this.#viewersChanged();
  });
  readonly window: VideoWindow;

  readonly #host: TrackHost;
  readonly #outputTimeBase: TimeBase | undefined;
  readonly #spec: NativeFrameSpec;
  readonly #reel: NativeReel;
  /** Set from `prefetch` until `deallocate`. */
  #rate: number | undefined;
  #run: Run | undefined;
  #mediaNanos = 0n;
  #limitNanos: bigint | undefined;
  #ended = false;
  #closed = false;
  #alarm: Alarm | undefined;
  #ready: Promise<void> | undefined;
  #steps: Promise<unknown> = Promise.resolve();
  #reportedDrops = 0;
  #nativeDrops = 0;

  /** @param outputTimeBase - That of the Player's output, whose render waits if it is virtual. */
  constructor(
    timeline: NativeTimeline,
    host: TrackHost,
    options?: VideoOptions,
    outputTimeBase?: TimeBase,
  ) {
    this.#host = host;
    this.#outputTimeBase = outputTimeBase;
    this.#spec = checkVideoOptions(options);
    this.#reel = new (addon().Reel)(timeline, this.#spec);
    this.window = new VideoWindow(this.#reel, () => {
      this.#viewersChanged();
    });
  }

  async prefetch({ mediaNanos, rate }: Cue): Promise<void> {
    this.#hold(mediaNanos, undefined, false);
    this.#rate = rate;
    this.#reel.cue(mediaNanos, rate);
    await this.#reel.whenReady();
    const { error } = this.#reel.getStatus();
    if (error) throw error;
    this.#present();
  }

  start(run: Run): void {
    this.#hold(run.mediaNanos, undefined, false);
    this.#run = run;
    // The window must not depend on the event loop to get going.
    this.#publishPlayhead();
    this.#presentSoon();
  }

  stopAt(mediaNanos: bigint): void {
    this.#limitNanos = mediaNanos;
    this.#publishPlayhead();
    this.#presentSoon();
  }

  stop(mediaNanos: bigint, ended: boolean): void {
    this.#hold(mediaNanos, mediaNanos, ended);
    this.#publishPlayhead();
    this.#presentSoon();
  }

  /** The last picture stays for as long as the timeline lasts, so pictures never run out first. */
  getEnd(): undefined {
    return undefined;
  }

  /** Says that the timeline was edited, or a length in it corrected. */
  contentChanged(): void {
    this.#presentSoon();
  }

  deallocate(): void {
    this.#hold(this.#mediaNanos, undefined, this.#ended);
    this.#rate = undefined;
    this.#reel.release();
  }

  close(): void {
    this.#closed = true;
    this.deallocate();
    this.window.retire();
    this.stream.close();
    this.#reel.close();
  }

  getStats(): VideoStats {
    const { decodedFrames, droppedFrames, queuedFrames } = this.#reel.getStatus();
    const unreadFrames = this.stream.getDroppedFrames() - this.#reportedDrops;
    return { decodedFrames, droppedFrames: droppedFrames + unreadFrames, queuedFrames };
  }

  /** Encodes the picture at the present media time. It needs no viewer, and no prefetch. */
  async snapshot(options?: SnapshotOptions): Promise<Uint8Array> {
    const spec = checkSnapshotOptions(options);
    return this.#ask(() => this.#reel.snapshot(this.#host.getMediaNanoseconds(), spec));
  }

  /**
   * Finds the frame that is `frames` from the present one, and has `seek` go there. Steps run in
   * turn, each from where the one before ended. Resolves with the frame's media time.
   */
  async step(frames: number, seek: (mediaNanos: bigint) => unknown): Promise<bigint> {
    checkNumber('frames', frames, { min: -MAX_STEP, max: MAX_STEP, integer: true });
    const step = this.#steps.then(async () => {
      const found = await this.#ask(() =>
        this.#reel.findFrame(this.#host.getMediaNanoseconds(), frames),
      );
      await seek(found);
      await this.#reel.whenReady();
      this.#present();
      return found;
    });
    this.#steps = step.catch(() => undefined);
    this.#track(step);
    return step;
  }

  async #ask<T>(request: () => Promise<T>): Promise<T> {
    try {
      this.#checkOpen();
      const answer = request();
      this.#track(answer);
      return await answer;
    } catch (error) {
      this.#checkOpen();
      throw isNativeError(error) ? new MediaException(error.message, { cause: error }) : error;
    }
  }

  #checkOpen(): void {
    if (this.#closed) throw new ControllerClosedError('The Player has closed');
  }

  #hold(mediaNanos: bigint, limitNanos: bigint | undefined, ended: boolean): void {
    this.#alarm?.cancel();
    this.#run = undefined;
    this.#mediaNanos = mediaNanos;
    this.#limitNanos = limitNanos;
    this.#ended = ended;
    if (!ended) this.stream.setEnded(false);
  }

  #viewersChanged(): void {
    if (this.#closed) return;
    this.#publishPlayhead();
    this.#reel.setViewers(this.stream.watched, this.window.isOpen());
    this.#presentSoon();
  }

  #track(work: Promise<unknown>): void {
    if (this.#rate !== undefined) trackWork(this.#host.getTimeBase(), work);
    if (this.#outputTimeBase) trackWork(this.#outputTimeBase, work);
  }

  /** Handlers are never called from within a call to the Player. */
  #presentSoon(): void {
    if (this.#rate === undefined) return;
    this.#track(
      Promise.resolve().then(() => {
        this.#present();
      }),
    );
  }

  /** @param reachedNanos - A media time whose alarm has fired, which rounding must not undo. */
  #publishPlayhead(reachedNanos?: bigint): void {
    const run = this.#run;
    if (this.#rate === undefined) return;
    if (!run) {
      this.#reel.setPlayhead(this.#mediaNanos, 0, 0n, this.#limitNanos);
      return;
    }
    const elapsed = run.timeBase.getNanoseconds() - run.timeBaseNanos;
    const ahead = (a: bigint, b: bigint): number => Number(a - b) * Math.sign(run.rate);
    let now = run.mediaNanos + BigInt(Math.round(Math.max(Number(elapsed), 0) * run.rate));
    if (reachedNanos !== undefined && ahead(reachedNanos, now) > 0) now = reachedNanos;
    if (ahead(this.#mediaNanos, now) > STEP_BACK_NANOS) this.#reel.cue(now, run.rate);
    this.#mediaNanos = now;
    const speed = this.#isVirtual(run) ? 0 : run.rate;
    this.#reel.setPlayhead(now, speed, elapsed < 0n ? -elapsed : 0n, this.#limitNanos);
  }

  #isVirtual(run: Run): boolean {
    return Boolean(schedulerOf(run.timeBase) ?? schedulerOf(this.#outputTimeBase ?? run.timeBase));
  }

  #present(reachedNanos?: bigint): void {
    this.#publishPlayhead(reachedNanos);
    // A handler may stop, seek or close the Player, so nothing is kept across a push.
    for (let frame = this.#reel.take(); frame; frame = this.#reel.take()) {
      this.stream.push(toVideoFrame(frame, this.#spec.format));
    }
    if (this.#rate === undefined) return;
    const { dueNanos, waiting, error, droppedFrames } = this.#reel.getStatus();
    this.#countDrops(droppedFrames);
    this.#alarm?.cancel();
    if (error) {
      this.#host.fail(error);
      return;
    }
    if (waiting) this.#presentWhenReady();
    else if (this.#ended) this.stream.setEnded(true);
    if (this.#run) this.#arm(this.#run, dueNanos);
  }

  #countDrops(droppedFrames: number): void {
    const fresh = this.stream.watched ? droppedFrames - this.#nativeDrops : 0;
    this.#nativeDrops = droppedFrames;
    this.#reportedDrops += fresh;
    this.stream.countDropped(fresh);
  }

  #presentWhenReady(): void {
    if (this.#ready) return;
    this.#ready = this.#reel.whenReady().then(() => {
      this.#ready = undefined;
      this.#present();
    });
    this.#track(this.#ready);
  }

  #arm(run: Run, dueNanos: bigint | undefined): void {
    const watched = this.stream.watched || this.window.isOpen();
    let atNanos = watched ? run.timeBase.getNanoseconds() + REFRESH_NANOS : undefined;
    let reachedNanos: bigint | undefined;
    if (dueNanos !== undefined) {
      const wait = Math.ceil(Number(dueNanos - run.mediaNanos) / run.rate);
      const dueAtNanos = run.timeBaseNanos + BigInt(wait);
      if (atNanos === undefined || dueAtNanos <= atNanos) {
        atNanos = dueAtNanos;
        reachedNanos = dueNanos;
      }
    }
    if (atNanos === undefined) return;
    const ring = (): void => {
      this.#present(reachedNanos);
    };
    this.#alarm = setAlarm(run.timeBase, atNanos, ring, this.#outputTimeBase);
  }
}
