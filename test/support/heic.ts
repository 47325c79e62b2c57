// Writes HEIC as phones do, in tiles. No program that Debian has can.
import { readFileSync } from 'node:fs';
import { ffmpegFixture } from './fixtures.js';
import { uint16, uint32 } from './pictures.js';

export function box(type: string, ...parts: (Buffer | string | number[])[]): Buffer {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([uint32(body.length + 8), Buffer.from(type), body]);
}

function findBox(file: Buffer, type: string): Buffer {
  const start = file.indexOf(type) - 4;
  return file.subarray(start, start + file.readUInt32BE(start));
}

/** An MP4 of red, green, blue and yellow, each as one whole HEVC picture. */
function tileClips(side: number): Buffer[] {
  return ['c82828', '28c828', '2828c8', 'dcdc3c'].map((color) => {
    const source = `-f lavfi -i color=0x${color}:s=${side}x${side} -frames:v 1`;
    const codec = '-c:v libx265 -preset ultrafast -x265-params log-level=none:info=0:qp=12';
    return readFileSync(ffmpegFixture('tile.mp4', `${source} ${codec} -tag:v hvc1`.split(' ')));
  });
}

export interface GridOptions {
  readonly width: number;
  readonly height: number;
  readonly tileSide?: number;
  /** More boxes for the whole picture, such as `irot`. */
  readonly properties?: readonly Buffer[];
}

/** A grid whose tiles are red and green in its upper half, and blue and yellow in the lower. */
export function tiledHeic({ width, height, tileSide = 64, properties = [] }: GridOptions): Buffer {
  const [columns, rows] = [Math.ceil(width / tileSide), Math.ceil(height / tileSide)];
  const clips = tileClips(tileSide);
  const grid = Buffer.concat([Buffer.from([0, 1, rows - 1, columns - 1]), uint32(width, height)]);
  const parts = [grid, ...clips.map((clip) => findBox(clip, 'mdat').subarray(8))];
  const tiles = Array.from({ length: columns * rows }, (_, i) => ({
    id: i + 2,
    part: 1 + (i % columns < columns / 2 ? 0 : 1) + (i < (columns * rows) / 2 ? 0 : 2),
  }));
  const items = [{ id: 1, part: 0 }, ...tiles];
  const ofGrid = [box('ispe', uint32(0, width, height)), ...properties];
  const ofTiles = [findBox(clips[0]!, 'hvcC'), box('ispe', uint32(0, tileSide, tileSide))];
  const links = ({ id }: { id: number }): Buffer => {
    const indexes = id === 1 ? ofGrid.map((_, i) => i + 3) : [1, 2];
    return Buffer.concat([uint16(id), Buffer.from([indexes.length, ...indexes])]);
  };
  const header = (dataOffset: number): Buffer => {
    const offsetOf = (part: number): number =>
      dataOffset + Buffer.concat(parts.slice(0, part)).length;
    const places = items.flatMap(({ id, part }) => [
      uint16(id, 0, 1),
      uint32(offsetOf(part), parts[part]!.length),
    ]);
    const types = items.map(({ id }) =>
      box('infe', [2, 0, 0, 0], uint16(id, 0), id === 1 ? 'grid\0' : 'hvc1\0'),
    );
    const meta = box(
      'meta',
      uint32(0),
      box('hdlr', uint32(0, 0), 'pict', Buffer.alloc(13)),
      box('pitm', uint32(0), uint16(1)),
      box('iloc', uint32(0), uint16(0x4400, items.length), ...places),
      box('iinf', uint32(0), uint16(items.length), ...types),
      box('iref', uint32(0), box('dimg', uint16(1, tiles.length, ...tiles.map(({ id }) => id)))),
      box(
        'iprp',
        box('ipco', ...ofTiles, ...ofGrid),
        box('ipma', uint32(0, items.length), ...items.map(links)),
      ),
    );
    return Buffer.concat([box('ftyp', 'heic', uint32(0), 'mif1heic'), meta]);
  };
  return Buffer.concat([header(header(0).length + 8), box('mdat', ...parts)]);
}
