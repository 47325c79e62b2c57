import {
  Controller,
  ControllerErrorEvent,
  DataStarvedEvent,
  RestartingEvent,
  TransitionEvent,
} from '../controller/index.js';
import type { ControllerEvent, Player } from '../controller/index.js';
import { MediaPlayer } from '../player/media-player.js';
import { PlaylistItemEvent } from '../playlist/events.js';
import { PlaylistPlayer } from '../playlist/playlist-player.js';
import type { PlaylistEntry } from '../playlist/playlist-item.js';
import { StreamTitleEvent } from '../source/events.js';
import { Duration, Time } from '../time/index.js';
import type { Activity, PlayerSummary } from './panel-state.js';

/** Any Player as a remote control sees it. The panel and the command's keys both work through it. */
export class Remote {
  readonly player: Player;
  readonly playlist: PlaylistPlayer | undefined;

  #starved = false;
  #error: string | null = null;
  #streamTitle: string | undefined;

  constructor(player: Player) {
    this.player = player;
    this.playlist = player instanceof PlaylistPlayer ? player : undefined;
    player.addControllerListener(this.#note);
  }

  /** Whether the Player can be asked and told everything. */
  isReady(): boolean {
    return !this.player.isClosed() && this.player.getState() >= Controller.Realized;
  }

  summarize(): PlayerSummary {
    const { player } = this;
    const ready = this.isReady();
    const duration = this.#duration();
    const { entry, ...item } = this.#item(duration);
    const builtIn = ready && player instanceof MediaPlayer ? player : undefined;
    const info = builtIn?.getMediaInfo();
    const tags = (this.playlist ? entry : info)?.tags ?? {};
    const name = entry?.name ?? builtIn?.sourceName;
    const streamTitle =
      this.#streamTitle ?? (this.playlist ? null : builtIn?.getStats().source?.title);
    return {
      activity: this.#activity(),
      time: player.getMediaTime().getSeconds(),
      duration,
      item,
      rate: player.getRate(),
      seekable: ready && (this.playlist ? true : (info?.seekable ?? duration !== null)),
      title: [streamTitle, entry?.title, tags.title, name && shortName(name)].find(Boolean) ?? null,
      artist: tags.artist ?? null,
      album: tags.album ?? null,
      video: builtIn !== undefined && builtIn.getVisualComponent() !== null,
      error: this.#error,
    };
  }

  /** Plays on, or at the end of the media plays it again. */
  play(): void {
    const forwards = this.player.getRate() > 0;
    if (this.#activity() === 'ended') this.seek(forwards ? 0 : (this.#duration() ?? 0));
    this.player.start();
  }

  pause(): void {
    this.player.stop();
  }

  toggle(): void {
    if (['playing', 'waiting'].includes(this.#activity())) this.pause();
    else this.play();
  }

  seek(seconds: number): void {
    this.player.setMediaTime(new Time(Math.max(0, seconds)));
  }

  close(): void {
    this.player.removeControllerListener(this.#note);
  }

  readonly #note = (event: ControllerEvent): void => {
    if (event instanceof StreamTitleEvent) this.#streamTitle = event.getTitle();
    if (event instanceof PlaylistItemEvent) this.#streamTitle = undefined;
    if (event instanceof ControllerErrorEvent && this.player.isClosed()) {
      this.#error = event.getMessage();
    }
    if (event instanceof TransitionEvent && !(event instanceof RestartingEvent)) {
      this.#starved = event instanceof DataStarvedEvent;
    }
  };

  /** The item that is on and its place in media time. After the end, that is the last item. */
  #item(duration: number | null): { entry?: PlaylistEntry; start: number; end: number | null } {
    const { playlist } = this;
    if (!playlist?.length || !this.isReady()) return { start: 0, end: duration };
    const index = playlist.getIndex();
    const leaving = index < 0 ? playlist.leavingItem : undefined;
    const entry = leaving ?? playlist.getItem(index < 0 ? playlist.length - 1 : index);
    const isOver = index < 0 && !leaving;
    const start = playlist.getItemStart().getSeconds() - (isOver ? (entry.duration ?? 0) : 0);
    return { entry, start, end: entry.duration === null ? null : start + entry.duration };
  }

  #duration(): number | null {
    const duration = this.player.getDuration();
    const open = duration === Duration.DURATION_UNKNOWN || duration === Duration.DURATION_UNBOUNDED;
    return open ? null : duration.getSeconds();
  }

  #activity(): Activity {
    const { player } = this;
    if (player.isClosed()) return 'closed';
    if (player.getState() === Controller.Started) return this.#isDue() ? 'playing' : 'waiting';
    if (player.getTargetState() === Controller.Started || this.#starved) return 'waiting';
    if (!this.isReady()) return 'loading';
    const time = player.getMediaTime().getSeconds();
    const ended = player.getRate() < 0 ? time <= 0 : time >= (this.#duration() ?? Infinity);
    return ended ? 'ended' : 'paused';
  }

  /** False while a start lies further ahead than an output's latency explains. */
  #isDue(): boolean {
    return secondsUntilStart(this.player) < 0.5;
  }
}

/** How long a Started Player has to wait for its start time. Once that has come, about 0. */
export function secondsUntilStart(player: Player): number {
  const ahead = player.getMediaTime().getSeconds() - player.getSyncTime().getSeconds();
  return ahead / (player.getRate() || 1);
}

/** The last part of a path or URL. */
export function shortName(name: string): string {
  if (!/^[a-z][a-z\d+.-]*:\/\//i.test(name)) return name.slice(name.lastIndexOf('/') + 1);
  const last =
    name
      .replace(/[?#].*/s, '')
      .split('/')
      .findLast(Boolean) ?? name;
  try {
    return decodeURIComponent(last);
  } catch {
    return last;
  }
}
