import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { UsageError } from '../../lib/cli/command.js';
import { findGeneralOptions, flag, parseOptions, repeated, value } from '../../lib/cli/options.js';
import { header, instant, number, plays, text, time } from '../../lib/cli/values.js';

const table = {
  gain: value('DB', number(-96, 12, 'dB'), 'Gain'),
  start: value('T', time, 'Start'),
  out: { ...value('FILE', text, 'Output'), short: 'o' },
  header: { ...repeated('LINE', header, 'Header'), secret: true },
  mix: flag('Mix'),
};
const parse = (...args: string[]) => parseOptions(args, table);

describe('options', () => {
  it('may come anywhere, with or without an equals sign', () => {
    expect(parse('a', '--gain', '-6dB', '--start=1:30', '-', '-o', '-', '--mix', 'b')).toEqual({
      options: { gain: -6, start: 90, out: '-', mix: true },
      operands: ['a', '-', 'b'],
    });
  });

  it('end at --', () => {
    expect(parse('--', '--mix', '-o').operands).toEqual(['--mix', '-o']);
    expect(findGeneralOptions(['--', '--help'], { table }).size).toBe(0);
  });

  it('collect where they may be repeated', () => {
    expect(parse('--header', 'A: 1', '--header', 'B:x: y').options.header).toEqual([
      ['A', '1'],
      ['B', 'x: y'],
    ]);
  });

  it('let --help through beside a mistake', () => {
    expect([...findGeneralOptions(['--gain', 'loud', '--nope', '-h'], { table })]).toEqual([
      'help',
    ]);
  });

  it.each([
    [['--gain', 'NaN'], "--gain must be a number from -96 to 12, but it is 'NaN'"],
    [['--gain', ''], "--gain must be a number from -96 to 12, but it is ''"],
    [['--gain', '0x3'], "but it is '0x3'"],
    [['--start', '-1'], '--start must be a time of 0 or more'],
    [['--gain'], '--gain needs a value'],
    [['-o', '--mix'], '-o needs a value'],
    [['--mix=no'], '--mix takes no value'],
    [['--gian', '3'], 'There is no option --gian. Did you mean --gain?'],
    [['--constructor'], 'There is no option --constructor. See --help'],
  ])('refuse %j', (args, message) => {
    expect(() => parse(...args)).toThrow(message);
  });

  it('never quote a secret', () => {
    expect(() => parse('--header', 'Authorization Bearer hunter2')).toThrow(/ASCII$/);
    expect(() => parse('--header', 'A: 1\r\nB: 2')).toThrow(UsageError);
  });

  it('give values or a UsageError for any arguments', () => {
    const names = fc.constantFrom('--gain', '--start', '-o', '--header', '--mix', '--', '-', '-1');
    fc.assert(
      fc.property(fc.array(fc.oneof(names, fc.string({ unit: 'binary' }))), (args) => {
        let result;
        try {
          result = parse(...args);
        } catch (error) {
          return error instanceof UsageError;
        }
        return Number.isFinite(result.options.gain ?? 0) && (result.options.start ?? 0) >= 0;
      }),
      { seed: 1, numRuns: 500 },
    );
  });
});

describe('values', () => {
  it.each<readonly [string, number | undefined]>([
    ['90', 90],
    ['.5', 0.5],
    ['1:30.25', 90.25],
    ['90:00', 5400],
    ['1:02:03', 3723],
    ...['1:60', '1:60:00', '1:2:3:4', '', ':5', '1e3', 'Infinity', '9'.repeat(30)].map(
      (bad) => [bad, undefined] as const,
    ),
  ])('time %j is %j', (given, seconds) => {
    expect(time.parse(given)).toBe(seconds);
  });

  it('plays are whole, or endless', () => {
    const parsed = ['3', 'inf', 'Infinity', '0', '1.5', '-1'].map(plays.parse);
    expect(parsed).toEqual([3, Infinity, Infinity, undefined, undefined, undefined]);
  });

  it.each([
    ['2026-01-01T00:00:00Z', 1_767_225_600_000_000_000n],
    ['2026-01-01 01:00+01:00', 1_767_225_600_000_000_000n],
    ['2026-01-01T01:00:00+0100', 1_767_225_600_000_000_000n],
    ['2026-01-01T00:00:00.000000007z', 1_767_225_600_000_000_007n],
    ['2026-06-01T12:00', BigInt(new Date(2026, 5, 1, 12).getTime()) * 1_000_000n],
    ['2026-02-30T00:00:00Z', undefined],
    ['2026-13-01T00:00:00Z', undefined],
    ['2026-01-01T25:00:00Z', undefined],
    ['9999-01-01T00:00:00Z', undefined],
    ['tomorrow', undefined],
  ])('instant %s is %s', (given, nanos) => {
    expect(instant.parse(given)).toBe(nanos);
  });
});
