import { addon } from '../../native/addon.js';
import type {
  JoinerReport,
  NativeSegment,
  NativeSegmentJoiner,
  SegmentFault,
} from '../../native/joiner-types.js';
import type { Link, WarningKind } from '../../protocol/link.js';
import { redact } from '../../protocol/redact.js';
import { toNanos } from './clock.js';
import { tagsInFragment } from './event-messages.js';
import type { Fetcher } from './fetcher.js';
import { splitTags, timestampNanosIn, titleIn } from './id3.js';
import type { Segment } from './media-playlist.js';
import type { HlsChunks } from './plain-chunks.js';
import type { Presentation } from './presentation.js';
import type { Loaded, SegmentLoader } from './segment-loader.js';
import type { Track } from './track.js';
import { hasSound } from './variants.js';

const FAULTS: Record<SegmentFault, readonly [WarningKind, string]> = {
  unreadable: ['lost', 'holds no media that can be read, and is left out'],
  damaged: ['damaged', 'is damaged'],
  hole: ['lost', 'does not follow on from the segment before it, so some media may be missing'],
  unplayable: [
    'unsupported',
    'has a track that is left out: the stream did not begin with its codec',
  ],
};
const NOTHING = Buffer.alloc(0);

function toNative(loaded: Omit<Loaded, 'start'>): NativeSegment {
  const { header, body = NOTHING } = loaded;
  if (header) {
    const tags = tagsInFragment(header, body);
    return { ...loaded, bytes: Buffer.concat([header, body]), offsetNanos: 0n, tags };
  }
  // Packed audio begins with ID3 tags, one of which gives its time.
  const { tags, rest } = splitTags(body);
  const offsetNanos = tags.map(timestampNanosIn).find((nanos) => nanos !== undefined) ?? 0n;
  return { ...loaded, bytes: rest, offsetNanos, tags: tags.map((bytes) => ({ bytes, nanos: 0n })) };
}

/** Repackages the segments of every track into one stream with one timeline. */
export class JoinedChunks implements HlsChunks {
  readonly access = 'none';
  readonly length = -1;
  readonly link: Link;

  readonly #fetcher: Fetcher;
  readonly #loader: SegmentLoader;
  readonly #presentation: Presentation;
  /** What was added to a recording's timestamps, by segment start, so that a seek adds the same. */
  readonly #shifts = new Map<number, { readonly timeline: number; readonly nanos: bigint }>();
  #joiner: NativeSegmentJoiner | undefined;
  #wanted: Track | undefined;
  #expectsSound: boolean | undefined;
  /** Whether the last segment of each track had to be left out. A run of them is reported once. */
  readonly #unplayable = new Set<Track>();

  constructor(fetcher: Fetcher, loader: SegmentLoader, presentation: Presentation) {
    this.link = fetcher.link;
    this.#fetcher = fetcher;
    this.#loader = loader;
    this.#presentation = presentation;
    this.#wanted = presentation.main;
    this.#expectsSound = hasSound(presentation.first);
  }

  restart(): void {
    this.#joiner = undefined;
    this.#wanted = this.#presentation.main;
  }

  async next(): Promise<Uint8Array | null> {
    const track = this.#wanted;
    if (!track) return null;
    const { main, tracks } = this.#presentation;
    const joiner = (this.#joiner ??= this.#newJoiner());
    const steps = await this.#loader.load(track);
    const bytes = await joiner.join(steps.map(toNative), false);
    const report = joiner.report();
    const { segment, start = 0 } = steps.at(-1) ?? {};
    if (report.lateNanos !== undefined) {
      track.retake(Number(report.lateNanos) / 1e9);
      return bytes;
    }
    if (report.hasPictures) this.#presentation.notePictures();
    if (this.#expectsSound === undefined && (report.hasPictures || report.hasSound)) {
      this.#expectsSound = !report.hasSound && (await this.#hasSoundLater());
      if (this.#expectsSound) {
        main.moveTo(this.link.live ? start : 0);
        this.restart();
        return NOTHING;
      }
    }
    if (track === main && segment && report.shiftNanos !== undefined && !this.link.live) {
      this.#shifts.set(start, { timeline: segment.timeline, nanos: report.shiftNanos });
    }
    this.#tell(report, track, segment);
    this.#wanted = tracks.find(({ part }) => part === report.wanted);
    return bytes;
  }

  close(): void {
    this.link.close();
  }

  #newJoiner(): NativeSegmentJoiner {
    const { main, tracks } = this.#presentation;
    const origin = this.link.live ? main.position : 0;
    const distance = (start: number): number => Math.abs(start - main.position);
    const [nearest] = [...this.#shifts]
      .filter(([, { timeline }]) => timeline === main.upcoming?.timeline)
      .sort(([a], [b]) => distance(a) - distance(b));
    return new (addon().SegmentJoiner)({
      renditions: tracks.map(({ part, position }) => ({
        part,
        startNanos: toNanos(position - origin),
      })),
      shiftNanos: nearest?.[1].nanos,
      expectsSound: this.#expectsSound ?? false,
    });
  }

  /** A reader finds its tracks at the start, so one that begins later needs silence before it. */
  async #hasSoundLater(): Promise<boolean> {
    const { upcoming, rendition } = this.#presentation.main;
    const later = rendition.playlist.segments.filter(
      ({ sequence, gap }) => !gap && sequence >= (upcoming?.sequence ?? Infinity),
    );
    for (const segment of new Set([later.find((each) => each.discontinuity), later.at(-1)])) {
      if (segment && (await this.#hasSound(segment).catch(() => false))) return true;
    }
    return false;
  }

  async #hasSound(segment: Segment): Promise<boolean> {
    const header = segment.map && (await this.#fetcher.header(segment.map));
    const body = await this.#fetcher.segment(segment);
    const joiner = new (addon().SegmentJoiner)();
    await joiner.join([toNative({ part: 'all', header, body })], true);
    return joiner.report().hasSound;
  }

  #tell({ faults, marks }: JoinerReport, track: Track, segment?: Segment): void {
    const { link } = this;
    for (const fault of new Set(faults)) {
      if (fault === 'unplayable' && this.#unplayable.has(track)) continue;
      const [kind, what] = FAULTS[fault];
      link.warn(kind, `${redact(segment?.url ?? track.rendition.url)} ${what}`);
    }
    if (faults.includes('unplayable')) this.#unplayable.add(track);
    else this.#unplayable.delete(track);
    for (const { bytes, nanos, offset } of marks) {
      const title = titleIn(Buffer.from(bytes));
      if (title === undefined) continue;
      // Only the decoder knows a broadcast's media time, and a recording's offsets change at a seek.
      if (link.live) link.announce(title, offset);
      else link.announceAt(title, nanos);
    }
  }
}
