/** What a Player is doing, in the words that a person would use. */
export type Activity = 'loading' | 'playing' | 'waiting' | 'paused' | 'ended' | 'closed';

/** A Player as the panel and the command show it. Times are in seconds of media time. */
export interface PlayerSummary {
  readonly activity: Activity;
  readonly time: number;
  /** Null while it is unknown, and for media with no end. */
  readonly duration: number | null;
  /** The part of media time that the current item takes up. */
  readonly item: { readonly start: number; readonly end: number | null };
  readonly rate: number;
  readonly seekable: boolean;
  readonly title: string | null;
  readonly artist: string | null;
  readonly album: string | null;
  /** Whether there are pictures to preview. */
  readonly video: boolean;
  /** Why the Player closed, if it was an error. */
  readonly error: string | null;
}

/** A run of a playlist's items. */
export interface PlaylistPage {
  readonly length: number;
  readonly offset: number;
  readonly items: readonly {
    readonly title: string;
    readonly duration: number | null;
    readonly failed: boolean;
  }[];
}

/** The answer to `GET api/state`, and the data of each `state` event. Absent parts are null. */
export interface PanelState {
  readonly version: 1;
  readonly name: string;
  readonly player: PlayerSummary | null;
  /** `db` is null for silence, as JSON has no infinity. */
  readonly gain: {
    readonly db: number | null;
    readonly level: number;
    readonly mute: boolean;
  } | null;
  readonly download: {
    readonly active: boolean;
    readonly bytes: number;
    readonly totalBytes: number | null;
  } | null;
  readonly playlist: { readonly length: number; readonly index: number } | null;
}
