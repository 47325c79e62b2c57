import { resolve } from 'node:path';

/** The project's top folder. */
export const checkout = resolve(import.meta.dirname, '../..');
