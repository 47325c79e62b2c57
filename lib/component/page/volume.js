/** @import { PanelState } from '../panel-state.js' */
/** @import { Api } from './api.js' */
import { box, button, element, setText } from './dom.js';
import { Slider } from './slider.js';

/** The slider's left end, which is silence. */
const FLOOR_DB = -60;

/** The mute button and the volume slider. */
export class Volume {
  /** @type {PanelState['gain']} */
  #gain = null;
  /** The slider stops at 0 dB, where nothing clips, unless the program has itself gone higher. */
  #ceiling = 0;
  #api;
  #slider;

  /** @param {Api} api */
  constructor(api) {
    this.#api = api;
    this.#slider = new Slider(element('volume', HTMLInputElement), {
      live: true,
      send: (db) => api.command('gain', db <= FLOOR_DB ? { level: 0 } : { db }),
      describe(db) {
        const sign = db > 0 ? '+' : db < 0 ? '−' : '';
        const text = db <= FLOOR_DB ? 'Silent' : `${sign}${Math.abs(db)} dB`;
        setText(box('decibels'), text);
        return text;
      },
    });
    button('mute').addEventListener('click', () => this.toggleMute());
  }

  toggleMute() {
    if (this.#gain) void this.#api.command('gain', { mute: !this.#gain.mute });
  }

  /** @param {PanelState} state */
  show({ gain }) {
    this.#gain = gain;
    box('gain').hidden = !gain;
    if (!gain) return;
    const db = Math.round(gain.db ?? FLOOR_DB);
    this.#ceiling = Math.max(this.#ceiling, db);
    this.#slider.show(db, this.#ceiling);
    button('mute').setAttribute('aria-pressed', String(gain.mute));
    element('mute-icon', SVGUseElement).setAttribute('href', gain.mute ? '#i-muted' : '#i-sound');
  }
}
