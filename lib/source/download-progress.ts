import type { Component } from '../component/component.js';
import { progressComponentFor } from '../component/components.js';
import { CachingControl } from '../controller/index.js';

/** Often enough for a progress bar to look smooth. */
const REPORT_MILLISECONDS = 100;

/** The CachingControl of a download. */
export class DownloadProgress implements CachingControl {
  readonly #report: (progress: number) => void;
  /** The byte ranges that have come, in order and apart. Seeks leave few of them. */
  #ranges: { start: number; end: number }[] = [];
  #length: number | undefined;
  #progress = 0;
  #downloading = false;
  #atEnd = false;
  #reportedAt = -Infinity;
  #timer: NodeJS.Timeout | undefined;

  constructor(length: number | undefined, report: (progress: number) => void) {
    this.#length = length;
    this.#report = report;
  }

  isDownloading(): boolean {
    return this.#downloading;
  }

  getContentLength(): number {
    return this.#length ?? CachingControl.LENGTH_UNKNOWN;
  }

  getContentProgress(): number {
    return this.#progress;
  }

  getProgressBarComponent(): Component {
    return progressComponentFor(this);
  }

  getControlComponent(): null {
    return null;
  }

  /** Counts bytes of the media, each once however often it is fetched. */
  add(start: number, count: number): void {
    const joined = { start, end: start + count };
    const apart = this.#ranges.filter((range) => {
      if (range.end < joined.start || range.start > joined.end) return true;
      joined.start = Math.min(joined.start, range.start);
      joined.end = Math.max(joined.end, range.end);
      return false;
    });
    this.#ranges = [...apart, joined].sort((a, b) => a.start - b.start);
    const total = this.#ranges.reduce((sum, range) => sum + range.end - range.start, 0);
    this.#atEnd = joined.end >= this.getContentLength();
    this.#advance(Math.min(total, this.getContentLength()));
  }

  /** Counts bytes whose place in the media is not known. */
  addUnplaced(count: number): void {
    this.#atEnd = false;
    this.#advance(this.#progress + count);
  }

  /** Says that the source has ended, and at which offset if that is known. */
  end(offset?: number): void {
    // A server may have stated more than it had.
    if (offset !== undefined) this.#length = Math.min(offset, this.#length ?? offset);
    this.#atEnd = true;
  }

  /** Says that nothing more is wanted for now. A pause for a full cache is not the end. */
  rest(): void {
    if (this.#atEnd) this.stop();
  }

  stop(): void {
    if (!this.#downloading) return;
    this.#downloading = false;
    this.#post();
  }

  #advance(progress: number): void {
    const began = !this.#downloading;
    this.#downloading = true;
    this.#progress = progress;
    const wait = this.#reportedAt + REPORT_MILLISECONDS - performance.now();
    if (began || wait <= 0) this.#post();
    else this.#timer ??= setTimeout(() => this.#post(), wait).unref();
  }

  #post(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#reportedAt = performance.now();
    this.#report(this.#progress);
  }
}
