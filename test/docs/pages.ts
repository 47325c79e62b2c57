import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { checkout } from '../support/checkout.js';

/** The manual, as paths from the checkout. */
export const pages = [
  'README.md',
  ...readdirSync(join(checkout, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
