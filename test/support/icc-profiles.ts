// ICC profiles, made from the published primaries and curves.
import { bytesFixture, uint16, uint32 } from './pictures.js';

const D50 = [0.9642, 1, 0.8249];

const fixed = (...values: number[]): Buffer =>
  uint32(...values.map((value) => Math.round(value * 65_536)));
const tag = (type: string, ...parts: Buffer[]): Buffer =>
  Buffer.concat([Buffer.from(type), uint32(0), ...parts]);
const xyz = (values: number[]): Buffer => tag('XYZ ', fixed(...values));

/** `kinds` are the profile's class, its colour space and the space that it converts to. */
function profile(name: string, kinds: string, tags: Record<string, Buffer>): string {
  const entries = Object.entries({ wtpt: xyz(D50), ...tags });
  let offset = 132 + 12 * entries.length;
  const table = entries.map(([signature, data]) => {
    offset += data.length;
    return Buffer.concat([Buffer.from(signature), uint32(offset - data.length, data.length)]);
  });
  const header = Buffer.alloc(128);
  uint32(offset, 0, 0x0240_0000).copy(header);
  header.write(kinds, 12);
  header.write('acsp', 36);
  fixed(...D50).copy(header, 68);
  const parts = [header, uint32(entries.length), ...table, ...entries.map(([, data]) => data)];
  return bytesFixture(name, Buffer.concat(parts));
}

/** An RGB profile with sRGB's curve, or with a plain `gamma`. */
function matrixProfile(name: string, [red, green, blue]: number[][], gamma?: number): string {
  const curve = gamma
    ? tag('para', uint16(0, 0), fixed(gamma))
    : tag('para', uint16(3, 0), fixed(2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045));
  const corners = { rXYZ: xyz(red!), gXYZ: xyz(green!), bXYZ: xyz(blue!) };
  return profile(name, 'mntrRGB XYZ ', { ...corners, rTRC: curve, gTRC: curve, bTRC: curve });
}

export const srgb = (): string =>
  matrixProfile('srgb.icc', [
    [0.43607, 0.22249, 0.01392],
    [0.38515, 0.71687, 0.09708],
    [0.14307, 0.06061, 0.7141],
  ]);

export const displayP3 = (): string =>
  matrixProfile('p3.icc', [
    [0.51512, 0.2412, -0.00105],
    [0.29198, 0.69225, 0.04189],
    [0.1571, 0.06657, 0.78407],
  ]);

export const adobeRgb = (): string =>
  matrixProfile(
    'adobe.icc',
    [
      [0.60974, 0.31111, 0.01947],
      [0.20528, 0.62567, 0.06087],
      [0.14919, 0.06322, 0.74457],
    ],
    2.2,
  );

export const proPhoto = (): string =>
  matrixProfile(
    'prophoto.icc',
    [
      [0.79767, 0.28804, 0],
      [0.13519, 0.71188, 0],
      [0.03134, 0.00009, 0.82491],
    ],
    1.8,
  );

export const linearGray = (): string =>
  profile('gray.icc', 'mntrGRAYXYZ ', { kTRC: tag('para', uint16(0, 0), fixed(1)) });

/** A printer whose inks are as dull as real ones. */
export function printer(): string {
  // Lab with no black, in the order of cyan, magenta and yellow as the bits of a number.
  const inks = [
    [100, 0, 0],
    [89, -5, 80],
    [48, 70, -3],
    [47, 64, 44],
    [58, -24, -36],
    [50, -44, 26],
    [24, 22, -46],
    [23, 0, 0],
  ];
  const grid = inks.flatMap((lab) => [lab, [5, 0, 0]]);
  const encoded = grid.flatMap(([l, a, b]) => [l! * 652.8, (a! + 128) * 256, (b! + 128) * 256]);
  const straight = (channels: number): Buffer[] =>
    Array.from({ length: channels }, () => uint16(0, 65_535));
  const start = [Buffer.from([4, 3, 2, 0]), fixed(1, 0, 0, 0, 1, 0, 0, 0, 1), uint16(2, 2)];
  const table = tag('mft2', ...start, ...straight(4), uint16(...encoded), ...straight(3));
  return profile('printer.icc', 'prtrCMYKLab ', { A2B0: table, A2B1: table });
}
