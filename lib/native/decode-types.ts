export type DecodeAddon = object;
