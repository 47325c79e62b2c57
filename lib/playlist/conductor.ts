import { Controller } from '../controller/index.js';
import type { ClockMapping, ControllerEvent, StartPoint } from '../controller/index.js';
import type { Starvation, StopReason } from '../controller/index.js';
import type { NativePlay, NativeSpan, NativeTimeline } from '../native/timeline-types.js';
import { GrowthWatch } from '../player/growth-watch.js';
import type { Tracks } from '../player/timeline-player.js';
import { trackWork } from '../time/alarm.js';
import type { Alarm } from '../time/alarm.js';
import type { TimeBase } from '../time/index.js';
import { systemTimeBase } from '../time/system-time-base.js';
import { schedulerOf } from '../time/virtual-scheduler.js';
import { PlaylistItemEndedEvent, PlaylistOutageEvent } from './events.js';
import type { ShowingEnd } from './events.js';
import { FedItems } from './fed/fed-items.js';
import type { ItemList, Slot } from './item-list.js';
import { ItemReports } from './item-reports.js';
import { ItemWatch } from './item-watch.js';
import type { PlaylistOptions } from './options.js';
import { Outage } from './outage.js';
import type { PlaylistEntry } from './playlist-item.js';
import { ShowingLog } from './showing-log.js';

/** What a Conductor needs of its Player. */
export interface ConductorHost {
  readonly controller: Controller;
  /** That of the output. */
  readonly timeBase: TimeBase;
  now(): bigint;
  setAlarm(mediaNanos: bigint, callback: () => void): Alarm;
  post(event: ControllerEvent): void;
  /** Undefined until it is Realized. */
  tracks(): Tracks | undefined;
  /** Says that the core has news. */
  changed(): void;
  /** Stops for want of content, until `resumed` resolves. */
  starve(starvation: Starvation): void;
  /** Reads the list files again that could not be read. */
  rereadLists(): Promise<void>;
  /** Lays a scheduled list out from its top, as a machine that starts now would. */
  layOutAgain(): void;
}

/** Goes along a playlist with its Clock: it reports each showing, and keeps items fit to be shown. */
export class Conductor {
  readonly reports: ItemReports;

  readonly #timeline: NativeTimeline;
  readonly #items: ItemList;
  readonly #options: PlaylistOptions;
  readonly #host: ConductorHost;
  readonly #log: ShowingLog;
  readonly #watch: ItemWatch;
  readonly #growth: GrowthWatch;
  readonly #fed: FedItems;
  readonly #outage: Outage;
  #rate: number | undefined;
  #leaveRenders: (() => void) | undefined;

  constructor(
    timeline: NativeTimeline,
    items: ItemList,
    options: PlaylistOptions,
    host: ConductorHost,
  ) {
    this.#timeline = timeline;
    this.#items = items;
    this.#options = options;
    this.#host = host;
    const isRealTime = !schedulerOf(host.timeBase);
    const clock = {
      now: host.now.bind(host),
      setAlarm: host.setAlarm.bind(host),
      changed: host.changed.bind(host),
      track: (work: Promise<unknown>) => trackWork(host.timeBase, work),
    };
    this.reports = new ItemReports(timeline, items, {
      controller: host.controller,
      post: host.post.bind(host),
      lacks: () => ({
        audio: host.tracks()?.info.hasAudio === false && options.audio !== false,
        video: host.tracks()?.info.hasVideo === false && options.video !== false,
      }),
    });
    this.#log = new ShowingLog({
      began: this.#began.bind(this),
      ended: (record) => host.post(new PlaylistItemEndedEvent(host.controller, record)),
      hasFailed: (play) => items.slotOf(play)?.error !== undefined,
      droppedFrames: () => host.tracks()?.video?.getStats().droppedFrames ?? 0,
    });
    this.#watch = new ItemWatch(timeline, this.#log, {
      ...clock,
      reached: this.#reached.bind(this),
    });
    this.#growth = new GrowthWatch({ ...clock, checkAgain: this.#checkAgain.bind(this) });
    this.#fed = new FedItems({
      ...clock,
      timeline,
      items,
      isRealTime,
      isEndless: options.loop === Infinity,
      holdsSchedule: options.holdSchedule ?? false,
      buffered: () => (this.#isStarted ? host.tracks()?.audio?.getStats().buffered : undefined),
      catchUp: () => this.#watch.catchUp(),
    });
    this.#outage = new Outage({
      keepsTrying: options.keepTrying ?? false,
      timeBase: isRealTime ? systemTimeBase : host.timeBase,
      isWaiting: () => host.controller.getState() === Controller.Prefetching,
      isDead: () => items.slots.length === 0 || timeline.isExhausted(true),
      mayMend: () => this.reports.mayMend(),
      retry: this.#retry.bind(this),
      error: () => this.reports.listError(),
      report: (error) => host.post(new PlaylistOutageEvent(host.controller, error)),
    });
  }

  /** Whether running out of items is an outage, and not the end of the media. */
  get outlastsItems(): boolean {
    const { loop, keepTrying } = this.#options;
    if (this.#items.slots.length === 0) return loop === Infinity && keepTrying === true;
    return loop === Infinity || (keepTrying === true && this.#timeline.isExhausted(true));
  }

  /** Whether a source that stalls now is cut off, so that the Clock can run on. */
  get absorbsStall(): boolean {
    return this.#fed.absorbsStall;
  }

  start(mapping: ClockMapping): void {
    this.cue(mapping);
    this.#rate = mapping.rate;
    this.#watch.start(mapping);
    // Files can change while a virtual Clock stands between two renders.
    this.#leaveRenders = schedulerOf(this.#host.timeBase)?.onRender(this.#checkAgain.bind(this));
  }

  stop(mediaNanos: bigint, reason: StopReason): void {
    this.#rate = undefined;
    this.#leaveRenders?.();
    this.#watch.stop(mediaNanos);
    this.#growth.follow(undefined);
    this.#fed.stop(reason === 'starved');
    this.reports.flush();
    if (reason === 'end') this.#log.endAll('ended', mediaNanos);
  }

  /** Says that the Clock is about to leave what is on, by a jump or an edit. */
  leave(reason: ShowingEnd): void {
    const now = this.#host.now();
    this.#watch.abandon();
    this.#log.endAll(reason, now);
  }

  seeked(mediaNanos: bigint, rate: number): void {
    this.#log.seeked(mediaNanos);
    this.#timeline.setPosition(mediaNanos, this.#log.isEmpty, rate < 0);
    this.#timeline.doubtChecks();
  }

  /** Says from where, and which way, the media is about to be read. */
  cue({ mediaNanos, rate }: StartPoint): void {
    if (this.#rate === undefined)
      this.#timeline.setPosition(mediaNanos, this.#log.isEmpty, rate < 0);
  }

  /** Posts the events that are owed, while the items still have their present places. */
  catchUp(): void {
    this.reports.flush();
    this.#watch.catchUp();
  }

  /** Takes account of the core's news, or of an edit. */
  refresh(): void {
    this.#watch.refresh();
    if (this.#rate === undefined) this.#fed.glance();
    this.#outage.changed();
    this.#closeRetired();
  }

  close(): void {
    this.#log.endAll('closed', this.#host.now());
    this.#outage.close();
    this.#fed.close();
  }

  get #isStarted(): boolean {
    return this.#host.controller.getState() === Controller.Started;
  }

  #checkAgain(): void {
    this.#watch.refresh();
    this.#watch.checkAgain();
  }

  #began(play: NativePlay): PlaylistEntry | undefined {
    const item = this.reports.announce(play);
    this.#outage.over();
    if (this.reports.resized.delete(play.id) && this.#options.holdSchedule) {
      queueMicrotask(() => this.#host.layOutAgain());
    }
    return item;
  }

  #reached(mediaNanos: bigint, { play, endNanos }: NativeSpan): void {
    if ((this.#rate ?? 0) <= 0) return;
    const isBlank = mediaNanos >= (play?.blankFromNanos ?? mediaNanos + 1n);
    if (endNanos === undefined ? isBlank && this.#timeline.isExhausted(true) : this.outlastsItems) {
      const at = endNanos ?? mediaNanos;
      this.#log.endAll('failed', at);
      // The same media time will hold other sound.
      const resumed = this.#outage.waitOut(at).then(() => {
        if (!this.#isStarted) this.#host.tracks()?.audio?.willSeek();
      });
      this.#host.starve({ mediaNanos: at, resumed });
      return;
    }
    this.#growth.follow(play);
    this.#fed.look(mediaNanos);
    this.#closeRetired();
  }

  async #retry(): Promise<void> {
    await this.#timeline.revive(this.#host.now());
    if (this.#timeline.isExhausted(true)) {
      await Promise.all([this.#fed.retryAll(), this.#host.rereadLists()]);
    }
    this.reports.flush();
  }

  #closeRetired(): void {
    this.#items.closeUnless(({ id, attached: { native } }: Slot) => {
      return typeof native === 'string' ? this.#log.has(id) : this.#timeline.holds(native);
    });
  }
}
