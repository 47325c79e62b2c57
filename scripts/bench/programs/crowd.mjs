// Plays the files named, all from one sample, each on a Player of its own.
import { EndOfMediaEvent, Time } from 'playclock';
import { prefetched } from './players.mjs';

/** Time to tell a Player when to start, with much to spare. */
const NANOS_PER_START = 200_000n;

const paths = process.argv.slice(2);
const players = await Promise.all(paths.map((path) => prefetched(path)));
for (const player of players) player.getGainControl().setDB(-20 * Math.log10(paths.length));

const [first] = players;
const lead = first.getStartLatency().getNanoseconds() + BigInt(paths.length) * NANOS_PER_START;
const at = new Time(first.getTimeBase().getNanoseconds() + lead);
for (const player of players) player.syncStart(at);
await Promise.all(players.map((player) => player.waitFor(EndOfMediaEvent)));
for (const player of players) player.close();
