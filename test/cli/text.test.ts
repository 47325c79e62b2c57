import fc from 'fast-check';
import { expect, it } from 'vitest';
import { formatTable, formatTime, printable, printableJson } from '../../lib/cli/terminal/text.js';

const anyText = fc.string({
  unit: fc.oneof(fc.nat(0xa0), fc.nat(0xffff)).map((code) => String.fromCharCode(code)),
});

it('printable keeps every script, and disarms escapes', () => {
  expect(printable('Café 音楽 موسيقى 👩‍🎤')).toBe('Café 音楽 موسيقى 👩‍🎤');
  expect(printable('a\x1b]0;x\x07\r\nb\x9b2J\u202e')).toBe('a\ufffd]0;x\ufffd b\ufffd2J\ufffd');
});

it('no control character survives, and JSON still gives the text back', () => {
  fc.assert(
    fc.property(anyText, (text) => {
      expect(printable(text)).not.toMatch(/\p{Cc}/u);
      expect(printableJson(text)).not.toMatch(/\p{Cc}/u);
      expect(JSON.parse(printableJson({ text }))).toEqual({ text });
    }),
    { seed: 1 },
  );
});

it.each([
  [0, 0, '0:00'],
  [59.99, 1, '0:59.9'],
  [0.29, 2, '0:00.29'],
  [3723.004, 3, '1:02:03.004'],
  [-1, 0, '0:00'],
])('formatTime(%d, %d) is %s', (seconds, decimals, text) => {
  expect(formatTime(seconds, decimals)).toBe(text);
});

it('formatTable aligns columns', () => {
  expect(
    formatTable([
      ['a', 'b\nc'],
      ['long', 'd'],
    ]),
  ).toBe('a     b c\nlong  d');
});
