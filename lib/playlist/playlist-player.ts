import { checkNumber, invalid } from '../arguments.js';
import type { ClockMapping, Control, StopReason } from '../controller/index.js';
import { IncompatibleSourceException, IOException, MediaError } from '../errors.js';
import { addon } from '../native/addon.js';
import type { NativePlay, NativeTimeline, NativeTimelineInfo } from '../native/timeline-types.js';
import { toException } from '../player/failures.js';
import { MediaPlayer } from '../player/media-player.js';
import type { PlayTitles } from '../player/title-watch.js';
import type { DataSource } from '../protocol/index.js';
import type { AttachedSource } from '../source/attached-source.js';
import { trackWork } from '../time/alarm.js';
import { Time } from '../time/index.js';
import { MAX_NANOS } from '../time/time.js';
import { PlaylistChangeEvent, PlaylistItemEvent, PlaylistItemFailedEvent } from './events.js';
import { ListSource } from './file/list-source.js';
import { ItemList, toEntry, toNativeItem } from './item-list.js';
import type { Slot } from './item-list.js';
import { ItemWatch } from './item-watch.js';
import type { Opener } from './opener.js';
import { checkPlaylistOptions, toPlaylistTimelineOptions } from './options.js';
import type { PlaylistOptions } from './options.js';
import { checkCount, toItem, toItems, toTrim } from './playlist-item.js';
import type { PlaylistEntry, PlaylistInput, PlaylistItem } from './playlist-item.js';

const RETRY_NANOS = 60_000_000_000n;
const ANCHOR_LENGTH = 6;

/**
 * A Player of many items, one after another with no gap. Media time runs on across items and loops.
 * `Manager.createPlaylist` makes it, as does `Manager.createPlayer` for an M3U or PLS file.
 */
export class PlaylistPlayer extends MediaPlayer {
  readonly #options: PlaylistOptions;
  readonly #items: ItemList;
  #timeline: NativeTimeline | undefined;
  #watch: ItemWatch | undefined;
  /** True during a seek that the timeline itself has asked for. */
  #resuming = false;
  #retried = { pass: 0, mediaNanos: 0n };

  /** @internal */
  constructor(options: PlaylistOptions, opener: Opener, items: readonly PlaylistItem[] = []) {
    super(options);
    checkPlaylistOptions(options);
    this.#options = { ...options };
    this.#items = new ItemList(opener, this.#options, this.sourceHost);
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
    const progress = this.#current()?.attached.cachingControl;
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

  /** The place of the item that is on, or -1 after the end. In a crossfade, it is the later one. */
  getIndex(): number {
    const span = this.#timeline?.peek(this.getMediaNanoseconds());
    const index = span ? span.play?.index : this.#anchored().index;
    return index !== undefined && index < this.length ? index : -1;
  }

  /** The media time at which the item that is on began. */
  getItemStart(): Time {
    const now = this.getMediaNanoseconds();
    return new Time(this.#timeline?.peek(now)?.play?.startNanos ?? now);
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
    this.#jump(timeline, index, this.#place(timeline).pass);
  }

  /** Seeks to the start of the next item. After the very last, that is the end of the media. */
  next(): void {
    const timeline = this.#realized('next');
    const { index, pass } = this.#place(timeline);
    this.#jump(timeline, Math.min(index + 1, this.length), pass);
  }

  /** Seeks to the start of the item before. On the very first, it starts that again. */
  previous(): void {
    const timeline = this.#realized('previous');
    const { index, pass } = this.#place(timeline);
    const earlier = this.#items.lastGoodBefore(index);
    const wrapped = pass > 0 ? this.#items.lastGoodBefore(this.length) : undefined;
    if (earlier === undefined && wrapped !== undefined) this.#jump(timeline, wrapped, pass - 1);
    else this.#jump(timeline, earlier ?? 0, pass);
  }

  /** Inserts one item or several, by default at the end. The item that is on plays on. */
  add(items: PlaylistInput | readonly PlaylistInput[], index: number = this.length): void {
    this.lifeCycle.record.requireOpen('add');
    checkNumber('index', index, { min: 0, max: this.length, integer: true });
    this.#edit(index, 0, isArray(items) ? toItems(items) : [toItem('item', items)]);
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

  /** @internal What edits and jumps have done to the items' places in media time. */
  getAnchor(): bigint[] {
    return this.#realized('getAnchor').getAnchor();
  }

  /** @internal Takes `getAnchor` of a playlist with the same items. A seek must follow at once. */
  setAnchor(anchor: readonly bigint[]): void {
    const timeline = this.#realized('setAnchor');
    if (anchor.length !== ANCHOR_LENGTH) throw invalid('anchor', 'six integers', anchor);
    this.#watch?.stop(this.getMediaNanoseconds());
    timeline.setAnchor(anchor);
  }

  /** @internal */
  protected override createTimeline(mailboxId: number): NativeTimeline {
    const items = this.#items.slots.map(toNativeItem);
    const options = { ...toPlaylistTimelineOptions(this.#options), outputRate: this.outputRate };
    const timeline = (this.#timeline = new (addon().Timeline)(items, options, mailboxId));
    this.#watch = new ItemWatch(timeline, {
      now: () => this.getMediaNanoseconds(),
      setAlarm: (mediaNanos, callback) => this.setAlarm(mediaNanos, callback),
      track: (work) => trackWork(this.getHostTimeBase(), work),
      announce: (play) => this.#announce(play),
    });
    return timeline;
  }

  /** @internal */
  protected override async realizeTimeline(timeline: NativeTimeline): Promise<NativeTimelineInfo> {
    const info = await super.realizeTimeline(timeline).finally(() => this.#reportFailures());
    const likely = this.#items.guessTracks((index) => !timeline.describe(index));
    return {
      ...info,
      hasAudio: this.#options.audio ?? (info.hasAudio || likely.audio),
      hasVideo: info.hasVideo || likely.video || Boolean(this.#options.video),
      // It can always go to another item, even from one that cannot seek.
      seekable: true,
    };
  }

  /** @internal */
  protected override sources(): Iterable<AttachedSource> {
    return this.#items.fedSources(() => this.getIndex());
  }

  /** @internal */
  protected override titlesOf({ index }: NativePlay): PlayTitles {
    const slot = this.#items.slots[index];
    return { titles: slot?.attached.titles, inNanos: slot && toTrim(slot.item).inNanos };
  }

  /** @internal A broadcast with no out point lasts until a restart, and sets the pace till then. */
  protected override get soleSource(): AttachedSource | undefined {
    const slot = this.#current();
    const isEndless = slot?.item.end === undefined && slot?.item.duration === undefined;
    return isEndless && slot?.attached.isLive ? slot.attached : undefined;
  }

  /** @internal */
  protected override timelineChanged(): void {
    this.#reportFailures();
    const moved = this.#timeline?.takeMovedFrom();
    if (moved !== undefined) this.tracks?.audio?.contentChanged(moved);
    super.timelineChanged();
    this.#watch?.refresh();
  }

  /** @internal */
  protected override started(mapping: ClockMapping): void {
    super.started(mapping);
    this.#watch?.start(mapping);
  }

  protected override doStop(clockNanos: bigint, reason: StopReason): bigint {
    this.#watch?.stop(clockNanos);
    const mediaNanos = super.doStop(clockNanos, reason);
    this.#reportFailures();
    if (reason !== 'end' || !this.#timeline?.isExhausted()) return mediaNanos;
    const cause = this.#items.slots[0]?.error;
    const message = `No item of the playlist can be played: ${cause?.message ?? ''}`;
    throw new IOException(message, { cause });
  }

  protected override doSetMediaTime(mediaNanos: bigint): bigint {
    if (!this.#resuming) {
      if (!this.#canSeekTo(mediaNanos)) return this.getMediaNanoseconds();
      this.#timeline?.prepareSeek(mediaNanos);
    }
    this.#watch?.seeked(mediaNanos);
    this.timelineChanged();
    return super.doSetMediaTime(mediaNanos);
  }

  protected override chooseRate(rate: number): number {
    const media = this.#timeline?.describe(Math.max(this.getIndex(), 0))?.media;
    const refused = media?.live === true || (rate < 0 && media?.seekable === false);
    return refused ? this.getRate() : super.chooseRate(rate);
  }

  protected override doClose(): void {
    super.doClose();
    this.#items.close();
  }

  #realized(method: string): NativeTimeline {
    this.lifeCycle.record.requireOpen(method);
    this.requireRealized(method);
    if (!this.#timeline) throw new MediaError(`Cannot call ${method}: the Player has no media`);
    return this.#timeline;
  }

  #current(): Slot | undefined {
    return this.#items.slots[this.getIndex()];
  }

  #anchored(): { index: number; pass: number } {
    const [index = 0n, pass = 0n] = this.#timeline?.getAnchor() ?? [];
    return { index: Number(index), pass: Number(pass) };
  }

  /** The play that is on. Just after a jump it has not been opened, but it is the anchor. */
  #place(timeline: NativeTimeline): { index: number; pass: number } {
    const span = timeline.peek(this.getMediaNanoseconds());
    if (span?.endNanos === undefined) return span?.play ?? this.#anchored();
    return { index: this.length, pass: timeline.peek(span.endNanos - 1n)?.play?.pass ?? 0 };
  }

  /** An item that cannot seek can be left, but not gone back in. */
  #canSeekTo(mediaNanos: bigint): boolean {
    const now = this.getMediaNanoseconds();
    const play = this.#timeline?.peek(now)?.play;
    if (!play || mediaNanos >= now || mediaNanos < play.startNanos) return true;
    return this.#timeline?.describe(play.index)?.media.seekable !== false;
  }

  #jump(timeline: NativeTimeline, index: number, pass: number): void {
    this.#watch?.stop(this.getMediaNanoseconds());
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
    checkCount(this.length - remove + items.length);
    const added = this.#items.attach(items);
    const now = this.getMediaNanoseconds();
    // Events that are owed must name the items by their old places.
    this.#reportFailures();
    this.#watch?.refresh();
    const edit = this.#timeline?.splice(now, index, remove, added.map(toNativeItem));
    this.#items.splice(index, remove, added);
    if (!edit || !this.tracks) return;
    if (edit.resumeNanos !== undefined) {
      this.#watch?.abandon();
      this.#resume(edit.resumeNanos);
    } else if (edit.changedFromNanos === undefined) this.timelineChanged();
    else this.contentChanged(edit.changedFromNanos);
  }

  #announce({ index, pass, startNanos }: NativePlay): void {
    this.#reportFailures();
    const start = new Time(startNanos);
    this.postEvent(new PlaylistItemEvent(this, index, this.getItem(index), pass, start));
    const since = startNanos - this.#retried.mediaNanos;
    const isNewPass = pass !== this.#retried.pass;
    this.#retried.pass = pass;
    if (this.#options.loop !== Infinity || !isNewPass || (since >= 0n && since < RETRY_NANOS))
      return;
    this.#retried.mediaNanos = startNanos;
    queueMicrotask(() => this.#retryFailed());
  }

  #retryFailed(): void {
    for (const index of this.isClosed() ? [] : this.#items.worthRetrying()) {
      if (index !== this.getIndex()) this.#edit(index, 1, [this.#items.at(index).item]);
    }
  }

  #reportFailures(): void {
    for (const { id, error } of this.#timeline?.takeFailures() ?? []) {
      const index = this.#items.indexOf(id);
      if (index < 0) continue;
      const slot = this.#items.at(index);
      const exception = toException(error, slot.attached.getFailure());
      slot.error = slot.item.error ?? (exception instanceof Error ? exception : error);
      this.postEvent(new PlaylistItemFailedEvent(this, index, this.getItem(index), slot.error));
    }
  }
}

function isArray(
  items: PlaylistInput | readonly PlaylistInput[],
): items is readonly PlaylistInput[] {
  return Array.isArray(items);
}
