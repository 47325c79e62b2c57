import type { NativeReel } from '../native/video-types.js';

const DRY_POLL_MILLIS = 20;
/** No decoder takes this long over a picture, so one that does is waiting for bytes. */
const STALL_MILLIS = 500;

/** @internal Waits for a reel to catch up, with one native request however many are waiting. */
export class ReelWait {
  readonly #reel: NativeReel;
  readonly #isDry: () => boolean;
  readonly #onReady: () => void;
  #ready: Promise<void> | undefined;

  constructor(reel: NativeReel, isDry: () => boolean, onReady: () => void) {
    this.#reel = reel;
    this.#isDry = isDry;
    this.#onReady = onReady;
  }

  /** Resolves once the reel has caught up and `onReady` has run. It may be behind again by then. */
  ready(): Promise<void> {
    return (this.#ready ??= this.#reel.whenReady().then(() => {
      this.#ready = undefined;
      this.#onReady();
    }));
  }

  /**
   * The same, but gives up when the source runs dry, which can last for ever.
   *
   * @param impatient - Also give up if nothing is decoded for a while, as real time does not wait.
   */
  async readyOrDry(impatient = false): Promise<'ready' | 'dry'> {
    let decoded = -1;
    let idleMillis = 0;
    const hasStalled = (): boolean => {
      const { decodedFrames } = this.#reel.getStatus();
      idleMillis = decodedFrames === decoded ? idleMillis + DRY_POLL_MILLIS : 0;
      decoded = decodedFrames;
      return idleMillis >= STALL_MILLIS;
    };
    let timer: NodeJS.Timeout | undefined;
    const dry = new Promise<'dry'>((resolve) => {
      timer = setInterval(() => {
        if (this.#isDry() || (impatient && hasStalled())) resolve('dry');
      }, DRY_POLL_MILLIS).unref();
    });
    try {
      return await Promise.race([this.ready().then(() => 'ready' as const), dry]);
    } finally {
      clearInterval(timer);
    }
  }
}
