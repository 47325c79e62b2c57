import { open } from 'node:fs/promises';
import type { FileHandle } from 'node:fs/promises';
import type { PlaylistItemEndedEvent } from '../playlist/events.js';
import { tasksDone } from '../time/tasks.js';
import { UsageError } from './command.js';
import { value } from './options.js';
import { print, warn } from './terminal/status-line.js';
import { text } from './values.js';

const MAX_OWED_LINES = 10_000;

/** The option of the commands that can keep proof of play. */
export const PLAY_LOG_OPTIONS = {
  'play-log': value('FILE', text, 'Append a line of JSON for each showing. - is stdout'),
};

/** Writes one line of JSON for each showing that has ended. */
export class PlayLog {
  readonly #path: string;
  /** Lines that are not in the file yet. After a failure they go with the next one. */
  #owed: string[] = [];
  #writing = Promise.resolve();
  #isFailing = false;

  private constructor(path: string) {
    this.#path = path;
  }

  /** Rejects at once if the file cannot be written. */
  static async open(path: string): Promise<PlayLog> {
    try {
      if (path !== '-') await (await open(path, 'a')).close();
    } catch (error) {
      throw new UsageError(`--play-log cannot be written: ${(error as Error).message}`);
    }
    return new PlayLog(path);
  }

  add(event: PlaylistItemEndedEvent): void {
    const { name, title } = event.getItem();
    const line = JSON.stringify({
      began: event.getDate().toISOString(),
      name,
      title,
      index: event.getIndex(),
      pass: event.getPass(),
      mediaTime: event.getMediaTime().getSeconds(),
      presented: event.getPresentedTime().getSeconds(),
      droppedFrames: event.getDroppedFrames(),
      reason: event.getReason(),
    });
    if (this.#path === '-') {
      print(line);
      return;
    }
    this.#owed = [...this.#owed.slice(1 - MAX_OWED_LINES), `${line}\n`];
    this.#writing = this.#writing.then(this.#write.bind(this));
  }

  /** Resolves once the showings that have ended by now are written. */
  async flush(): Promise<void> {
    await tasksDone();
    await this.#writing;
  }

  /** The file is opened for each write, so that it can be rotated or be on a mount that comes back. */
  async #write(): Promise<void> {
    const lines = this.#owed.splice(0);
    if (lines.length === 0) return;
    let file: FileHandle | undefined;
    try {
      file = await open(this.#path, 'a');
      await file.appendFile(lines.join(''));
      this.#isFailing = false;
    } catch (error) {
      this.#owed.unshift(...lines);
      if (!this.#isFailing) warn(`--play-log cannot be written: ${(error as Error).message}`);
      this.#isFailing = true;
      process.exitCode = 1;
    }
    await file?.close().catch(() => undefined);
  }
}
