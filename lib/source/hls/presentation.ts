import type { SegmentPart } from '../../native/joiner-types.js';
import { Bandwidth } from './bandwidth.js';
import { now } from './clock.js';
import type { Fetcher } from './fetcher.js';
import type { Manifest } from './manifest.js';
import { MAX_LAG_SECONDS, toMediaPlaylist } from './media-playlist.js';
import { Rendition } from './rendition.js';
import { Track } from './track.js';
import { canFollow, rank, variantsOf } from './variants.js';
import type { Variant, VariantOptions } from './variants.js';

/** How long a playlist that has failed is left alone. */
const REST_SECONDS = 30;
/** The same when there is no other. */
const LEAST_REST_SECONDS = 2;
/** How many others are asked for a segment that one variant marks as a gap. */
const MAX_GAP_TRIES = 2;
/** After this many changes at one time, a playlist must list the next segment to be taken. */
const MAX_HOPEFUL_SWITCHES = 3;

function urlFor(variant: Variant, part: SegmentPart): URL {
  return part === 'sound' ? (variant.sound ?? variant.main) : variant.main;
}

function soleVariant(main: URL): Variant {
  return { id: '', bandwidth: 0, codecs: undefined, pictured: undefined, main };
}

/** The tracks of what is being played, and the choice of a variant for each of them. */
export class Presentation {
  readonly bandwidth = new Bandwidth();
  /** The track that has the pictures, or everything. */
  readonly main: Track;
  readonly tracks: readonly Track[];
  /** The variant that it began with. Any other must have the same codecs. */
  readonly first: Variant;

  readonly #fetcher: Fetcher;
  readonly #options: VariantOptions;
  readonly #chosen = new Map<Track, Variant>();
  /** Until when each playlist that has failed is left alone, by its address. */
  readonly #resting = new Map<string, number>();
  #master: Manifest | undefined;
  #ranked: readonly Variant[];
  #seenPictures = false;

  private constructor(
    fetcher: Fetcher,
    first: Variant,
    [main, sound]: readonly [Rendition, Rendition?],
    master?: Manifest,
  ) {
    this.#fetcher = fetcher;
    this.#options = fetcher.link.options;
    this.#master = master;
    this.first = first;
    this.#ranked = master ? this.#usable(master) : [first];
    this.main = new Track(sound ? 'pictures' : 'all', main);
    this.tracks = sound ? [this.main, new Track('sound', sound)] : [this.main];
    for (const track of this.tracks) this.#chosen.set(track, first);
  }

  /** Opens the most wanted variant that answers. `manifest` is what the link's address gave. */
  static async open(manifest: Manifest, fetcher: Fetcher): Promise<Presentation> {
    const { options, signal } = fetcher.link;
    if (!manifest.tags.playlists?.length) {
      // The address may lead to another server, or begin another session, each time it is asked.
      const rendition = new Rendition(manifest.url, toMediaPlaylist(manifest), fetcher);
      return new Presentation(fetcher, soleVariant(manifest.url), [rendition]);
    }
    const failures = new Map<string, unknown>();
    const open = (playlist: URL): Promise<Rendition> =>
      Rendition.open(playlist, fetcher, manifest).catch((error: unknown) => {
        failures.set(playlist.href, error);
        throw error;
      });
    for (const variant of rank(variantsOf(manifest, options), options, false)) {
      const { main, sound } = variant;
      if (failures.has(main.href) || failures.has(sound?.href ?? '')) continue;
      const opened = await Promise.all([open(main), sound && open(sound)]).catch(() => undefined);
      signal.throwIfAborted();
      if (!opened) continue;
      const presentation = new Presentation(fetcher, variant, opened, manifest);
      for (const href of failures.keys()) presentation.#rest(href);
      return presentation;
    }
    throw failures.values().next().value;
  }

  /** Whether there is any other playlist that a track could change to. */
  hasOthers(track: Track): boolean {
    return this.#ranked.some((each) => urlFor(each, track.part).href !== track.rendition.url.href);
  }

  /** Whether one of those has not failed of late. */
  canFailOver(track: Track): boolean {
    return this.#others(track).length > 0;
  }

  /** Whether one of those needs no more bandwidth than its own. */
  hasBackup(track: Track): boolean {
    return this.#others(track).some(
      ({ bandwidth }) => bandwidth <= this.variantOf(track).bandwidth,
    );
  }

  variantOf(track: Track): Variant {
    return this.#chosen.get(track) ?? this.first;
  }

  /** The bandwidth of the lightest variant that a track may adapt to, as a share of its own. */
  lightestShare(track: Track): number {
    if (track !== this.main || this.#options.adaptive === false) return 1;
    const own = this.variantOf(track).bandwidth;
    return Math.min(1, ...this.#available(track).map(({ bandwidth }) => bandwidth / own || 1));
  }

  /** Says that the segments have pictures, which the master playlist may have left unsaid. */
  notePictures(): void {
    if (this.#seenPictures) return;
    this.#seenPictures = true;
    this.#ranked = rank(this.#ranked, this.#options, true);
  }

  /** Moves a track to the variant that suits it now, if that answers. */
  async adapt(track: Track): Promise<void> {
    const wanted = this.#wanted(track, this.#available(track));
    if (!wanted || (await this.#switch(track, wanted))) return;
    this.#rest(urlFor(wanted, track.part).href);
  }

  /** Leaves a playlist that has failed for another. Returns false if none can take over. */
  async failOver(track: Track): Promise<boolean> {
    if (!this.canFailOver(track)) return false;
    this.#rest(track.rendition.url.href);
    for (let next; (next = this.#wanted(track, this.#available(track)));) {
      if (await this.#switch(track, next)) return true;
      this.#rest(urlFor(next, track.part).href);
    }
    return false;
  }

  /** As `failOver`, to playlists that failed a while ago and may be back. */
  async failBack(track: Track): Promise<boolean> {
    const latest = now() + REST_SECONDS - LEAST_REST_SECONDS;
    for (const variant of this.#ranked) {
      const { href } = urlFor(variant, track.part);
      if ((this.#resting.get(href) ?? Infinity) <= latest) this.#resting.delete(href);
    }
    return this.failOver(track);
  }

  /** Moves a track to a variant that has the segment which its own marks as a gap. */
  async avoidGap(track: Track): Promise<boolean> {
    for (const other of this.#others(track).slice(0, MAX_GAP_TRIES)) {
      if (await this.#switch(track, other)) return true;
    }
    return false;
  }

  /** Says that no variant was to blame for what has failed. */
  pardon(): void {
    this.#resting.clear();
  }

  /**
   * Asks the user's address again. Returns true if that gave the track a new one.
   *
   * @param frozen Whether its playlist answers, and has stopped growing.
   */
  async renew(track: Track, frozen = false): Promise<boolean> {
    const { link } = this.#fetcher;
    if (!this.#master && track.rendition.url.href === link.url.href) return false;
    try {
      const top = await this.#fetcher.manifest(link.url);
      // A redirect to a copy that never grows has to be followed at every reload.
      const ranked = this.#master ? this.#usable(top) : [soleVariant(frozen ? link.url : top.url)];
      if (ranked.length === 0) return false;
      this.#ranked = ranked;
      this.#master &&= top;
    } catch {
      link.signal.throwIfAborted();
      return false;
    }
    const { id } = this.variantOf(track);
    const same = this.#ranked.find((each) => each.id === id) ?? this.#wanted(track, this.#ranked);
    if (!same || urlFor(same, track.part).href === track.rendition.url.href) return false;
    return this.#switch(track, same);
  }

  #usable(master: Manifest): Variant[] {
    const options = this.#options;
    const all = variantsOf(master, options).filter((each) => canFollow(this.first, each, options));
    return rank(all, options, this.#seenPictures);
  }

  #available({ part }: Track): Variant[] {
    for (const [href, until] of this.#resting) if (until <= now()) this.#resting.delete(href);
    return this.#ranked.filter((each) => !this.#resting.has(urlFor(each, part).href));
  }

  #others(track: Track): Variant[] {
    const { href } = track.rendition.url;
    return this.#available(track).filter((each) => urlFor(each, track.part).href !== href);
  }

  #wanted(track: Track, variants: readonly Variant[]): Variant | undefined {
    const current = this.variantOf(track);
    const like = (model: Variant): Variant | undefined =>
      variants.find(({ id }) => id === model.id);
    if (track !== this.main) return like(this.variantOf(this.main)) ?? like(current) ?? variants[0];
    const { adaptive, maxBandwidth = Infinity } = this.#options;
    const allowed = variants.filter(({ bandwidth }) => bandwidth <= maxBandwidth);
    // A variant that is ranked lower, and is heavier, is there only for when the others fail.
    const ladder = allowed.filter(({ bandwidth }) => bandwidth <= (allowed[0]?.bandwidth ?? 0));
    const best = (adaptive !== false && this.bandwidth.choose(ladder, current)) || variants[0];
    // A backup is as good as the variant that it stands in for.
    return (best?.bandwidth === current.bandwidth && like(current)) || best;
  }

  async #switch(track: Track, variant: Variant): Promise<boolean> {
    const url = urlFor(variant, track.part);
    if (url.href !== track.rendition.url.href) {
      const { link } = this.#fetcher;
      const rendition = await Rendition.open(url, this.#fetcher, this.#master).catch(() => {
        link.signal.throwIfAborted();
      });
      if (!rendition?.playlist.segments.length) return false;
      rendition.alignWith(track.rendition, MAX_LAG_SECONDS);
      const segment = rendition.segmentAt(track.position);
      if (segment ? segment.gap : !link.live && track.upcoming) return false;
      // Where the encoder has stopped, going round its playlists would never spend the retries.
      if (!segment && track.switchesHere >= MAX_HOPEFUL_SWITCHES) return false;
      track.switchTo(rendition, link.live);
    }
    this.#chosen.set(track, variant);
    return true;
  }

  #rest(href: string): void {
    this.#resting.set(href, now() + REST_SECONDS);
  }
}
