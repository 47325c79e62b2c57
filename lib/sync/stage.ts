import { Manager } from '../manager/index.js';
import type { PlayerOptions } from '../player/options.js';
import type { PlaylistPlayer } from '../playlist/index.js';
import { setAlarm } from '../time/alarm.js';
import type { Alarm } from '../time/alarm.js';
import { Time } from '../time/index.js';
import type { WallTimeBase } from '../time/wall-time-base.js';
import type { VideoWindow, WindowOptions } from '../video/index.js';
import type { NodeStatus } from './node-status.js';
import { Scene } from './scene.js';
import type { SceneHost } from './scene.js';
import type { SourcePolicy } from './source-policy.js';
import type { SyncItem, SyncTimeline } from './timeline.js';

/** A wall clock that steps back by less than this is waited for. */
const LONGEST_HOLD_NANOS = Time.ONE_SECOND;
/** Commands that come faster than their delay pile up, each with a Player. */
const MAX_SCENES = 16;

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
  readonly #listener: StageListener;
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
  async resolve({
    playlist,
  }: SyncTimeline): Promise<(Omit<SyncItem, 'source'> & { source: string | URL })[]> {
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
    const own = { ...this.#options.player, autoRestart: false, permit: this.#policy.permit };
    const items = (await this.resolve(timeline)).map(({ length, ...item }) => {
      return length === undefined ? item : { ...item, slot: length };
    });
    return Manager.createPlaylist(items, {
      ...own,
      holdSchedule: true,
      loop,
      crossfade,
      signal,
    });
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
