/** @import { PanelState } from '../panel-state.js' */
/** @import { Api } from './api.js' */
import { element } from './dom.js';

/** The pause between one picture's arrival and asking for the next. */
const INTERVAL_MS = 400;

/** The live preview. It asks for pictures only while they change and somebody can see them. */
export class Preview {
  #api;
  #canvas = element('preview', HTMLCanvasElement);
  /** @type {PanelState['player']} */
  #player = null;
  /** The media time of the state at which the picture was last fetched. */
  #shownTime = NaN;
  #fetching = false;

  /** @param {Api} api */
  constructor(api) {
    this.#api = api;
  }

  /** @param {PanelState} state */
  show({ player }) {
    this.#player = player;
    if (!player?.video) this.#canvas.hidden = true;
    if (!this.#fetching) void this.#refresh();
  }

  #isStale() {
    const player = this.#player;
    if (!player?.video || document.hidden) return false;
    return player.activity === 'playing' || player.time !== this.#shownTime;
  }

  async #refresh() {
    this.#fetching = true;
    try {
      while (this.#isStale()) {
        const time = this.#player?.time ?? NaN;
        const response = await this.#api.request('preview');
        if (response.status === 204) this.#canvas.hidden = true;
        else this.#draw(await createImageBitmap(await response.blob()));
        this.#shownTime = time;
        await new Promise((resolve) => setTimeout(resolve, INTERVAL_MS));
      }
    } catch {
      // The last picture stays, and the next state tries again.
    } finally {
      this.#fetching = false;
    }
  }

  /** @param {ImageBitmap} picture */
  #draw(picture) {
    this.#canvas.width = picture.width;
    this.#canvas.height = picture.height;
    this.#canvas.getContext('2d')?.drawImage(picture, 0, 0);
    this.#canvas.hidden = !this.#player?.video;
    picture.close();
  }
}
