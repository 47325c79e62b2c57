import type { NativeSegment, SegmentJoint, SegmentPart } from '../../native/joiner-types.js';
import { toNanos } from './clock.js';
import { MAX_LAG_SECONDS, numbered, SAME_TIME_SECONDS } from './media-playlist.js';
import type { Segment } from './media-playlist.js';
import type { Rendition } from './rendition.js';

/** What a track hands on: a segment, or a stretch of time for which there is none. */
export interface Step extends Pick<NativeSegment, 'part' | 'joint' | 'listedNanos' | 'last'> {
  readonly segment?: Segment;
  /** When it begins. */
  readonly start: number;
  /** Only a guess has placed it after the last, which was from another rendition. */
  readonly guessed?: boolean;
}

/** How far the pictures, the sound or both have been fetched, and from which rendition. */
export class Track {
  #rendition: Rendition;
  #position = 0;
  /** The next segment's number, unless it has to be found by time. */
  #sequence: number | undefined;
  #switched = false;
  #guessed = false;
  #switches = { position: NaN, count: 0 };
  /** What `retake` needs to undo a guess. */
  #guess:
    { readonly position: number; readonly start: number; readonly origin: number } | undefined;

  constructor(
    readonly part: SegmentPart,
    rendition: Rendition,
  ) {
    this.#rendition = rendition;
  }

  get rendition(): Rendition {
    return this.#rendition;
  }

  /** The time up to which it has been handed on. */
  get position(): number {
    return this.#position;
  }

  /** Undefined if it is not listed yet, or there are no more. */
  get upcoming(): Segment | undefined {
    const rendition = this.#rendition;
    const { playlist } = rendition;
    if (this.#sequence === undefined) {
      // A guess that says to wait may be wrong, and the newest segment's timestamps will show that.
      const newest = playlist.segments.at(-1);
      const probe = this.#guessed && !newest?.discontinuity && !newest?.gap ? newest : undefined;
      return rendition.segmentAt(this.#position) ?? probe;
    }
    return numbered(playlist, Math.max(this.#sequence, playlist.segments[0]?.sequence ?? 0));
  }

  /** The seconds that have left the playlist before they were fetched. */
  get missedSeconds(): number {
    const { start, playlist } = this.#rendition;
    const first = playlist.segments[0]?.sequence ?? -Infinity;
    const passed =
      this.#sequence === undefined ? this.#switched : this.#sequence < first && !this.#guessed;
    return passed && start - this.#position > SAME_TIME_SECONDS ? start - this.#position : 0;
  }

  /** How often it has changed rendition since it last moved. */
  get switchesHere(): number {
    return this.#switches.position === this.#position ? this.#switches.count : 0;
  }

  get finished(): boolean {
    return this.#rendition.playlist.ended && !this.upcoming;
  }

  /** Goes to the start of the segment that `seconds` is in. */
  moveTo(seconds: number): void {
    const segment = this.#rendition.segmentAt(seconds);
    this.#position = segment ? this.#rendition.start + segment.offset : seconds;
    this.#sequence = segment?.sequence;
    this.#switched = this.#guessed = false;
  }

  /** Goes on from the same time in another rendition, which has been aligned with this one. */
  switchTo(rendition: Rendition, guessed: boolean): void {
    if (rendition !== this.#rendition) {
      this.#switches = { position: this.#position, count: this.switchesHere + 1 };
    }
    this.#rendition = rendition;
    this.#sequence = undefined;
    this.#switched = true;
    this.#guessed = guessed;
  }

  /** Moves past the upcoming segment, whether it was fetched or is lost. */
  pass(segment: Segment, fetched: boolean): Step {
    const rendition = this.#rendition;
    const origin = rendition.start;
    if (this.#guessed && !rendition.segmentAt(this.#position)) {
      if (!fetched) {
        this.#guessed = false;
        return { part: this.part, start: this.#position };
      }
      rendition.start = this.#position - segment.offset;
    }
    const start = rendition.start + segment.offset;
    const end = start + segment.seconds;
    const overlaps = this.#switched && start < this.#position - segment.seconds / 2;
    let joint: SegmentJoint = this.#switched ? 'switches' : 'continues';
    if (segment.discontinuity && !overlaps) joint = 'breaks';
    const guessed = this.#guessed && fetched;
    const seconds = fetched ? segment.seconds : Math.min(end - this.#position, segment.seconds);
    this.#guess = { position: this.#position, start, origin };
    this.#position = end;
    this.#sequence = segment.sequence + 1;
    if (fetched) this.#switched = this.#guessed = false;
    const listedNanos = toNanos(Math.max(seconds, 0));
    return { part: this.part, segment, start, joint, listedNanos, guessed, last: this.finished };
  }

  /** Moves past time that the playlist has nothing for. */
  skip(seconds: number): Step {
    const start = this.#position;
    this.#position += seconds;
    this.#sequence = undefined;
    this.#switched = true;
    return { part: this.part, start, listedNanos: toNanos(seconds), last: this.finished };
  }

  /** Takes back the last segment, whose timestamps put it `lateSeconds` after where it was due. */
  retake(lateSeconds: number): void {
    if (!this.#guess) return;
    const rendition = this.#rendition;
    const { position, start, origin } = this.#guess;
    const error = position + lateSeconds - start;
    const wanted = position - error;
    // Timestamps that point outside the playlist, and any newer copy of it, are on another clock.
    const listed = wanted > rendition.start - 1 && wanted < rendition.end + MAX_LAG_SECONDS;
    rendition.start = listed ? rendition.start + error : origin;
    this.#position = position;
    this.switchTo(rendition, false);
  }
}
