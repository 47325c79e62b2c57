import { copyFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { PlaylistItemEndedEvent } from 'playclock';
import type { PlaylistPlayer } from 'playclock';
import { temporaryFolder } from '../support/fixtures.js';

/** A folder whose files a test changes while they play. */
export class Folder {
  readonly path = temporaryFolder();

  /** Puts a copy of a file there as careful programs do: under another name, and then renamed. */
  put(name: string, from: string): string {
    const draft = join(this.path, '.draft');
    copyFileSync(from, draft);
    renameSync(draft, this.of(name));
    return this.of(name);
  }

  remove(name: string): void {
    rmSync(this.of(name), { force: true });
  }

  of(name: string): string {
    return join(this.path, name);
  }
}

/** Collects the ends of showings as text, such as "1 ended 0.25": index, reason and seconds. */
export function showingsOf(list: PlaylistPlayer): string[] {
  const lines: string[] = [];
  list.on(PlaylistItemEndedEvent, (event) => {
    const seconds = Number(event.getPresentedTime().getSeconds().toFixed(4));
    lines.push(`${event.getIndex()} ${event.getReason()} ${seconds}`);
  });
  return lines;
}
