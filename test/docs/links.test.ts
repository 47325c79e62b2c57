import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { checkout } from '../support/checkout.js';
import { pages } from './pages.js';

const proseOf = (path: string): string =>
  readFileSync(path, 'utf8').replaceAll(/^```.*?^```$/gms, '');

/** The anchors that GitHub gives a page's headings. */
const anchorsOf = (path: string): string[] =>
  [...proseOf(path).matchAll(/^#+ (.*)$/gm)].map(([, heading = '']) =>
    heading
      .toLowerCase()
      .replaceAll(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

const links = pages.flatMap((page) =>
  [...proseOf(join(checkout, page)).matchAll(/\]\((?!https?:)([^)]+)\)/g)].map(([, link = '']) => ({
    page,
    link,
  })),
);

it('every link and picture leads to a file, and to a heading in it', () => {
  const broken = links.filter(({ page, link }) => {
    const [name, anchor] = link.split('#');
    const path = name ? join(checkout, dirname(page), name) : join(checkout, page);
    return !existsSync(path) || (anchor !== undefined && !anchorsOf(path).includes(anchor));
  });
  expect(broken).toEqual([]);
});

it('the README links to every page', () => {
  const linked = links.filter(({ page }) => page === 'README.md').map(({ link }) => link);
  expect(pages.filter((page) => !linked.includes(page))).toEqual(['README.md']);
});
