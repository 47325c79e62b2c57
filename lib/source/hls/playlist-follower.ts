import { asTransient, cannotRead, retryAfterOf } from '../../protocol/failure.js';
import type { Link } from '../../protocol/link.js';
import { redact } from '../../protocol/redact.js';
import { statusOf } from './fetcher.js';
import type { Presentation } from './presentation.js';
import type { Step, Track } from './track.js';

/** A live playlist that gains nothing for this many target durations has lost its encoder. */
const STALE_TARGETS = 3;
/** RFC 8216 promises a new segment within this many. */
const PROMISED_TARGETS = 1.5;
/** After this many it is left, if there is another to turn to. */
const DOUBTFUL_TARGETS = 2;
const MIN_DOUBTFUL_SECONDS = 1;
/** One track goes on alone once its playlist is this many target durations ahead of the other. */
const LEAD_TARGETS = 1.5;
/** More than this is not filled with silence. */
const MAX_COVERED_SECONDS = 60;

/** Waits for live playlists to list what comes next, and keeps the tracks together where not. */
export class PlaylistFollower {
  readonly #presentation: Presentation;
  readonly #link: Link;
  /** Where each track stood when a new session was last sought for a playlist that had frozen. */
  readonly #frozenAt = new Map<Track, number>();
  #jumped = false;

  constructor(presentation: Presentation, link: Link) {
    this.#presentation = presentation;
    this.#link = link;
  }

  /** Whether the tracks have jumped since `takeJump` was last called. */
  get hasJumped(): boolean {
    return this.#jumped;
  }

  takeJump(): boolean {
    const jumped = this.#jumped;
    this.#jumped = false;
    return jumped;
  }

  /**
   * Resolves once the track has an upcoming segment or is finished, or else with the stretch that
   * it must do without. Its failures are transient.
   */
  async follow(track: Track): Promise<Step | undefined> {
    for (let renewed = false; ;) {
      try {
        return await this.#awaitSegment(track);
      } catch (error) {
        this.#link.signal.throwIfAborted();
        if (await this.recover(track, error, !renewed)) {
          renewed = true;
          continue;
        }
        const cover = await this.#goOnWithout(track, error as Error);
        if (cover) return cover;
        throw asTransient(error as Error);
      }
    }
  }

  /** Finds a track another playlist after a failure. Returns false if there is none. */
  async recover(track: Track, error: unknown, mayRenew: boolean): Promise<boolean> {
    const presentation = this.#presentation;
    const renew = async (): Promise<boolean> =>
      mayRenew && !retryAfterOf(error) && presentation.renew(track);
    // A refusal may mean that a session has expired, and then every variant's has.
    const refused = (statusOf(error) ?? 500) < 500;
    const failOver = (): Promise<boolean> => presentation.failOver(track);
    for (const remedy of refused ? [renew, failOver] : [failOver, renew]) {
      if (await remedy()) return true;
    }
    return mayRenew && !retryAfterOf(error) && presentation.failBack(track);
  }

  /** Moves every track to the live edge of `leader`'s playlist, though never back. */
  async jump(leader: Track): Promise<void> {
    const { rendition } = leader;
    const { restartedAt } = rendition;
    const to = restartedAt
      ? rendition.start + restartedAt.offset
      : Math.max(rendition.edge, leader.position);
    const missed = to - Math.min(...this.#presentation.tracks.map(({ position }) => position));
    if (restartedAt) this.#lose(leader, 'has started again, so what came between is missing');
    else if (missed > 0.1) this.#lose(leader, `has moved on, and ${about(missed)} are left out`);
    leader.moveTo(to);
    rendition.restartedAt = undefined;
    this.#jumped = true;
    for (const other of this.#othersThan(leader)) {
      const own = other.rendition;
      const reloaded = await this.#reloads(other, restartedAt !== undefined);
      const reached = own.restartedAt ? -Infinity : other.position - own.start;
      if (reloaded) own.alignWith(rendition);
      own.restartedAt = undefined;
      other.moveTo(Math.max(leader.position, own.start + reached));
    }
  }

  async #awaitSegment(track: Track): Promise<Step | undefined> {
    const { rendition } = track;
    const waiting = (): boolean => !track.upcoming && !track.finished && !rendition.restartedAt;
    // After a long pause, what the playlist names may be gone.
    const { ended, holdBackSeconds } = rendition.playlist;
    if (!ended && !waiting() && rendition.age > holdBackSeconds) await rendition.reload();
    while (waiting()) {
      await this.#link.sleep(rendition.reloadDueIn);
      await rendition.reload();
      if (!waiting()) break;
      if (await this.#thaws(track)) return this.#awaitSegment(track);
      await this.#checkGrowing(track);
    }
    const missed = track.missedSeconds;
    if (!rendition.restartedAt && missed === 0) return undefined;
    if (!rendition.restartedAt && missed <= MAX_COVERED_SECONDS) {
      const [other] = this.#othersThan(track);
      if (other && (await this.#reloads(other)) && other.missedSeconds === 0) {
        this.#lose(track, `has moved on, and ${about(missed)} are missing`);
        return track.skip(missed);
      }
    }
    await this.jump(track);
    return this.#awaitSegment(track);
  }

  /** Some servers show that a session has expired only by listing nothing more. */
  async #thaws(track: Track): Promise<boolean> {
    const { idleSeconds, playlist } = track.rendition;
    const late =
      idleSeconds > Math.max(PROMISED_TARGETS * playlist.targetSeconds, MIN_DOUBTFUL_SECONDS);
    if (!late || this.#frozenAt.get(track) === track.position) return false;
    this.#frozenAt.set(track, track.position);
    return this.#presentation.renew(track, true);
  }

  async #checkGrowing(track: Track): Promise<void> {
    const { idleSeconds, playlist, url } = track.rendition;
    const { targetSeconds } = playlist;
    const stale = idleSeconds > Math.max(STALE_TARGETS * targetSeconds, this.#link.timeoutSeconds);
    const doubtful = idleSeconds > Math.max(DOUBTFUL_TARGETS * targetSeconds, MIN_DOUBTFUL_SECONDS);
    const presentation = this.#presentation;
    const hopeful = async (): Promise<boolean> =>
      presentation.canFailOver(track) || (await this.#isLeftBehind(track));
    if (stale || (doubtful && (await hopeful()))) {
      throw cannotRead(redact(url), 'the live playlist has stopped growing');
    }
  }

  /** The other track's playlist may be well, and then it plays on alone. */
  async #goOnWithout(track: Track, error: Error): Promise<Step | undefined> {
    if (!(await this.#isLeftBehind(track))) return undefined;
    const seconds = track.rendition.playlist.targetSeconds;
    const what = track.part === 'sound' ? 'sound' : 'pictures';
    this.#link.warn('lost', `${error.message}, so ${about(seconds)} of ${what} are missing`);
    return track.skip(seconds);
  }

  async #isLeftBehind(track: Track): Promise<boolean> {
    const [other] = this.#othersThan(track);
    if (!other || !this.#link.live) return false;
    const { rendition } = other;
    const leads = (): boolean =>
      rendition.end - track.position > LEAD_TARGETS * track.rendition.playlist.targetSeconds;
    if (!leads() && rendition.reloadDueIn === 0) await this.#reloads(other);
    return leads() && !rendition.restartedAt && other.missedSeconds === 0;
  }

  async #reloads({ rendition }: Track, restarted = false): Promise<boolean> {
    try {
      await rendition.reload(restarted);
      return true;
    } catch {
      this.#link.signal.throwIfAborted();
      return false;
    }
  }

  #othersThan(track: Track): Track[] {
    return this.#presentation.tracks.filter((other) => other !== track);
  }

  #lose({ rendition }: Track, what: string): void {
    this.#link.warn('lost', `${redact(rendition.url)} ${what}`);
  }
}

/** A length of time, for a message. */
export function about(seconds: number): string {
  return `${String(Number(seconds.toFixed(1)))} s`;
}
