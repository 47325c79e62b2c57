import { opener } from '../manager/playlists.js';
import type { PlayerOptions } from '../player/options.js';
import { PlaylistItemEvent, PlaylistPlayer } from '../playlist/index.js';
import type { PlaylistItem, PlaylistOptions } from '../playlist/index.js';
import { sharingWaits } from '../protocol/server-waits.js';
import { setAlarm, trackWork } from '../time/alarm.js';
import type { Alarm } from '../time/alarm.js';
import { Time } from '../time/index.js';
import type { WallTimeBase } from '../time/wall-time-base.js';
import type { VideoWindow, WindowOptions } from '../video/index.js';
import { entriesOf, isUnread } from './entries.js';
import { KnownLengths } from './known-lengths.js';
import type { NodeStatus } from './node-status.js';
import { Scene } from './scene.js';
import type { SceneHost } from './scene.js';
import type { SourcePolicy } from './source-policy.js';
import type { SyncItem, SyncTimeline } from './timeline.js';

/** A wall clock that steps back by less than this is waited for. */
const LONGEST_HOLD_NANOS = Time.ONE_SECOND;
/** Commands that come faster than their delay pile up, each with a Player. */
const MAX_SCENES = 16;
/** How often a list file that could not be read is tried again. */
const REREAD_NANOS = 2_000_000_000n;

/** An item of a timeline, with this node's address for it. */
type NodeItem = Omit<SyncItem, 'source'> & { readonly source: string | URL };

/** How a node presents what it is told to play. */
export interface StageOptions {
  /** This node's own output, channel routing and ways of reading. */
  readonly player?: PlayerOptions;
  /** Shows pictures in a window, which may be one tile of a wall. Without this there is none. */
  readonly window?: WindowOptions;
  /**
   * Each command is played by a new Player. This is given each one while it is Realized, to set its
   * gain or take its frames, and is awaited. Leave its time, rate and state alone.
   */
  readonly onPlayer?: (player: PlaylistPlayer) => void | Promise<void>;
}

/** @internal */
export interface StageListener {
  changed(): void;
  report(problem: Error): void;
}

/** @internal Plays timelines on the wall clock, each from its instant. It knows nothing of MQTT. */
export class Stage implements SceneHost {
  timeBase: WallTimeBase;

  readonly #policy: SourcePolicy;
  readonly #options: StageOptions;
  readonly #playerOptions: PlaylistOptions;
  readonly #listener: StageListener;
  readonly #lengths = new KnownLengths();
  /** In order of their instants. */
  #scenes: Scene[] = [];
  #shown: PlaylistPlayer | undefined;
  #watchdog: Alarm;

  constructor(
    timeBase: WallTimeBase,
    policy: SourcePolicy,
    options: StageOptions,
    listener: StageListener,
  ) {
    this.timeBase = timeBase;
    this.#policy = policy;
    this.#options = options;
    this.#playerOptions = sharingWaits({
      ...options.player,
      autoRestart: false,
      permit: policy.permit,
    });
    this.#listener = listener;
    this.#watchdog = this.#watchClock();
  }

  /** The Player of the timeline in force, if it has one. */
  get player(): PlaylistPlayer | undefined {
    return this.#current?.player;
  }

  get status(): Pick<NodeStatus, 'state' | 'mediaTime' | 'item' | 'syncError'> {
    const { player } = this;
    const state = this.#current?.state ?? 'idle';
    const index = player?.getIndex() ?? -1;
    const entry = index < 0 ? undefined : player?.getItem(index);
    const slewing = Number(this.timeBase.getErrorNanos()) / 1e9;
    return {
      state,
      mediaTime: player?.getMediaTime().getSeconds() ?? null,
      item: entry ? (entry.title ?? entry.name) : null,
      syncError: player && state === 'playing' ? player.getStats().syncError + slewing : null,
    };
  }

  /** The items with this node's addresses. Throws if one of them is not allowed. */
  async resolve({ playlist }: SyncTimeline): Promise<NodeItem[]> {
    const items = [];
    for (const item of playlist.items) {
      items.push({ ...item, source: await this.#policy.resolve(item.source) });
    }
    return items;
  }

  /** Adds a timeline, in place of any that would take effect at or after its instant. */
  apply(timeline: SyncTimeline): void {
    const scene = new Scene(timeline, this);
    const waiting = this.#scenes.filter(({ due }) => !due);
    const surplus = this.#scenes.length >= MAX_SCENES ? waiting.at(-1) : undefined;
    this.#drop((other) => other === surplus || (!other.due && other.atNanos >= scene.atNanos));
    this.#scenes.push(scene);
    this.changed();
  }

  close(): void {
    this.#watchdog.cancel();
    this.#drop(() => true);
  }

  async createPlayer(timeline: SyncTimeline, signal: AbortSignal): Promise<PlaylistPlayer> {
    const { loop, crossfade } = timeline.playlist;
    const options = { ...this.#playerOptions, holdSchedule: true, loop, crossfade, signal };
    const items = await this.resolve(timeline);
    const parts = await entriesOf(items, options);
    signal.throwIfAborted();
    const slotted = items.flatMap((item, index) => this.#withSlots(item, parts[index] ?? []));
    const player = new PlaylistPlayer(options, opener, slotted);
    player.on(PlaylistItemEvent, (event) => this.#lengths.learn(event.getItem()));
    const unread = items.filter((item, index) => isUnread(item, parts[index]));
    if (unread.length > 0) this.#awaitLists(timeline, unread, signal);
    return player;
  }

  async configure(player: PlaylistPlayer): Promise<void> {
    await this.#options.onPlayer?.(player);
  }

  report(problem: Error): void {
    this.#listener.report(problem);
  }

  changed(): void {
    this.#scenes.forEach((scene, index) => {
      if (scene.near) this.#scenes[index - 1]?.endAt(scene.atNanos);
    });
    const current = this.#current;
    if (current?.due) {
      const past = this.#scenes.slice(0, this.#scenes.indexOf(current));
      for (const scene of past) scene.hold();
      if (current.player) this.#show(current.player);
      // The picture on the screen stays there until there is one to replace it.
      this.#drop(
        (scene) => past.includes(scene) && (!scene.player || scene.player !== this.#shown),
      );
    }
    this.#listener.changed();
  }

  get #current(): Scene | undefined {
    return this.#scenes.findLast(({ due }) => due) ?? this.#scenes[0];
  }

  /** An item's entries, each with the slot that it keeps if it fails. */
  #withSlots(item: NodeItem, entries: readonly PlaylistItem[]): PlaylistItem[] {
    const { length, lengths = [length] } = item;
    const [first] = entries;
    if (first && isUnread(item, entries)) {
      return lengths.map((slot) => ({ ...first, slot: slot ?? undefined }));
    }
    // A list that differs from the leader's has other entries in those places.
    const told = lengths.length === entries.length ? lengths : [];
    return entries.map((entry, index) => this.#lengths.withSlot(entry, told[index] ?? undefined));
  }

  /** Opens a timeline afresh once one of these list files can be read, unless `signal` ends that. */
  #awaitLists(timeline: SyncTimeline, lists: readonly NodeItem[], signal: AbortSignal): void {
    const { timeBase } = this;
    const look = async (): Promise<void> => {
      signal.removeEventListener('abort', cancel);
      const options = { ...this.#playerOptions, signal };
      // A list that is refused is back too, and opening it reports why.
      const parts = await entriesOf(lists, options).catch(() => []);
      if (signal.aborted) return;
      const scene = this.#scenes.find((each) => each.timeline === timeline);
      if (lists.every((list, index) => isUnread(list, parts[index]))) {
        this.#awaitLists(timeline, lists, signal);
      } else if (scene && (scene === this.#current || !scene.due)) scene.reopen();
    };
    const due = timeBase.getNanoseconds() + REREAD_NANOS;
    const alarm = setAlarm(timeBase, due, () => trackWork(timeBase, look()));
    const cancel = (): void => alarm.cancel();
    signal.addEventListener('abort', cancel);
  }

  #drop(doomed: (scene: Scene) => boolean): void {
    const dropped = this.#scenes.filter(doomed);
    this.#scenes = this.#scenes.filter((scene) => !dropped.includes(scene));
    for (const scene of dropped) scene.close();
  }

  #show(player: PlaylistPlayer): void {
    const { window: options } = this.#options;
    if (!options || this.#shown === player) return;
    const previous: VideoWindow | null | undefined = this.#shown?.getVisualComponent();
    const window = player.getVisualComponent();
    this.#shown = player;
    if (previous?.isOpen()) window?.takeOver(previous);
    else window?.open(options).catch((error: unknown) => this.report(error as Error));
  }

  /** A TimeBase cannot go back with its clock, so after a long step back the Players get a new one. */
  #watchClock(): Alarm {
    const { monotonic } = this.timeBase;
    return setAlarm(monotonic, monotonic.getNanoseconds() + Time.ONE_SECOND, () => {
      this.#watchdog = this.#watchClock();
      if (this.timeBase.getErrorNanos() <= LONGEST_HOLD_NANOS) return;
      const timelines = this.#scenes.map(({ timeline }) => timeline);
      this.#drop(() => true);
      this.timeBase = this.timeBase.renewed();
      for (const timeline of timelines) this.apply(timeline);
    });
  }
}
