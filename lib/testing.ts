/**
 * An output that moves only when told, for tests and rendering.
 *
 * @module playclock/testing
 */

export { VirtualOutput } from './output/virtual-output.js';
export type { VirtualOutputOptions } from './output/virtual-output.js';
