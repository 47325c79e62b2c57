import { checkNumber, invalid } from '../arguments.js';
import { Controller } from '../controller/index.js';
import type { ClockMapping, Control, StartPoint, StopReason } from '../controller/index.js';
import { spanAt } from '../controller/media-clock.js';
import { IncompatibleSourceException, MediaError } from '../errors.js';
import { addon } from '../native/addon.js';
import type { NativeEdit, NativeItem, NativePlay } from '../native/timeline-types.js';
import type { NativeTimeline, NativeTimelineInfo } from '../native/timeline-types.js';
import { MediaPlayer } from '../player/media-player.js';
import type { PlayTitles } from '../player/title-watch.js';
import type { DataSource } from '../protocol/index.js';
import { sharingWaits } from '../protocol/server-waits.js';
import type { AttachedSource } from '../source/attached-source.js';
import { trackWork } from '../time/alarm.js';
import { Time } from '../time/index.js';
import { MAX_NANOS } from '../time/time.js';
import { schedulerOf } from '../time/virtual-scheduler.js';
import { Conductor } from './conductor.js';
import type { ConductorHost } from './conductor.js';
import { PlaylistChangeEvent } from './events.js';
import { ListSource } from './file/list-source.js';
import { ItemList, toEntry } from './item-list.js';
import { ListPosition } from './list-position.js';
import type { Place } from './list-position.js';
import type { Opener } from './opener.js';
import { checkPlaylistOptions, toPlaylistTimelineOptions } from './options.js';
import type { PlaylistOptions } from './options.js';
import { checkCount, toItems, toOneOrMore, toTrim } from './playlist-item.js';
import type { PlaylistEntry, PlaylistInput, PlaylistItem } from './playlist-item.js';
import { chooseTracks, realizePatiently } from './realize-list.js';

const ANCHOR_LENGTH = 6;

/**
 * A Player of many items, one after another with no gap. Media time runs on across items and loops.
 * `Manager.createPlaylist` makes it, as does `Manager.createPlayer` for a list file.
 */
export class PlaylistPlayer extends MediaPlayer {
  readonly #options: PlaylistOptions;
  readonly #items: ItemList;
  readonly #position: ListPosition;
  #conductor: Conductor | undefined;
  /** True during a seek that the timeline itself has asked for. */
  #resuming = false;
  /** With `holdSchedule`: the start that it keeps to, until the application stops or moves it. */
  #schedule: ClockMapping | undefined;

  /** @internal */
  constructor(options: PlaylistOptions, opener: Opener, items: readonly PlaylistItem[] = []) {
    super(options);
    checkPlaylistOptions(options);
    this.#options = sharingWaits(options);
    this.#items = new ItemList(opener, this.#options, this.sourceHost);
    this.#position = new ListPosition(this.#items, this.getMediaNanoseconds.bind(this));
    this.#edit(0, 0, items);
  }

  /** Takes the items of a playlist file, from Manager. Use `add` for anything else. */
  override async setSource(source: DataSource): Promise<void> {
    if (!(source instanceof ListSource) || this.length > 0) {
      return Promise.reject(new IncompatibleSourceException('A playlist takes sources by add()'));
    }
    this.#edit(0, 0, source.items);
  }

  /** Its gain, and the progress of the item that is on if that is a download. */
  override getControls(): Control[] {
    const progress = this.#position.slot?.attached.cachingControl;
    return [...super.getControls(), ...(progress ? [progress] : [])];
  }

  /** The number of items. */
  get length(): number {
    return this.#items.slots.length;
  }

  /** What is known of one item. */
  getItem(index: number): PlaylistEntry {
    return toEntry(this.#items.at(index), this.#timeline?.describe(index));
  }

  /** What is known of every item. */
  getItems(): PlaylistEntry[] {
    return this.#items.slots.map((_, index) => this.getItem(index));
  }

  /**
   * The place of the item that is on. In a crossfade, it is the later one. It is -1 after the end,
   * and while an item plays out that has been replaced.
   */
  getIndex(): number {
    return this.#position.index;
  }

  /** @internal The item that `replace` has taken out of the list, while it plays to its end. */
  get leavingItem(): PlaylistEntry | undefined {
    const slot = this.getIndex() < 0 ? this.#position.slot : undefined;
    return slot && toEntry(slot, this.#timeline?.describe(-1));
  }

  /** The media time at which the item that is on began. */
  getItemStart(): Time {
    return new Time(this.#position.play?.startNanos ?? this.getMediaNanoseconds());
  }

  /**
   * Opens the items that have not been opened yet, one after another, to learn their lengths.
   *
   * @returns The duration. It stays unknown if an item's length shows only at its end.
   */
  async measure(): Promise<Time> {
    const timeline = this.#realized('measure');
    await timeline.locate(MAX_NANOS).catch(() => this.#realized('measure'));
    this.timelineChanged();
    return this.getDuration();
  }

  /** Seeks to the start of an item, in the present pass. Legal once Realized. */
  jump(index: number): void {
    const timeline = this.#realized('jump');
    this.#items.at(index);
    this.#jump(timeline, { index, pass: this.#position.place.pass });
  }

  /** Seeks to the start of the next item. After the very last, that is the end of the media. */
  next(): void {
    this.#jump(this.#realized('next'), this.#position.next);
  }

  /** Seeks to the start of the item before. On the very first, it starts that again. */
  previous(): void {
    this.#jump(this.#realized('previous'), this.#position.previous);
  }

  /** Inserts one item or several, by default at the end. The item that is on plays on. */
  add(items: PlaylistInput | readonly PlaylistInput[], index: number = this.length): void {
    this.lifeCycle.record.requireOpen('add');
    checkNumber('index', index, { min: 0, max: this.length, integer: true });
    this.#edit(index, 0, toOneOrMore(items));
    this.postEvent(new PlaylistChangeEvent(this));
  }

  /** Removes items. If the one that is on goes, the next starts at once. */
  remove(index: number, count = 1): void {
    this.lifeCycle.record.requireOpen('remove');
    this.#items.at(index);
    checkNumber('count', count, { min: 0, max: this.length - index, integer: true });
    this.#edit(index, count, []);
    this.postEvent(new PlaylistChangeEvent(this));
  }

  /**
   * Exchanges all items. The one that is on plays to its end, and the first new one follows it. A
   * list of the very items that it has changes nothing.
   */
  replace(items: readonly PlaylistInput[]): void {
    this.lifeCycle.record.requireOpen('replace');
    const checked = toItems(items);
    if (this.#items.equals(checked)) return;
    this.#change(0, this.length, checked, (timeline, now, added) => timeline.replace(now, added));
    this.postEvent(new PlaylistChangeEvent(this));
  }

  /** @internal What edits and jumps have done to the items' places in media time. */
  getAnchor(): bigint[] {
    return this.#realized('getAnchor').getAnchor();
  }

  /** @internal Takes `getAnchor` of a playlist with the same items. A seek must follow at once. */
  setAnchor(anchor: readonly bigint[]): void {
    const timeline = this.#realized('setAnchor');
    if (anchor.length !== ANCHOR_LENGTH) throw invalid('anchor', 'six integers', anchor);
    this.#conductor?.catchUp();
    this.#conductor?.leave('skipped');
    timeline.setAnchor(anchor);
  }

  /** @internal */
  protected override createTimeline(mailboxId: number): NativeTimeline {
    const items = this.#items.toNative(this.#items.slots);
    const options = {
      ...toPlaylistTimelineOptions(this.#options, !schedulerOf(this.getHostTimeBase())),
      outputRate: this.outputRate,
    };
    const timeline = (this.#position.timeline = new (addon().Timeline)(items, options, mailboxId));
    this.#conductor = new Conductor(timeline, this.#items, this.#options, this.#conductorHost());
    return timeline;
  }

  /** @internal */
  protected override async realizeTimeline(timeline: NativeTimeline): Promise<NativeTimelineInfo> {
    const realize = (): Promise<NativeTimelineInfo> => super.realizeTimeline(timeline);
    const info = await realizePatiently(timeline, realize, this.#options).finally(() => {
      this.#conductor?.reports.flush();
    });
    return chooseTracks(info, timeline, this.#items, this.#options);
  }

  /** @internal */
  protected override sources(): Iterable<AttachedSource> {
    return this.#items.fedSources(() => this.getIndex());
  }

  /** @internal */
  protected override titlesOf(play: NativePlay): PlayTitles {
    const slot = this.#items.slotOf(play);
    return { titles: slot?.attached.titles, inNanos: slot && toTrim(slot.item).inNanos };
  }

  /** @internal A broadcast with no out point lasts until a restart, and sets the pace till then. */
  protected override get soleSource(): AttachedSource | undefined {
    const slot = this.#position.slot;
    const isEndless = slot?.item.end === undefined && slot?.item.duration === undefined;
    return isEndless && slot?.attached.isLive ? slot.attached : undefined;
  }

  /** @internal */
  protected override get absorbsStall(): boolean {
    return this.#conductor?.absorbsStall ?? false;
  }

  /** @internal */
  protected override timelineChanged(): void {
    this.#conductor?.reports.flush();
    super.timelineChanged();
    this.#conductor?.refresh();
  }

  /** @internal Its Conductor knows better. */
  protected override tellPosition(): void {
    return undefined;
  }

  /** @internal */
  protected override started(mapping: ClockMapping): void {
    super.started(mapping);
    this.#conductor?.start(mapping);
  }

  protected override doCue(point: StartPoint, signal: AbortSignal): Promise<void> {
    this.#conductor?.cue(point);
    return super.doCue(point, signal);
  }

  protected override doStart(mapping: ClockMapping): void {
    if (this.#options.holdSchedule) this.#schedule = mapping;
    super.doStart(mapping);
  }

  protected override doStartSoon(point: StartPoint): bigint | undefined {
    const schedule = this.#schedule;
    if (schedule?.rate !== point.rate) return super.doStartSoon(point);
    const timeBaseNanos =
      schedule.timeBaseNanos + spanAt(point.mediaNanos - schedule.mediaNanos, point.rate);
    super.doStart({ ...schedule, ...point, timeBaseNanos });
    return timeBaseNanos;
  }

  /** @internal */
  protected override doStop(clockNanos: bigint, reason: StopReason): bigint {
    const mediaNanos = super.doStop(clockNanos, reason);
    if (reason !== 'starved' && !this.#resuming) this.#schedule = undefined;
    const conductor = this.#conductor;
    conductor?.stop(mediaNanos, reason);
    if (conductor && reason === 'end' && this.getRate() > 0 && this.#timeline?.isExhausted()) {
      throw conductor.reports.listError();
    }
    return mediaNanos;
  }

  protected override doSetMediaTime(mediaNanos: bigint): bigint {
    const timeline = this.#timeline;
    if (!this.#resuming) {
      if (!this.#position.canSeekTo(mediaNanos)) return this.getMediaNanoseconds();
      this.#schedule = undefined;
      timeline?.prepareSeek(mediaNanos);
    }
    this.#conductor?.seeked(mediaNanos, this.getRate());
    this.timelineChanged();
    if (timeline && !timeline.peek(mediaNanos)) {
      // The items up to there may turn out to end before it.
      const opened = timeline.locate(mediaNanos).then(this.#hearNews.bind(this), () => undefined);
      trackWork(this.getHostTimeBase(), opened);
    }
    return super.doSetMediaTime(mediaNanos);
  }

  protected override getMediaEnd(): bigint | undefined {
    if (this.#conductor?.outlastsItems) return undefined;
    // An endless list that has been emptied has an end, though its duration is unbounded.
    const end = this.length === 0 ? this.#timeline?.peek(MAX_NANOS)?.endNanos : undefined;
    return end ?? super.getMediaEnd();
  }

  protected override chooseRate(rate: number): number {
    const media = this.#timeline?.describe(Math.max(this.getIndex(), 0))?.media;
    const refused = media?.live === true || (rate < 0 && media?.seekable === false);
    return refused ? this.getRate() : super.chooseRate(rate);
  }

  protected override doClose(): void {
    this.#conductor?.close();
    super.doClose();
    this.#items.close();
  }

  get #timeline(): NativeTimeline | undefined {
    return this.#position.timeline;
  }

  #realized(method: string): NativeTimeline {
    this.lifeCycle.record.requireOpen(method);
    this.requireRealized(method);
    if (!this.#timeline) throw new MediaError(`Cannot call ${method}: the Player has no media`);
    return this.#timeline;
  }

  #jump(timeline: NativeTimeline, { index, pass }: Place): void {
    this.#conductor?.catchUp();
    this.#conductor?.leave('skipped');
    this.#schedule = undefined;
    this.#resume(timeline.jump(index, pass));
  }

  #resume(mediaNanos: bigint): void {
    this.#resuming = true;
    try {
      this.setMediaTime(new Time(mediaNanos));
    } finally {
      this.#resuming = false;
    }
  }

  #edit(index: number, remove: number, items: readonly PlaylistItem[]): void {
    this.#change(index, remove, items, (timeline, now, added) => {
      return timeline.splice(now, index, remove, added);
    });
  }

  #change(
    index: number,
    remove: number,
    items: readonly PlaylistItem[],
    apply: (timeline: NativeTimeline, now: bigint, added: NativeItem[]) => NativeEdit,
  ): void {
    checkCount(this.length - remove + items.length);
    const added = this.#items.attach(items);
    const now = this.getMediaNanoseconds();
    this.#conductor?.catchUp();
    const edit = this.#timeline && apply(this.#timeline, now, this.#items.toNative(added));
    this.#items.splice(index, remove, added);
    if (!edit) this.#items.closeUnless(() => false);
    if (!edit || !this.tracks) return;
    if (edit.resumeNanos !== undefined) {
      this.#conductor?.leave('removed');
      this.#schedule = undefined;
      this.#resume(edit.resumeNanos);
    } else if (edit.changedFromNanos === undefined) this.timelineChanged();
    else this.contentChanged(edit.changedFromNanos);
  }

  #hearNews(): void {
    if (this.tracks && !this.isClosed()) this.timelineChanged();
  }

  async #rereadLists(): Promise<void> {
    for (const slot of this.#items.slots) {
      const items = await slot.item.reread?.().catch(() => undefined);
      const index = this.isClosed() ? -1 : this.#items.indexOf(slot.id);
      if (!items?.some(({ error }) => !error) || index < 0) continue;
      this.#edit(index, 1, items);
      this.postEvent(new PlaylistChangeEvent(this));
    }
  }

  #conductorHost(): ConductorHost {
    return {
      controller: this,
      timeBase: this.getHostTimeBase(),
      now: () => this.getMediaNanoseconds(),
      setAlarm: (mediaNanos, callback) => this.setAlarm(mediaNanos, callback),
      post: (event) => this.postEvent(event),
      tracks: () => this.tracks,
      changed: this.#hearNews.bind(this),
      starve: this.reportStarved.bind(this),
      rereadLists: this.#rereadLists.bind(this),
      layOutAgain: () => {
        if (!this.#schedule || this.getState() !== Controller.Started) return;
        const now = this.getMediaNanoseconds();
        this.#conductor?.leave('skipped');
        this.#timeline?.prepareSeek(0n);
        this.#resume(now);
      },
    };
  }
}
