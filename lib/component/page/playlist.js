/** @import { PanelState, PlaylistPage } from '../panel-state.js' */
/** @import { Api } from './api.js' */
import { box, button, formatTime, setText } from './dom.js';

const PAGE_SIZE = 100;
/** Titles and lengths are learnt as items are opened, so the page is fetched again this often. */
const REFRESH_MS = 2000;

/** The list of items, a page at a time, which follows the item that is playing. */
export class Playlist {
  #api;
  #list = box('items');
  #offset = 0;
  #index = -1;
  #length = 0;
  #loadedAt = 0;
  #latestLoad = 0;
  #reveal = false;

  /** @param {Api} api */
  constructor(api) {
    this.#api = api;
    button('earlier').addEventListener('click', () => void this.#load(this.#offset - PAGE_SIZE));
    button('later').addEventListener('click', () => void this.#load(this.#offset + PAGE_SIZE));
  }

  /** @param {PanelState} state */
  show({ playlist }) {
    box('playlist').hidden = !playlist;
    if (!playlist) return;
    const { index, length } = playlist;
    const changed = index !== this.#index || length !== this.#length;
    // Somebody who has turned to another page is left there.
    const following = this.#index < 0 || pageOf(this.#index) === this.#offset;
    const offset = following || this.#offset >= length ? pageOf(index) : this.#offset;
    this.#reveal ||= following && index !== this.#index;
    this.#index = index;
    this.#length = length;
    if (changed || performance.now() - this.#loadedAt > REFRESH_MS) void this.#load(offset);
  }

  /** @param {number} offset */
  async #load(offset) {
    const load = ++this.#latestLoad;
    if (offset !== this.#offset) this.#list.scrollTop = 0;
    this.#offset = Math.max(0, offset);
    this.#loadedAt = performance.now();
    try {
      const query = `offset=${this.#offset}&limit=${PAGE_SIZE}`;
      const page = await (await this.#api.request(`playlist?${query}`)).json();
      if (load === this.#latestLoad) this.#draw(page);
    } catch {
      // The status line reports a lost link, and a later state loads the page again.
    }
  }

  /** @param {PlaylistPage} page */
  #draw({ items, offset, length }) {
    const paged = length > PAGE_SIZE;
    const total = `${length} ${length === 1 ? 'item' : 'items'}`;
    setText(box('count'), paged ? `${offset + 1}–${offset + items.length} of ${length}` : total);
    button('earlier').hidden = button('later').hidden = !paged;
    button('earlier').disabled = offset === 0;
    button('later').disabled = offset + PAGE_SIZE >= length;

    // Rows are kept and refilled, so that focus and scrolling survive a refresh.
    while (this.#list.children.length > items.length) this.#list.lastElementChild?.remove();
    while (this.#list.children.length < items.length) this.#list.append(this.#makeRow());
    this.#list.querySelectorAll('button').forEach((row, at) => {
      const { title, duration, failed } = items[at];
      const length = duration === null ? '' : formatTime(duration);
      const texts = [String(offset + at + 1), title, failed ? 'Failed' : length];
      row.classList.toggle('failed', failed);
      texts.forEach((text, column) => setText(row.children[column], text));
      row.title = title;
      row.value = String(offset + at);
      row.setAttribute('aria-current', String(offset + at === this.#index));
      if (offset + at === this.#index && this.#reveal) this.#scrollTo(row);
    });
  }

  #makeRow() {
    const row = document.createElement('button');
    for (const className of ['number', 'name', 'length']) {
      row.append(Object.assign(document.createElement('span'), { className }));
    }
    row.addEventListener('click', () => {
      void this.#api.command('jump', { index: Number(row.value) });
    });
    const item = document.createElement('li');
    item.append(row);
    return item;
  }

  /**
   * Scrolls the list alone: scrollIntoView would also move the page on a phone.
   * @param {HTMLElement} row
   */
  #scrollTo({ offsetTop, offsetHeight }) {
    this.#reveal = false;
    const { scrollTop, clientHeight } = this.#list;
    if (offsetTop >= scrollTop && offsetTop + offsetHeight <= scrollTop + clientHeight) return;
    this.#list.scrollTop = offsetTop - (clientHeight - offsetHeight) / 2;
  }
}

/** @param {number} index */
function pageOf(index) {
  return Math.max(0, index - (index % PAGE_SIZE));
}
