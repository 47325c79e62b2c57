/** Where the core reads bytes from: an absolute path. */
export type NativeSource = string;

export type SourceAddon = object;
