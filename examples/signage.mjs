// A signage loop: shows a folder's videos and pictures full screen for ever, logs each showing, and
// serves a control panel.
//
//   node examples/signage.mjs FOLDER [SECONDS-PER-PICTURE]
import { readdir } from 'node:fs/promises';
import { basename, join } from 'node:path';
import {
  ControllerErrorEvent,
  Manager,
  PlaylistItemEvent,
  PlaylistItemFailedEvent,
  PlaylistOutageEvent,
  RealizeCompleteEvent,
} from 'playclock';

const [folder, secondsPerPicture = '8'] = process.argv.slice(2);
if (!folder) {
  console.error('Usage: node examples/signage.mjs FOLDER [SECONDS-PER-PICTURE]');
  process.exit(2);
}

const names = (await readdir(folder))
  .filter((name) => /^[^.].*\.(mp4|m4v|mov|mkv|webm|jpe?g|png|webp|heic|avif)$/i.test(name))
  .sort(new Intl.Collator('en', { numeric: true }).compare);
if (names.length === 0) {
  console.error(`${folder} has no videos or pictures`);
  process.exit(1);
}

const stillDuration = Number(secondsPerPicture);
const show = await Manager.createPlaylist(
  names.map((name) => join(folder, name)),
  { loop: Infinity, keepTrying: true, stillDuration, crossfade: stillDuration / 10 },
);

show.on(PlaylistItemEvent, (event) => {
  console.log(`${new Date().toISOString()} showing ${basename(event.getItem().name)}`);
});
// A damaged file costs its own turn, and the loop goes on.
show.on(PlaylistItemFailedEvent, (event) => console.error(`Skipped: ${event.getMessage()}`));
show.on(PlaylistOutageEvent, (event) => console.error(event.getMessage()));
show.on(ControllerErrorEvent, (event) => {
  console.error(event.getMessage());
  process.exit(1);
});

show.realize();
await show.waitFor(RealizeCompleteEvent);

const window = show.getVisualComponent();
await window.open({ fullscreen: true, fit: 'cover' });
window.on('key', (key) => key === 'Escape' && show.close());
window.on('close', () => show.close());

// Give `host: '0.0.0.0'` to reach it from a phone. The address then carries a token.
const panel = show.getControlPanelComponent();
await panel.open({ title: basename(folder) });
console.log(`Control panel: ${panel.getURL()}`);

// Closing the Player closes its window and its panel, and so lets the process end.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => show.close());
show.start();
