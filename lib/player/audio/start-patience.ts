/** A start does not wait for more of a trickle than this. */
const ENOUGH_SECONDS = 0.1;

/**
 * Decides when to stop waiting for a full buffer, since a source that has paused may never fill it.
 * Patience runs out a fixed time after the last sound came, or after there was enough to start on.
 * That time is then how late the sound that follows may be without a gap.
 */
export class StartPatience {
  isOver = false;

  readonly #seconds: number;
  readonly #enoughFrames: number;
  readonly #over: () => void;
  #frames = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(seconds: number, sampleRate: number, over: () => void) {
    this.#seconds = seconds;
    this.#enoughFrames = ENOUGH_SECONDS * sampleRate;
    this.#over = over;
  }

  /** Notes how many frames are decoded. Returns whether it should be told of the very next. */
  note(frames: number): boolean {
    if (frames > this.#frames && this.#frames < this.#enoughFrames) {
      this.#frames = frames;
      this.cancel();
      this.#timer = setTimeout(() => {
        this.isOver = true;
        this.#over();
      }, this.#seconds * 1000);
    }
    return this.#frames < this.#enoughFrames;
  }

  cancel(): void {
    clearTimeout(this.#timer);
  }
}
