/** Mirrors `TimedTitle` in native/source/title_queue.h. */
export interface NativeTitle {
  readonly text: string;
  readonly mediaNanos: bigint;
}

/** The supplier's side of a feed's `TitleQueue`. */
export interface NativeTitleQueue {
  expectTitle(text: string, offset: number, delayNanos: bigint): void;
  takeTitles(): NativeTitle[];
}
