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
const AAC = /\bmp4a\.40\.(?!34)/i;
const SOUND_FAMILIES = [AAC, /\bmp4a\.(40\.34|6[9b])/i, /\bac-3/i, /\bec-3/i, /\bopus/i, /\bflac/i];
const HIGH_EFFICIENCY_AAC = /\bmp4a\.40\.(5|29)\b/i;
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

function soundOf(master: Manifest, variant: VariantTag, language = ''): string | undefined {
  const group = variant.attributes?.AUDIO ?? '';
  const renditions = Object.values(master.tags.mediaGroups?.AUDIO?.[group] ?? {});
  const tagOf = (rendition: RenditionTag): string => `${rendition.language ?? '?'}-`.toLowerCase();
  const rendition =
    renditions.find((each) => tagOf(each).startsWith(`${language.toLowerCase()}-`)) ??
    renditions.find((each) => each.default) ??
    renditions[0];
  return rendition?.uri;
}

/** The variants of a master playlist, in its order. */
export function variantsOf(master: Manifest, options: VariantOptions): Variant[] {
  const copies = new Map<string, number>();
  return (master.tags.playlists ?? []).map((tag): Variant => {
    const { BANDWIDTH: stated = 0, CODECS: codecs } = tag.attributes ?? {};
    const kind = `${String(stated)} ${String(codecs)}`;
    copies.set(kind, (copies.get(kind) ?? 0) + 1);
    const common = { id: `${kind} ${String(copies.get(kind))}`, bandwidth: stated || 0, codecs };
    const pictured = hasPictures(tag);
    const main = resolveEntry(tag.uri, master.url);
    const entry = soundOf(master, tag, options.language);
    if (!entry) return { ...common, pictured, main };
    const sound = resolveEntry(entry, master.url);
    const soundOnly = sound.href === main.href || pictured === false || options.video === false;
    return soundOnly
      ? { ...common, pictured: false, main: sound }
      : { ...common, pictured: true, main, sound };
  });
}

/**
 * The variants from the most wanted to the least: the best within `maxBandwidth`, and then the
 * lightest. Where pictures are not wanted, those that have them come last, the lightest first.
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
  const families = video === false ? SOUND_FAMILIES : [...SOUND_FAMILIES, ...VIDEO_FAMILIES];
  return families.every((family) => family.test(a) === family.test(b));
}

/** Whether its sound is AAC, if the master playlist shows that. */
export function hasAac({ codecs, sound }: Variant): boolean | undefined {
  const named = codecs !== undefined && SOUND_FAMILIES.some((family) => family.test(codecs));
  if (named) return AAC.test(codecs);
  if (sound) return true;
  return codecs === undefined ? undefined : false;
}
