import { DataSource } from '../../protocol/index.js';
import type { MediaLocator } from '../../protocol/index.js';
import type { PlaylistItem } from '../playlist-item.js';

/** The content type under which Manager finds the handler for a `ListSource`. */
export const LIST_TYPE = 'application.x_playclock_list';

/** A playlist file that has been read. It carries items, where other sources carry bytes. */
export class ListSource extends DataSource {
  constructor(
    readonly items: readonly PlaylistItem[],
    locator: MediaLocator | null,
  ) {
    super(locator ?? undefined);
  }

  getContentType(): string {
    return LIST_TYPE;
  }

  connect(): void {
    // It holds no connection, so this and the three below have nothing to do.
  }

  disconnect(): void {
    // As above.
  }

  start(): void {
    // As above.
  }

  stop(): void {
    // As above.
  }
}
