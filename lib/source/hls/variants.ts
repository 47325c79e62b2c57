import type { RenditionTag, VariantTag } from 'm3u8-parser';
import type { ConnectOptions } from '../../protocol/index.js';
import { resolveEntry } from './manifest.js';
import type { Manifest } from './manifest.js';

/** Codecs as `CODECS` names them. A decoder can go from one member of a family to another. */
const VIDEO_FAMILIES = [
  /\b(avc|dva[v1])/i,
  /\b(hvc|hev|dvh)/i,
  /\bav01/i,
  /\bvp0?[89]/i,
  /\bmp4v/i,
];
const SOUND_FAMILIES = [
  /\bmp4a\.40\.(?!34)/i,
  /\bmp4a\.(40\.34|6[9b])/i,
  /\bac-3/i,
  /\bec-3/i,
  /\bopus/i,
  /\bflac/i,
];
const HIGH_EFFICIENCY_AAC = /\bmp4a\.40\.(5|29)\b/i;
/** FFmpeg has no decoder for these, or shows them in the wrong colours. */
const UNPLAYABLE = /\b(ac-4|mh[am][12]|dts[xy]|apac|iamf|vv[ci]1|dvh[1e]\.05)\b/i;
/** No stream of sound alone that leaves its codecs unsaid has more bits per second. */
const MAX_SOUND_BANDWIDTH = 640_000;

export type VariantOptions = ConnectOptions & { readonly video?: unknown };

/** The media playlists to play together. */
export interface Variant {
  /** The same in every copy of the master playlist, whatever its addresses. */
  readonly id: string;
  readonly bandwidth: number;
  readonly codecs: string | undefined;
  /** Whether `main` has pictures, if the master playlist shows that. */
  readonly pictured: boolean | undefined;
  readonly main: URL;
  /** Present if the sound is in a rendition of its own. */
  readonly sound?: URL;
}

function hasPictures({ attributes = {} }: VariantTag): boolean | undefined {
  const { CODECS: codecs, RESOLUTION: resolution } = attributes;
  if (codecs === undefined) return resolution && true;
  return VIDEO_FAMILIES.some((family) => family.test(codecs));
}

/** A language tag in the form that makes `ger`, `deu` and `DE` the same. */
function canonical(language: string): string {
  try {
    return `${Intl.getCanonicalLocales(language.replaceAll('_', '-')).join()}-`.toLowerCase();
  } catch {
    return `${language}-`.toLowerCase();
  }
}

/** The address of the rendition to play from one group, unless that is in the variant itself. */
function soundOf(all: readonly RenditionTag[], language?: string): string | undefined {
  const speaks = (tag: string | undefined): RenditionTag[] =>
    tag ? all.filter((each) => canonical(each.language ?? '?').startsWith(canonical(tag))) : [];
  // Another region's form of the language is better than another language.
  const renditions =
    [language, language?.split(/[-_]/)[0]].map(speaks).find(({ length }) => length > 0) ?? all;
  const plain = renditions.filter((each) => !each.characteristics?.includes('describes-video'));
  const rendition =
    renditions.find((each) => each.default) ??
    plain.find((each) => each.autoselect) ??
    plain[0] ??
    renditions[0];
  return rendition?.uri;
}

/** The variants of a master playlist, in its order. It throws if none has a usable address. */
export function variantsOf(master: Manifest, options: VariantOptions): Variant[] {
  const copies = new Map<string, number>();
  const failures: unknown[] = [];
  const sounds = new Map(
    Object.entries(master.tags.mediaGroups?.AUDIO ?? {}).map(([group, renditions = {}]) => [
      group,
      soundOf(Object.values(renditions), options.language),
    ]),
  );
  const variants = (master.tags.playlists ?? []).flatMap((tag) => {
    const kind = `${String(tag.attributes?.BANDWIDTH)} ${String(tag.attributes?.CODECS)}`;
    copies.set(kind, (copies.get(kind) ?? 0) + 1);
    try {
      const sound = sounds.get(tag.attributes?.AUDIO ?? '');
      const id = `${kind} ${String(copies.get(kind))}`;
      return { id, ...toVariant(tag, sound, master.url, options) };
    } catch (error) {
      failures.push(error);
      return [];
    }
  });
  if (variants.length === 0 && failures.length > 0) throw failures[0];
  return variants;
}

function toVariant(
  tag: VariantTag,
  entry: string | undefined,
  base: URL,
  options: VariantOptions,
): Omit<Variant, 'id'> {
  const { BANDWIDTH: stated = 0, CODECS: codecs } = tag.attributes ?? {};
  const common = { bandwidth: stated || 0, codecs };
  const pictured = hasPictures(tag);
  const main = resolveEntry(tag.uri, base);
  if (!entry) return { ...common, pictured, main };
  const sound = resolveEntry(entry, base);
  const soundOnly = sound.href === main.href || pictured === false || options.video === false;
  return soundOnly
    ? { ...common, pictured: false, main: sound }
    : { ...common, pictured: true, main, sound };
}

/**
 * The variants from the most wanted to the least: the best within `maxBandwidth`, and then the
 * lightest. Where pictures are not wanted, those that have them come last, the lightest first.
 * Those in a codec that cannot be played come after all others.
 *
 * @param seenPictures Whether a segment has had pictures.
 */
export function rank(
  variants: readonly Variant[],
  { maxBandwidth = Infinity, video }: VariantOptions,
  seenPictures: boolean,
): Variant[] {
  const likely =
    seenPictures ||
    variants.some((each) => each.pictured === undefined && each.bandwidth > MAX_SOUND_BANDWIDTH);
  const keyOf = ({ bandwidth, pictured, codecs = '' }: Variant): number[] => {
    if (UNPLAYABLE.test(codecs)) return [3, bandwidth];
    if (bandwidth > maxBandwidth) return [2, bandwidth];
    if (video !== false || !(pictured ?? likely))
      return [0, -bandwidth, Number(pictured === false)];
    return [1, Number(HIGH_EFFICIENCY_AAC.test(codecs)), bandwidth];
  };
  return variants.toSorted((a, b) => {
    const other = keyOf(b);
    return keyOf(a).reduce((order, value, index) => order || value - (other[index] ?? 0), 0);
  });
}

/** Whether playback that began with `first` can go on with `other`. */
export function canFollow(first: Variant, other: Variant, { video }: VariantOptions): boolean {
  if (other.sound && !first.sound) return false;
  const picturesDiffer = first.pictured !== undefined && other.pictured === !first.pictured;
  if (picturesDiffer && video !== false) return false;
  const [a, b] = [first.codecs, other.codecs];
  if (a === undefined || b === undefined) return true;
  if (UNPLAYABLE.test(b) && !UNPLAYABLE.test(a)) return false;
  const families = video === false ? SOUND_FAMILIES : [...SOUND_FAMILIES, ...VIDEO_FAMILIES];
  return families.every((family) => family.test(a) === family.test(b));
}

/** Whether it has sound, if the master playlist shows that. */
export function hasSound({ codecs, sound }: Variant): boolean | undefined {
  if (sound) return true;
  return codecs === undefined ? undefined : SOUND_FAMILIES.some((family) => family.test(codecs));
}
