import { MediaException } from '../errors.js';
import { isListName } from '../playlist/names.js';
import type { MediaInfo, MediaTags, StreamInfo } from '../probe/media-info.js';
import { probe } from '../probe/probe.js';
import { isAddress } from '../source/media-input.js';
import type { SourceOptions } from '../source/options.js';
import { UsageError } from './command.js';
import type { Command } from './command.js';
import { flag, parseOptions } from './options.js';
import { SOURCE_OPTIONS, describeSource, toInputs, toSourceOptions } from './source-options.js';
import { print } from './terminal/status-line.js';
import { formatTable, formatTime, printable, printableJson } from './terminal/text.js';

const OUTPUT_OPTIONS = { json: flag('Print JSON, with every tag in full') };
/** Lyrics and editors' private data can run to pages. */
const LONGEST_TAG = 200;

/** `playclock probe`. */
export const command: Command = {
  usage: '<source> [options]',
  options: { Output: OUTPUT_OPTIONS, Network: SOURCE_OPTIONS },
  async run(args, signal) {
    const { options, operands } = parseOptions(args, { ...OUTPUT_OPTIONS, ...SOURCE_OPTIONS });
    const [input = '', ...others] = toInputs(operands);
    if (others.length > 0) throw new UsageError(`probe takes one source, not ${operands.length}`);
    const sourceOptions = await toSourceOptions(options, signal);
    const info = await probe(input, sourceOptions).catch((error: unknown) => {
      // Not by its name alone, as an .m3u8 is more often an HLS stream.
      const isList =
        error instanceof MediaException && typeof input === 'string' && isListName(input);
      if (!isList) throw error;
      return readList(input, sourceOptions);
    });
    const heading = printable(describeSource(operands[0] ?? ''));
    if (options.json) print(printableJson(info));
    else print(`${heading}\n${'items' in info ? describeList(info) : describe(info)}`);
  },
};

/** What a playlist file names. The items are not opened. */
interface ListInfo {
  readonly format: 'playlist';
  readonly items: { source: string; title: string | null; error: string | null }[];
}

async function readList(address: string, options: SourceOptions): Promise<ListInfo> {
  const { Manager } = await import('../manager/manager.js');
  const items = (await Manager.readPlaylist(address, options)).map(({ source, title, error }) => ({
    source: isAddress(source) ? describeSource(source.toString()) : '',
    title: title ?? null,
    error: error?.message ?? null,
  }));
  return { format: 'playlist', items };
}

function describeList({ items }: ListInfo): string {
  const rows = items.map(({ source, title, error }, index) => {
    const remark = error ?? title;
    return [`  Item ${index + 1}`, remark === null ? source : `${source} (${remark})`];
  });
  return formatTable([['  Format', 'playlist'], ...rows]);
}

function describe(info: MediaInfo): string {
  const { duration, durationIsExact, bitRate } = info;
  const estimated = durationIsExact ? '' : ' (estimated)';
  return formatTable([
    ['  Format', `${info.formatDescription} (${info.format})`],
    ['  Duration', duration === null ? 'unknown' : formatTime(duration, 3) + estimated],
    ...(bitRate === null ? [] : [['  Bit rate', kilobits(bitRate)]]),
    ...info.streams.map((stream) => [`  Stream ${stream.index}`, describeStream(stream)]),
    ...describeTags(info.tags),
  ]);
}

function describeStream(stream: StreamInfo): string {
  const facts: (string | false | null | undefined)[] = [stream.codec];
  if (stream.kind === 'audio') {
    const { sampleRate, channelLayout, bitsPerSample } = stream;
    facts.push(`${sampleRate} Hz`, channelLayout, bitsPerSample !== null && `${bitsPerSample} bit`);
  } else if (stream.kind === 'video') {
    const { width, height, frameRate, rotation } = stream;
    facts.push(`${width}x${height}`, frameRate !== null && `${Number(frameRate.toFixed(3))} fps`);
    facts.push(rotation !== 0 && `rotated ${rotation}°`);
  }
  const { language } = stream.tags;
  facts.push(stream.bitRate !== null && kilobits(stream.bitRate), language !== 'und' && language);
  const undecodable = 'decodable' in stream && !stream.decodable;
  const remark = undecodable ? ' (no decoder)' : stream.selected ? '' : ' (not played)';
  return `${stream.kind}: ${facts.filter(Boolean).join(', ')}${remark}`;
}

function describeTags(tags: MediaTags): string[][] {
  const shorten = (text: string): string =>
    text.length > LONGEST_TAG ? `${text.slice(0, LONGEST_TAG)}…` : text;
  return Object.entries(tags).map(([name, text], index) => [
    index === 0 ? '  Tags' : '',
    `${shorten(name)}: ${shorten(text)}`,
  ]);
}

function kilobits(bitsPerSecond: number): string {
  return `${Math.round(bitsPerSecond / 1000)} kbit/s`;
}
