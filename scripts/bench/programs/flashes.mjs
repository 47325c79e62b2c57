// Plays a clip, and prints when each white picture reached its handler.
import { EndOfMediaEvent } from 'playclock';
import { now } from '../recording.mjs';
import { watched } from './players.mjs';

const times = [];
const player = await watched(process.argv[2], (data) => data[0] > 128 && times.push(now()));
await player.waitFor(EndOfMediaEvent);
player.close();
console.log(JSON.stringify(times));
