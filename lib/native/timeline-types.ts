export type TimelineAddon = object;
