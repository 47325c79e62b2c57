import { checkNumber } from '../arguments.js';
import { ControllerClosedError, MediaException } from '../errors.js';
import { addon } from '../native/addon.js';
import { isNativeError } from '../native/native-error.js';
import type { NativeTimeline } from '../native/timeline-types.js';
import type { NativeFrameSpec, NativeReel, NativeReelStatus } from '../native/video-types.js';
import type { Cue, Run, TrackHost } from '../player/track.js';
import { trackWork } from '../time/alarm.js';
import type { TimeBase } from '../time/index.js';
import { PictureClock } from './picture-clock.js';
import { ReelWait } from './reel-wait.js';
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

/** @internal What the pictures ask of their Player. */
export interface VideoHost extends TrackHost {
  /** Whether a read can wait on something other than this machine. */
  canStall(): boolean;
  /** Whether such a read is waiting, with nothing expected soon. */
  isDry(): boolean;
  /** Whether pictures are shown as they come, so that a wait for the next is no stall. */
  isPrompt?(): boolean;
  /** Stops the Player for want of data. */
  ranOut(mediaNanos: bigint, error: undefined): void;
}

const MAX_STEP = 100_000;

/** @internal A Player's pictures. It tells the native reel the time, and pushes what is due. */
export class VideoTrack {
  readonly stream = new VideoStream(() => {
    this.#viewersChanged();
  });
  readonly window: VideoWindow;

  readonly #host: VideoHost;
  readonly #outputTimeBase: TimeBase | undefined;
  readonly #isAlone: boolean;
  readonly #spec: NativeFrameSpec;
  readonly #reel: NativeReel;
  readonly #clock: PictureClock;
  readonly #wait: ReelWait;
  /** True from `prefetch` until `deallocate`. */
  #cued = false;
  #ended = false;
  #closed = false;
  #steps: Promise<unknown> = Promise.resolve();
  #reportedDrops = 0;
  #nativeDrops = 0;

  /**
   * @param outputTimeBase - That of the Player's output, whose render waits if it is virtual.
   * @param isAlone - True if there is no sound, so that it is for the pictures to report starvation.
   */
  constructor(
    timeline: NativeTimeline,
    host: VideoHost,
    options?: VideoOptions,
    outputTimeBase?: TimeBase,
    isAlone = false,
  ) {
    this.#host = host;
    this.#outputTimeBase = outputTimeBase;
    this.#isAlone = isAlone;
    this.#spec = checkVideoOptions(options);
    this.#reel = new (addon().Reel)(timeline, this.#spec);
    const present = this.#present.bind(this);
    this.#clock = new PictureClock(this.#reel, outputTimeBase, present);
    this.#wait = new ReelWait(this.#reel, () => host.isDry(), present);
    this.window = new VideoWindow(this.#reel, this.#viewersChanged.bind(this));
  }

  /** Gets ready to start from a cue. Called while stopped: to prefetch, and after each seek. */
  async prefetch({ mediaNanos, rate }: Cue): Promise<void> {
    this.#clock.hold(mediaNanos);
    this.#setEnded(false);
    this.#cued = true;
    this.#reel.cue(mediaNanos, rate);
    await this.#caughtUp();
  }

  /** Resolves once there is a picture to start from, however long the source takes. */
  async whenBuffered(): Promise<void> {
    while (this.#reel.getStatus().waiting) await this.#wait.ready();
  }

  start(run: Run): void {
    this.#clock.start(run);
    this.#setEnded(false);
    this.#clockChanged();
  }

  /** Presents nothing beyond this media time until the next `stop`. */
  stopAt(mediaNanos: bigint): void {
    this.#clock.stopAt(mediaNanos);
    this.#clockChanged();
  }

  /** Holds at `mediaNanos`, ready to start from there. `ended` is true at the end of the media. */
  stop(mediaNanos: bigint, ended: boolean): void {
    this.#clock.hold(mediaNanos, mediaNanos);
    this.#setEnded(ended);
    this.#clockChanged();
  }

  /** Says that the timeline was edited, or a length in it corrected. */
  contentChanged(): void {
    this.#clockChanged();
  }

  deallocate(): void {
    if (this.#ended) this.stream.setEnded(true);
    this.#clock.hold(0n);
    this.#cued = false;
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
      await this.#caughtUp();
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

  #setEnded(ended: boolean): void {
    this.#ended = ended;
    // The stream hears of an end only after its last frame.
    if (!ended) this.stream.setEnded(false);
  }

  #viewersChanged(): void {
    if (this.#closed) return;
    this.#clockChanged();
    this.#reel.setViewers(this.stream.watched, this.window.isOpen());
  }

  #track(work: Promise<unknown>): void {
    if (this.#cued) trackWork(this.#host.getTimeBase(), work);
    if (this.#outputTimeBase) trackWork(this.#outputTimeBase, work);
  }

  /** The window hears at once. Handlers are never called from within a call to the Player. */
  #clockChanged(): void {
    if (!this.#cued) return;
    this.#clock.publish();
    this.#track(Promise.resolve().then(this.#present.bind(this)));
  }

  /** Resolves once what is due has been presented, or cannot be for want of data. */
  async #caughtUp(): Promise<void> {
    do if ((await this.#wait.readyOrDry()) === 'dry') return;
    while (this.#reel.getStatus().waiting);
  }

  #present(): void {
    if (!this.#cued) return;
    const now = this.#clock.publish();
    this.#pushDue();
    // The decoder runs meanwhile, so a status holds only if no frame turns out to be due after it.
    let status: NativeReelStatus;
    do status = this.#reel.getStatus();
    while (this.#pushDue());
    const { dueNanos, waiting, error, droppedFrames } = status;
    this.#countDrops(droppedFrames);
    if (error) {
      this.#host.fail(error);
      return;
    }
    this.#clock.arm(dueNanos, this.stream.watched || this.window.isOpen());
    if (waiting) this.#track(this.#waitFrom(now));
    else if (this.#ended) this.stream.setEnded(true);
  }

  /** Returns whether any frame was due. */
  #pushDue(): boolean {
    let pushed = false;
    // A handler may stop, seek or close the Player, so nothing is kept across a push.
    for (let frame = this.#reel.take(); frame; frame = this.#reel.take()) {
      this.stream.push(toVideoFrame(frame, this.#spec.format));
      pushed = true;
    }
    return pushed;
  }

  async #waitFrom(mediaNanos: bigint): Promise<void> {
    const { run, isRealTime } = this.#clock;
    const impatient =
      this.#isAlone && isRealTime && this.#host.canStall() && !this.#host.isPrompt?.();
    if ((await this.#wait.readyOrDry(impatient)) === 'ready') return;
    if (this.#isAlone && run && run === this.#clock.run) this.#host.ranOut(mediaNanos, undefined);
  }

  #countDrops(droppedFrames: number): void {
    const fresh = this.stream.watched ? droppedFrames - this.#nativeDrops : 0;
    this.#nativeDrops = droppedFrames;
    this.#reportedDrops += fresh;
    this.stream.countDropped(fresh);
  }
}
