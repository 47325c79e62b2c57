/** @import { PanelState, PlayerSummary } from '../panel-state.js' */
/** @import { Api } from './api.js' */
import { box, button, element, formatTime, setText } from './dom.js';
import { Slider } from './slider.js';

const RATES = [-1, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 4];
const TICKS = 60;
/** The page runs the clock on between states, but no further than the next one is due. */
const MAX_EXTRAPOLATION_SECONDS = 1.5;
/** @type {Record<string, number | undefined>} */
const SEEK_KEYS = { ArrowLeft: -5, ArrowDown: -5, ArrowRight: 5, ArrowUp: 5 };

/** The title, the clock, the seek bar, the buttons and the speed. */
export class Transport {
  /** @type {PlayerSummary | null} */
  #player = null;
  #receivedAt = 0;
  #api;
  #seek;
  #ticks = drawTicks();
  #rate = element('rate', HTMLSelectElement);

  /** @param {Api} api */
  constructor(api) {
    this.#api = api;
    const seek = element('seek', HTMLInputElement);
    this.#seek = new Slider(seek, {
      live: false,
      send: (seconds) => api.command('seek', { time: (this.#player?.item.start ?? 0) + seconds }),
      describe: (seconds) => this.#showTime(seconds),
    });
    seek.addEventListener('keydown', (event) => {
      const by = SEEK_KEYS[event.key];
      if (by === undefined || event.altKey || event.metaKey) return;
      event.preventDefault();
      this.skip(by);
    });
    button('toggle').addEventListener('click', () => this.toggle());
    button('back').addEventListener('click', () => this.skip(-10));
    button('forward').addEventListener('click', () => this.skip(10));
    for (const name of ['previous', 'next']) {
      button(name).addEventListener('click', () => void api.command(name));
    }
    this.#rate.addEventListener('change', () => {
      void api.command('rate', { rate: Number(this.#rate.value) }).then(() => this.#showRate());
    });
    setInterval(() => this.#tick(), 100);
  }

  toggle() {
    if (this.#player) void this.#api.command(isRunning(this.#player) ? 'pause' : 'play');
  }

  /** @param {number} seconds */
  skip(seconds) {
    if (this.#player?.seekable) void this.#api.command('seek', { by: seconds });
  }

  /** @param {PanelState} state */
  show({ player, playlist }) {
    const rateChanged = player?.rate !== this.#player?.rate;
    this.#player = player;
    this.#receivedAt = performance.now();
    box('player').hidden = box('speed').hidden = !player;
    if (!player) return;

    setText(box('title'), player.title ?? 'Untitled');
    setText(box('subtitle'), [player.artist, player.album].filter(Boolean).join(' · '));
    const running = isRunning(player);
    button('toggle').setAttribute('aria-label', running ? 'Pause' : 'Play');
    element('toggle-icon', SVGUseElement).setAttribute('href', running ? '#i-pause' : '#i-play');
    button('previous').hidden = button('next').hidden = !playlist;
    button('back').disabled = button('forward').disabled = !player.seekable;
    element('seek', HTMLInputElement).disabled = !player.seekable || player.item.end === null;
    if (rateChanged) this.#showRate();
    this.#tick();
  }

  #showRate() {
    const current = this.#player?.rate ?? 1;
    const rates = [...new Set([...RATES, current])].sort((a, b) => a - b);
    const label = (/** @type {number} */ rate) => `${rate}×`.replace('-', '−');
    this.#rate.replaceChildren(
      ...rates.map((rate) => new Option(label(rate), String(rate), false, rate === current)),
    );
  }

  #itemLength() {
    const item = this.#player?.item;
    return !item || item.end === null ? null : item.end - item.start;
  }

  #tick() {
    if (!this.#player || document.hidden) return;
    const { activity, time, rate, item } = this.#player;
    const age = Math.min((performance.now() - this.#receivedAt) / 1000, MAX_EXTRAPOLATION_SECONDS);
    const elapsed = time - item.start + (activity === 'playing' ? age * rate : 0);
    const length = this.#itemLength();
    this.#seek.show(Math.max(0, Math.min(elapsed, length ?? Infinity)), length ?? 0);
  }

  /** @param {number} seconds */
  #showTime(seconds) {
    const length = this.#itemLength();
    const elapsed = formatTime(seconds);
    setText(box('elapsed'), elapsed);
    setText(box('clock'), elapsed);
    setText(box('length'), length === null ? '' : formatTime(length));
    // With no end to count towards, the dial is a second hand.
    const lit = length ? (TICKS * seconds) / length : seconds % TICKS;
    this.#ticks.forEach((tick, index) => tick.classList.toggle('lit', index < lit));
    return length === null ? elapsed : `${elapsed} of ${formatTime(length)}`;
  }
}

/** @param {PlayerSummary} player */
function isRunning({ activity }) {
  return activity === 'playing' || activity === 'waiting';
}

function drawTicks() {
  const dial = element('ticks', SVGSVGElement);
  return Array.from({ length: TICKS }, (_, index) => {
    const tick = document.createElementNS('http://www.w3.org/2000/svg', 'line');
    tick.setAttribute('y1', '-82');
    tick.setAttribute('y2', index % 5 === 0 ? '-69' : '-75');
    tick.setAttribute('transform', `rotate(${(360 * index) / TICKS})`);
    return dial.appendChild(tick);
  });
}
