import { checkBoolean, checkNumber } from '../../arguments.js';
import type { Bounds } from '../../arguments.js';
import type { GainControl } from '../../controller/index.js';
import type { PlaylistPlayer } from '../../playlist/index.js';
import { GAIN_BOUNDS } from '../gain-bounds.js';
import type { Remote } from '../remote.js';
import type { Fields } from './body.js';
import { badRequest, unsupported } from './http-error.js';

/** What the commands act on. A page for one control has only that. */
export interface Target {
  readonly remote: Remote | undefined;
  readonly gain: GainControl | null;
}

interface ApiCommand {
  /** The fields that its body may have. */
  readonly fields: readonly string[];
  /** Checks every field before it changes anything. */
  run(target: Target, fields: Fields, maxGain: number): void;
}

/** A century, which is well inside what a Time holds. */
const MAX_SECONDS = 100 * 365 * 86_400;

/** The commands, each served at `POST api/<name>`. None of them can name a file or a URL. */
export const COMMANDS: ReadonlyMap<string, ApiCommand> = new Map(
  Object.entries<ApiCommand>({
    play: { fields: [], run: play },
    pause: { fields: [], run: pause },
    seek: { fields: ['time', 'by'], run: seek },
    rate: { fields: ['rate'], run: setRate },
    gain: { fields: ['db', 'level', 'mute'], run: setGain },
    next: { fields: [], run: (target) => playlistOf(target).next() },
    previous: { fields: [], run: (target) => playlistOf(target).previous() },
    jump: { fields: ['index'], run: jump },
  }),
);

/** The target's Player, or a refusal. */
export function remoteOf({ remote }: Target): Remote {
  if (!remote) throw unsupported('This page controls no Player');
  return remote;
}

/** The target's playlist, or a refusal. */
export function playlistOf(target: Target): PlaylistPlayer {
  const { playlist } = remoteOf(target);
  if (!playlist) throw unsupported('This Player has no playlist');
  return playlist;
}

/** Checks a number from a request. */
export function numberField(name: string, value: unknown, bounds: Bounds): number {
  return asBadRequest(() => checkNumber(name, value, bounds));
}

function asBadRequest<T>(check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw badRequest((error as Error).message);
  }
}

function play(target: Target): void {
  remoteOf(target).play();
}

function pause(target: Target): void {
  remoteOf(target).pause();
}

function seek(target: Target, { time, by }: Fields): void {
  if ((time === undefined) === (by === undefined)) throw badRequest('Give either time or by');
  const remote = remoteOf(target);
  const now = remote.summarize();
  const seconds =
    by === undefined
      ? numberField('time', time, { min: 0, max: MAX_SECONDS })
      : now.time + numberField('by', by, { min: -MAX_SECONDS, max: MAX_SECONDS });
  if (!now.seekable) throw unsupported('This source cannot seek');
  remote.seek(Math.min(seconds, MAX_SECONDS));
}

function setRate(target: Target, { rate }: Fields): void {
  if (rate === 0) throw badRequest('rate must not be 0. Use pause');
  remoteOf(target).player.setRate(numberField('rate', rate, { min: -4, max: 4 }));
}

function setGain({ gain }: Target, { db, level, mute }: Fields, maxGain: number): void {
  if (!gain) throw unsupported('There is no sound to control');
  if (db !== undefined && level !== undefined) throw badRequest('Give either db or level');
  if ((db ?? level ?? mute) === undefined) throw badRequest('Give db, level or mute');
  const muted = mute === undefined ? undefined : asBadRequest(() => checkBoolean('mute', mute));
  if (db !== undefined) gain.setDB(Math.min(numberField('db', db, GAIN_BOUNDS), maxGain));
  if (level !== undefined) setLevel(gain, numberField('level', level, { min: 0, max: 1 }), maxGain);
  if (muted !== undefined) gain.setMute(muted);
}

function setLevel(gain: GainControl, level: number, maxGain: number): void {
  if (maxGain === Infinity) {
    gain.setLevel(level);
    return;
  }
  // Each GainControl has its own scale. Going by way of the cap, the sound is never above it.
  gain.setDB(maxGain);
  if (level < gain.getLevel()) gain.setLevel(level);
}

function jump(target: Target, { index }: Fields): void {
  const playlist = playlistOf(target);
  playlist.jump(numberField('index', index, { min: 0, max: playlist.length - 1, integer: true }));
}
