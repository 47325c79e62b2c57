// An announcement over music. The music ducks just before it and comes back just after, and all of
// that is planned ahead on the card's clock, so a busy event loop cannot disturb it.
//
//   node examples/announcement.mjs MUSIC ANNOUNCEMENT
import { EndOfMediaEvent, Manager, PrefetchCompleteEvent, StartEvent, Time } from 'playclock';

const ANNOUNCE_AFTER_SECONDS = 2;
const DUCK_DB = -18;
const FADE_SECONDS = 0.4;

const paths = process.argv.slice(2);
if (paths.length !== 2) {
  console.error('Usage: node examples/announcement.mjs MUSIC ANNOUNCEMENT');
  process.exit(2);
}

async function prefetched(path) {
  const player = await Manager.createPlayer(path);
  player.prefetch();
  await player.waitFor(PrefetchCompleteEvent);
  return player;
}

// Both use the default Output, and so share its TimeBase.
const [music, announcement] = await Promise.all(paths.map(prefetched));
const finished = Promise.all(
  [music, announcement].map((player) => player.waitFor(EndOfMediaEvent)),
);

music.start();
const started = await music.waitFor(StartEvent);
const begins = started.getTimeBaseTime().getSeconds() + ANNOUNCE_AFTER_SECONDS;
const ends = begins + announcement.getDuration().getSeconds();

const gain = music.getGainControl();
gain.fadeTo(DUCK_DB, FADE_SECONDS, { at: begins - FADE_SECONDS });
announcement.syncStart(new Time(begins));
gain.fadeTo(0, FADE_SECONDS, { at: ends });

await finished;
music.close();
announcement.close();
