/**
 * A range input that the server also moves. While the user holds it, or a value is on its way,
 * the server's values are ignored, so it never jumps back under a finger.
 */
export class Slider {
  #input;
  #send;
  #describe;
  #held = false;
  #sending = false;
  #changed = false;

  /**
   * @param {HTMLInputElement} input
   * @param {object} options
   * @param {(value: number) => Promise<unknown>} options.send
   * @param {(value: number) => string} options.describe Shows a value, and returns it in words.
   * @param {boolean} options.live Whether to send during a drag, or only at its end.
   */
  constructor(input, { send, describe, live }) {
    this.#input = input;
    this.#send = send;
    this.#describe = describe;
    input.addEventListener('pointerdown', () => (this.#held = true));
    for (const type of ['pointerup', 'pointercancel']) {
      // After the change event, which comes with the release.
      addEventListener(type, () => setTimeout(() => (this.#held = false)));
    }
    input.addEventListener('input', () => this.#paint());
    input.addEventListener(live ? 'input' : 'change', () => void this.#flush());
  }

  /**
   * @param {number} value
   * @param {number} max
   */
  show(value, max) {
    if (this.#held || this.#sending) return;
    this.#input.max = String(max);
    this.#input.valueAsNumber = value;
    this.#paint(value);
  }

  #paint(value = this.#input.valueAsNumber) {
    const [min, max] = [Number(this.#input.min), Number(this.#input.max)];
    const part = max > min ? (this.#input.valueAsNumber - min) / (max - min) : 0;
    this.#input.style.setProperty('--fill', `${100 * part}%`);
    this.#input.setAttribute('aria-valuetext', this.#describe(value));
  }

  /** Sends the latest value, with one request at a time. */
  async #flush() {
    this.#changed = true;
    if (this.#sending) return;
    this.#sending = true;
    while (this.#changed) {
      this.#changed = false;
      await this.#send(this.#input.valueAsNumber);
    }
    this.#sending = false;
  }
}
