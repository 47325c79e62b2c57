export { VirtualOutput } from './output/virtual-output.js';
export type { VirtualOutputOptions } from './output/virtual-output.js';
