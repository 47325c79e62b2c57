import { controlPanelFor } from '../component/components.js';
import type { WebComponent } from '../component/web-component.js';
import { Controller } from '../controller/index.js';
import type { ClockMapping, Control, StopReason } from '../controller/index.js';
import { MediaError, MediaException, UninitializedError } from '../errors.js';
import { FrameSource } from '../frames/frame-source.js';
import { addon } from '../native/addon.js';
import type { NativePlay, NativeTimeline } from '../native/timeline-types.js';
import { toMediaInfo } from '../probe/media-info.js';
import type { MediaInfo } from '../probe/media-info.js';
import type { DataSource } from '../protocol/index.js';
import { attachSource } from '../source/attach.js';
import type { AttachedSource } from '../source/attached-source.js';
import { trackWork } from '../time/alarm.js';
import { Time } from '../time/index.js';
import type { SnapshotOptions, VideoWindow } from '../video/index.js';
import type { VideoTrack } from '../video/video-track.js';
import type { FadingGainControl } from './audio/gain-control.js';
import { GrowthWatch } from './growth-watch.js';
import { toTimelineOptions } from './options.js';
import { SILENT_STATS } from './stats.js';
import type { PlayerStats } from './stats.js';
import { TimelinePlayer } from './timeline-player.js';
import type { Tracks } from './timeline-player.js';
import type { PlayTitles } from './title-watch.js';

/** The built-in Player, which plays whatever FFmpeg decodes. `Manager` makes it. */
export class MediaPlayer extends TimelinePlayer {
  #source: AttachedSource | undefined;
  #frameSource: FrameSource | undefined;
  /** Where the source itself says to begin, as HLS can. */
  #startNanos = 0n;
  readonly #growth = new GrowthWatch({
    setAlarm: (mediaNanos, callback) => this.setAlarm(mediaNanos, callback),
    checkAgain: () => {
      this.tellPosition(this.getMediaNanoseconds(), false);
      const changed = this.tracks?.timeline.checkAgain().then(this.timelineChanged.bind(this));
      // It is rejected only if the Player closes.
      if (changed)
        trackWork(
          this.getHostTimeBase(),
          changed.catch(() => undefined),
        );
    },
  });

  override async setSource(source: DataSource): Promise<void> {
    if (this.#source) throw new MediaError('This Player already has a source');
    this.#source = await attachSource(source, this.options);
    this.#source.reportTo(this.sourceHost);
    if ('startNanos' in source && typeof source.startNanos === 'bigint') {
      this.#startNanos = source.startNanos;
    }
  }

  /** Its gain, once Realized and if it has sound, and the progress of a download. */
  override getControls(): Control[] {
    const controls = [this.tracks?.audio?.gain, this.#source?.cachingControl];
    return controls.flatMap((control) => control ?? []);
  }

  /** Its volume, with fades, or null if it has no sound. */
  override getGainControl(): FadingGainControl | null {
    return this.#realized('getGainControl').audio?.gain ?? null;
  }

  /** The window for its pictures, or null if it has none. */
  override getVisualComponent(): VideoWindow | null {
    return this.#realized('getVisualComponent').video?.window ?? null;
  }

  /** A web page that controls it. */
  override getControlPanelComponent(): WebComponent {
    this.requireRealized('getControlPanelComponent');
    return controlPanelFor(this);
  }

  /** Its decoded sound and pictures, pushed as they play. Legal once Realized. */
  getFrameSource(): FrameSource {
    const { audio, video } = this.#realized('getFrameSource');
    const streams = [audio, video].flatMap((track) => track?.stream ?? []);
    return (this.#frameSource ??= new FrameSource(streams, this));
  }

  /** The streams and tags of its media, or of a playlist's first item. Legal once Realized. */
  getMediaInfo(): MediaInfo {
    return toMediaInfo(this.#realized('getMediaInfo').info.media);
  }

  /** Its buffers and counters. */
  getStats(): PlayerStats {
    const { audio, video: pictures } = this.tracks ?? {};
    const video = pictures?.getStats();
    const sources = [...this.sources()].flatMap((source) => source.getStats() ?? []);
    return {
      ...(audio?.getStats() ?? SILENT_STATS),
      droppedFrames: (audio?.stream.getDroppedFrames() ?? 0) + (video?.droppedFrames ?? 0),
      reconnects: sources.reduce((sum, { reconnects }) => sum + reconnects, 0),
      source: sources[0],
      video,
    };
  }

  /**
   * The picture at the present media time, encoded as PNG unless the options say otherwise.
   *
   * @throws MediaException if it has no pictures.
   */
  async snapshot(options?: SnapshotOptions): Promise<Uint8Array> {
    return this.#pictures('snapshot').snapshot(options);
  }

  /**
   * Stops, and moves by a number of pictures, back if it is negative.
   *
   * @returns The media time of the picture reached.
   * @throws MediaException if it has no pictures.
   */
  async step(frames = 1): Promise<Time> {
    const video = this.#pictures('step');
    if (this.getTargetState() === Controller.Started) this.stop();
    const seek = (nanos: bigint): void => {
      this.setMediaTime(new Time(nanos));
    };
    return new Time(await video.step(frames, seek));
  }

  /** @internal What messages call its source. */
  get sourceName(): string | undefined {
    return this.#source?.name;
  }

  /** @internal */
  protected createTimeline(mailboxId: number): NativeTimeline {
    if (!this.#source) throw new UninitializedError('This Player has no source: call setSource');
    const items = [{ id: 0, source: this.#source.native }];
    const options = { ...toTimelineOptions(this.options), outputRate: this.outputRate };
    return new (addon().Timeline)(items, options, mailboxId);
  }

  /** @internal */
  protected sources(): Iterable<AttachedSource> {
    return this.#source ? [this.#source] : [];
  }

  /** @internal */
  protected titlesOf(_play: NativePlay): PlayTitles {
    return { titles: this.#source?.titles };
  }

  /** @internal */
  protected override get soleSource(): AttachedSource | undefined {
    return this.#source;
  }

  /** @internal */
  protected override started(mapping: ClockMapping): void {
    super.started(mapping);
    // The Clock runs only once the start has returned.
    if (this.#source?.isLocal) queueMicrotask(this.#watchGrowth.bind(this));
  }

  /** @internal */
  protected override timelineChanged(): void {
    super.timelineChanged();
    this.#watchGrowth();
  }

  /** @internal */
  protected override doStop(clockNanos: bigint, reason: StopReason): bigint {
    this.#growth.follow(undefined);
    return super.doStop(clockNanos, reason);
  }

  /** @internal */
  protected override async doRealize(signal: AbortSignal): Promise<void> {
    await super.doRealize(signal);
    if (!signal.aborted && this.#startNanos > 0n) this.lifeCycle.ensemble.seek(this.#startNanos);
  }

  #watchGrowth(): void {
    if (!this.#source?.isLocal || this.getState() !== Controller.Started) return;
    if (this.getRate() > 0) this.#growth.follow(this.tracks?.timeline.peek(0n)?.play);
  }

  #realized(method: string): Tracks {
    this.requireRealized(method);
    if (!this.tracks) throw new MediaError(`Cannot call ${method}: the Player has no media`);
    return this.tracks;
  }

  #pictures(method: string): VideoTrack {
    const { video } = this.#realized(method);
    if (!video) throw new MediaException(`Cannot call ${method}: the Player has no pictures`);
    return video;
  }
}
