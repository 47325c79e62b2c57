import type { PcmFormat } from '../../protocol/index.js';
import { MAX_SECONDS } from '../playlist-item.js';
import { unquote } from './entry.js';
import type { Count, Details, ListedEntry } from './entry.js';
import type { Line } from './lines.js';

const FRAMES_PER_SECOND = 75;
/** The file types that are raw images of a CD. */
const IMAGES = new Map<string, PcmFormat>([
  ['BINARY', { encoding: 's16le', sampleRate: 44_100, channels: 2 }],
  ['MOTOROLA', { encoding: 's16be', sampleRate: 44_100, channels: 2 }],
]);

interface File {
  readonly address: string;
  readonly pcm?: PcmFormat | undefined;
}

interface Track extends Details {
  line: number;
  readonly audio: boolean;
  /** The file in which its `INDEX 01` is, and the time of its `INDEX 00`. */
  file?: File | undefined;
  pregap?: number | undefined;
}

/** The audio tracks of a cue sheet. Each lasts until the next begins, so no sample is left out. */
export function parseCue(lines: Iterable<Line>, count: Count): ListedEntry[] {
  const tracks: Track[] = [];
  let file: File | undefined;
  /** The track that a `TITLE` is for. Before the first, it is the album's. */
  let titled: Track | undefined;
  for (const [text, line] of lines) {
    const [, command = '', rest = ''] = /^(\w+)\s+(.*)/s.exec(text) ?? [];
    const track = tracks.at(-1);
    switch (command.toUpperCase()) {
      case 'FILE': {
        // Some sheets name their one file again for each track.
        const named = fileIn(rest);
        if (named.address !== file?.address) file = named;
        if (track?.file) titled = undefined;
        break;
      }
      case 'TRACK':
        count();
        tracks.push((titled = { line, audio: !/\s(MODE|CDI)/i.test(rest) }));
        break;
      case 'TITLE':
        if (titled) titled.title = unquote(rest).trim() || undefined;
        break;
      case 'INDEX':
        if (track) takeIndex(track, rest, file, line);
    }
  }
  const form = tracks.every((track) => (track.file ?? file) === file) ? 'image' : 'name';
  return tracks.flatMap((track, index) =>
    track.audio ? [{ ...toEntry(track, tracks[index - 1], nextAfter(tracks, index)), form }] : [],
  );
}

function fileIn(text: string): File {
  const [, quoted, type = ''] = /^"(.*)"\s*(\w*)$/s.exec(text) ?? [];
  const bare = /\s(WAVE?|MP3|AIFF|FLAC|BINARY|MOTOROLA)$/i.exec(text);
  const address = quoted ?? text.slice(0, bare?.index).trim();
  // Some rippers call every file BINARY.
  const raw = !/\.(wav|flac|ape|wv|mp3|aiff?|ogg|opus|m4a|tta)$/i.test(address);
  return { address, pcm: raw ? IMAGES.get((bare?.[1] ?? type).toUpperCase()) : undefined };
}

function takeIndex(track: Track, text: string, file: File | undefined, line: number): void {
  const [, number, time = ''] = /^(\d+)\s+(.*)/s.exec(text) ?? [];
  if (Number(number) === 0) track.pregap = timeIn(time);
  if (Number(number) !== 1) return;
  if (track.file) {
    track.fault = 'the track has two INDEX 01 lines';
    track.line = line;
    return;
  }
  Object.assign(track, { file, line, start: timeIn(time) });
  if (!file) track.fault = 'no FILE comes before the track';
  else if (track.start === undefined) {
    track.fault = `${time.slice(0, 20)} is not minutes:seconds:frames, with frames from 0 to 74`;
  }
}

function timeIn(text: string): number | undefined {
  const parts = /^(\d+):(\d\d?):(\d\d?)$/.exec(text)?.slice(1).map(Number) ?? [];
  const [minutes = NaN, seconds = NaN, frames = NaN] = parts;
  const time = minutes * 60 + seconds + frames / FRAMES_PER_SECOND;
  return seconds < 60 && frames < FRAMES_PER_SECOND && time <= MAX_SECONDS ? time : undefined;
}

/** The next track that has a time. The one before a faulty track plays on through it. */
function nextAfter(tracks: readonly Track[], index: number): Track | undefined {
  const { start } = tracks[index] ?? {};
  for (let next = index + 1; start !== undefined && next < tracks.length; next++) {
    if (tracks[next]?.start !== undefined) return tracks[next];
  }
  return undefined;
}

function toEntry(track: Track, previous?: Track, next?: Track): ListedEntry {
  const { file, line, title } = track;
  // What comes before the first index of a later file is the pause that leads into its track.
  const start = previous?.file && previous.file !== file ? 0 : track.start;
  let end = next?.file === file ? next?.start : undefined;
  if (end !== undefined && !next?.audio) end = next?.pregap ?? end;
  let fault = track.fault ?? (file ? undefined : 'the track has no INDEX 01');
  if ((end ?? Infinity) <= (start ?? 0)) fault ??= 'the next track does not begin after this one';
  return {
    address: file?.address ?? '',
    pcm: file?.pcm,
    line,
    title,
    start,
    end,
    fault,
  };
}
