export { PlaylistChangeEvent, PlaylistItemEvent, PlaylistItemFailedEvent } from './events.js';
export type { PlaylistEntry, PlaylistInput, PlaylistItem } from './playlist-item.js';
