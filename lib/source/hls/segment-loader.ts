import { asTransient, cannotRead, isTransient, retryAfterOf } from '../../protocol/failure.js';
import type { Link } from '../../protocol/link.js';
import { redact } from '../../protocol/redact.js';
import { DownloadWatch } from './bandwidth.js';
import { now } from './clock.js';
import type { Fetcher } from './fetcher.js';
import type { Segment } from './media-playlist.js';
import { about, PlaylistFollower } from './playlist-follower.js';
import type { Presentation } from './presentation.js';
import type { Step, Track } from './track.js';

/** The first wait after a segment is refused. It may be listed just before it is there. */
const FIRST_WAIT_SECONDS = 0.25;
/** A segment is asked for during one target duration, which a live buffer outlasts, or this. */
const MIN_PATIENCE_SECONDS = 1;
/** A live server that is silent for a target duration, or this, cannot keep up. */
const MIN_HURRY_SECONDS = 2;
/** More segments than this, lost in a row by every track, are an outage. */
const MAX_LOSSES = 3;

/** A step with its bytes. It has none if it is lost. */
export interface Loaded extends Step {
  readonly header?: Buffer | undefined;
  readonly body?: Buffer;
}

/** The tries for one segment. */
interface Effort {
  readonly began: number;
  failures: number;
  waitSeconds: number;
  renewed: boolean;
}

class Abandoned extends Error {}

/** Gets each track's next segment from whichever variant has it, and decides when it is lost. */
export class SegmentLoader {
  readonly #presentation: Presentation;
  readonly #fetcher: Fetcher;
  readonly #link: Link;
  readonly #follower: PlaylistFollower;
  /** The tracks whose last segment was lost, and how many have been since any was fetched. */
  readonly #failing = new Set<Track>();
  #losses = 0;
  #begun = false;

  constructor(presentation: Presentation, fetcher: Fetcher) {
    this.#presentation = presentation;
    this.#fetcher = fetcher;
    this.#link = fetcher.link;
    this.#follower = new PlaylistFollower(presentation, fetcher.link);
  }

  /** The track's next step, after one for every track if they have all jumped. */
  async load(track: Track): Promise<Loaded[]> {
    let tries = 0;
    const loaded = await this.#link.persist(() => {
      const hurried = this.#link.live && this.#begun && tries++ === 0;
      const { targetSeconds } = track.rendition.playlist;
      this.#fetcher.hurrySeconds = hurried ? Math.max(targetSeconds, MIN_HURRY_SECONDS) : Infinity;
      return this.#attempt(track);
    });
    const jumped = this.#follower.takeJump() ? this.#presentation.tracks : [];
    const jumps = jumped.map(({ part, position }): Loaded => {
      return { part, start: position, joint: 'jumps' };
    });
    return [...jumps, loaded];
  }

  get #inOutage(): boolean {
    return this.#losses > MAX_LOSSES * this.#presentation.tracks.length;
  }

  async #attempt(track: Track): Promise<Loaded> {
    if (this.#inOutage) await this.#follower.jump(track);
    if (!track.finished) await this.#presentation.adapt(track);
    for (let effort: Effort | undefined; ;) {
      const missing = await this.#follower.follow(track);
      const segment = track.upcoming;
      if (missing) return missing;
      if (!segment) return { part: track.part, start: track.position, last: true };
      if (segment.gap) {
        if (await this.#presentation.avoidGap(track)) continue;
        return this.#lose(track, segment, `${redact(segment.url)} is marked as a gap`);
      }
      effort ??= { began: now(), failures: 0, waitSeconds: FIRST_WAIT_SECONDS, renewed: false };
      try {
        const loaded = await this.#fetch(track, segment);
        if (effort.failures > 0) this.#link.reconnects++;
        return loaded;
      } catch (error) {
        this.#link.signal.throwIfAborted();
        if (error instanceof Abandoned) await this.#presentation.adapt(track);
        else if (!(await this.#tryAgain(track, error as Error, effort))) {
          return this.#giveUp(track, segment, error as Error);
        }
      }
    }
  }

  async #fetch(track: Track, segment: Segment): Promise<Loaded> {
    const presentation = this.#presentation;
    if (segment.discontinuity || this.#follower.hasJumped) this.#fetcher.forgetHeaders();
    const header = segment.map && (await this.#fetcher.header(segment.map));
    const began = now();
    const measure = (bytes: number, share: number): void => {
      if (track !== presentation.main) return;
      const variant = presentation.variantOf(track);
      presentation.bandwidth.note(variant, bytes, share * segment.seconds, now() - began);
    };
    const watch = new DownloadWatch(segment.seconds, presentation.lightestShare(track));
    const stated = (presentation.variantOf(track).bandwidth * segment.seconds) / 8;
    const limit = this.#secondsAllowed(track);
    const body = await this.#fetcher.segment(segment, (bytes, size) => {
      const done = bytes / (size > 0 ? size : stated);
      if (watch.isTooSlow(done)) {
        measure(bytes, done);
        throw new Abandoned();
      }
      if (watch.seconds > limit && bytes !== size) {
        throw asTransient(cannotRead(redact(segment.url), 'it comes too slowly for a broadcast'));
      }
    });
    measure(body.length, 1);
    track.rendition.notePlayed(segment, body);
    this.#failing.delete(track);
    this.#losses = 0;
    this.#begun = true;
    return { ...track.pass(segment, true), header, body };
  }

  /** How long a segment's bytes may take. A trickle of them never meets a time-out. */
  #secondsAllowed(track: Track): number {
    if (!this.#link.live) return Infinity;
    const { targetSeconds, holdBackSeconds } = track.rendition.playlist;
    return this.#presentation.hasBackup(track)
      ? Math.max(targetSeconds, MIN_HURRY_SECONDS)
      : Math.max(holdBackSeconds, this.#link.timeoutSeconds);
  }

  /** Prepares another try and returns true, or returns false if the segment has had its time. */
  async #tryAgain(track: Track, error: Error, effort: Effort): Promise<boolean> {
    const { live } = this.#link;
    const { targetSeconds } = track.rendition.playlist;
    const patience = Math.max(live ? targetSeconds : 0, MIN_PATIENCE_SECONDS);
    // After a loss there is less in hand, and less hope.
    const deadline = effort.began + (this.#failing.has(track) ? patience / 4 : patience);
    // A recording can wait for as long as the retry policy allows.
    const byPolicy = (!live && isTransient(error)) || retryAfterOf(error) !== undefined;
    const first = ++effort.failures === 1;
    if (!first || byPolicy || now() > deadline) {
      const mayRenew = !effort.renewed;
      effort.renewed = true;
      const moved = await this.#follower.recover(track, error, mayRenew);
      if (!moved && byPolicy) throw error;
      // The addresses of segments and keys expire too.
      if (moved || (mayRenew && (await this.#isRelisted(track)))) {
        this.#link.retrying(effort.failures, error);
        return true;
      }
    }
    if (!first && now() >= deadline) return false;
    this.#link.retrying(effort.failures, error);
    await this.#link.sleep(Math.max(Math.min(effort.waitSeconds, deadline - now()), 0));
    effort.waitSeconds *= 2;
    return true;
  }

  /** Reloads the playlist. If a live one fails too, the server is down and no segment is lost. */
  async #isRelisted(track: Track): Promise<boolean> {
    const addresses = (): string => [track.upcoming?.url, track.upcoming?.key?.url].join();
    const before = addresses();
    await track.rendition.reload().catch((error: unknown) => {
      if (this.#link.live) throw asTransient(error as Error);
    });
    return addresses() !== before;
  }

  #giveUp(track: Track, segment: Segment, error: Error): Loaded {
    if (!this.#link.live) throw error;
    this.#presentation.pardon();
    this.#failing.add(track);
    this.#losses++;
    const lost = this.#lose(track, segment, error.message);
    if (this.#inOutage) throw asTransient(error);
    return lost;
  }

  #lose(track: Track, segment: Segment, why: string): Loaded {
    const what = track.part === 'all' ? '' : ` of ${track.part}`;
    const step = track.pass(segment, false);
    const seconds = Number(step.listedNanos ?? 0n) / 1e9;
    if (seconds > 0) this.#link.warn('lost', `${why}, so ${about(seconds)}${what} are missing`);
    return step;
  }
}
