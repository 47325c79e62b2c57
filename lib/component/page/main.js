/** @import { Activity, PanelState } from '../panel-state.js' */
import { Api, Refusal } from './api.js';
import { box, element, formatBytes, notify, setText } from './dom.js';
import { Playlist } from './playlist.js';
import { Preview } from './preview.js';
import { Transport } from './transport.js';
import { Volume } from './volume.js';

const RETRY_MS = 1000;
/** @type {Record<Activity, [text: string, tone: string]>} */
const STATUS = {
  loading: ['Loading', 'busy'],
  playing: ['Playing', 'good'],
  waiting: ['Waiting', 'busy'],
  paused: ['Paused', 'idle'],
  ended: ['Ended', 'idle'],
  closed: ['Closed', 'bad'],
};

const api = new Api(show);
const transport = new Transport(api);
const volume = new Volume(api);
const parts = [transport, volume, new Playlist(api), new Preview(api)];
let closed = false;

/** @param {PanelState} state */
function show(state) {
  const { name, player } = state;
  closed = player?.activity === 'closed';
  box('panel').hidden = false;
  box('panel').inert = closed;
  setText(box('name'), name);
  document.title = player?.title ? `${player.title} · ${name}` : name;
  if (player) showStatus(...STATUS[player.activity]);
  else showStatus('Connected', 'good');
  if (player?.error) notify(player.error);
  showDownload(state);
  for (const part of parts) part.show(state);
}

/**
 * @param {string} text
 * @param {string} tone
 */
function showStatus(text, tone) {
  setText(box('status'), text);
  box('status').dataset.tone = tone;
}

/** @param {PanelState} state */
function showDownload({ download }) {
  box('download').hidden = !download;
  if (!download) return;
  const { active, bytes, totalBytes } = download;
  const total = totalBytes === null ? '' : ` of ${formatBytes(totalBytes)}`;
  setText(box('download-label'), active ? 'Downloading' : 'Downloaded');
  setText(box('download-size'), formatBytes(bytes) + total);
  const bar = element('download-bar', HTMLProgressElement);
  bar.hidden = !totalBytes;
  if (totalBytes) bar.value = bytes / totalBytes;
}

/** Takes the token out of the address, so that it is not left on screen or shared by accident. */
function takeTokenFromAddress() {
  const token = new URLSearchParams(location.hash.slice(1)).get('token');
  if (token === null) return false;
  api.setToken(token);
  history.replaceState(null, '', location.pathname);
  return true;
}

async function askForToken() {
  const [form, input] = [box('sign-in'), element('token', HTMLInputElement)];
  showStatus('Locked', 'bad');
  if (input.value) notify('That is not the token.');
  box('panel').hidden = true;
  form.hidden = false;
  input.select();
  await new Promise((resolve) => {
    form.onsubmit = (event) => {
      event.preventDefault();
      resolve(undefined);
    };
  });
  api.setToken(input.value);
  form.hidden = true;
}

/** @type {Record<string, (() => void) | undefined>} */
const SHORTCUTS = {
  ' ': () => transport.toggle(),
  ArrowLeft: () => transport.skip(-5),
  ArrowRight: () => transport.skip(5),
  m: () => volume.toggleMute(),
};

addEventListener('keydown', (event) => {
  const shortcut = SHORTCUTS[event.key];
  if (!shortcut || event.ctrlKey || event.metaKey || event.altKey) return;
  if (box('panel').hidden || box('panel').inert) return;
  // The focused control keeps the keys that it has a use for.
  const owner =
    event.key === ' ' ? 'button, select' : event.key === 'm' ? '#token' : 'input, select';
  if (event.target instanceof Element && event.target.matches(owner)) return;
  event.preventDefault();
  shortcut();
});

addEventListener('hashchange', () => {
  if (takeTokenFromAddress()) location.reload();
});

takeTokenFromAddress();
for (;;) {
  const failure = await api.follow().catch((/** @type {unknown} */ error) => error);
  if (failure instanceof Refusal && failure.status === 401) {
    await askForToken();
    continue;
  }
  if (failure instanceof Refusal) notify(failure.message);
  box('panel').inert = true;
  if (!closed) showStatus('Reconnecting', 'bad');
  await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
}
