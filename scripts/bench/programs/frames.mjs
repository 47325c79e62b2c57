// Takes a film's pictures from Playclock, in real time.
import { EndOfMediaEvent } from 'playclock';
import { watched } from './players.mjs';
import { Tally } from './tally.mjs';

const tally = new Tally();
const player = await watched(process.argv[2], (data) => tally.add(data));
await player.waitFor(EndOfMediaEvent);
player.close();
console.log(JSON.stringify(tally));
