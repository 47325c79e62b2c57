export type VideoAddon = object;
