export {
  PlaylistChangeEvent,
  PlaylistItemChangedEvent,
  PlaylistItemEndedEvent,
  PlaylistItemEvent,
  PlaylistItemFailedEvent,
  PlaylistOutageEvent,
} from './events.js';
export type { ShowingEnd } from './events.js';
export type { PlaylistEntry, PlaylistInput, PlaylistItem } from './playlist-item.js';
export type { PlaylistOptions } from './options.js';
export { PlaylistPlayer } from './playlist-player.js';
