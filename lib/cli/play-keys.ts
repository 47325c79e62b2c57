import type { Remote } from '../component/remote.js';

const SHORT_SEEK_SECONDS = 5;
const LONG_SEEK_SECONDS = 60;
const GAIN_STEP_DB = 2;
/** Below this nothing is heard, so there would be no sign of how far there is to come back. */
const QUIETEST_DB = -60;

/** What the keys do, for the terminal and `--help`. */
export const KEY_HINT = 'space pause   ←/→ 5 s   ↑/↓ 1 min   +/- volume   m mute   q quit';
/** The same under `--at`, where the clock alone decides the position. */
export const SCHEDULED_KEY_HINT = '+/- volume   m mute   q quit';

/** What is needed to act on a key. */
export interface KeyTarget {
  readonly remote: Remote;
  /** Whether the position is fixed by the time of day. */
  readonly scheduled: boolean;
  quit(): void;
}

/** Acts on a key of the terminal or the window. Keys that mean nothing here are ignored. */
export function pressKey(name: string, target: KeyTarget): void {
  const { remote } = target;
  const key = name.toLowerCase().replace('keypad ', '');
  if (key === 'q' || key === 'escape') target.quit();
  else if (!remote.isReady()) return;
  else if (['+', '=', '-', '_', 'm'].includes(key)) changeGain(remote, key);
  else if (!target.scheduled) move(remote, key);
}

function changeGain({ player }: Remote, key: string): void {
  const gain = player.getGainControl();
  const step = key === '+' || key === '=' ? GAIN_STEP_DB : -GAIN_STEP_DB;
  if (key === 'm') gain?.setMute(!gain.getMute());
  else gain?.setDB(Math.max(gain.getDB() + step, QUIETEST_DB));
}

function move(remote: Remote, key: string): void {
  const { time, seekable } = remote.summarize();
  const seconds = key === 'up' || key === 'down' ? LONG_SEEK_SECONDS : SHORT_SEEK_SECONDS;
  if (key === 'space') remote.toggle();
  else if (key === 'n') remote.playlist?.next();
  else if (key === 'p') remote.playlist?.previous();
  else if (seekable && (key === 'right' || key === 'up')) remote.seek(time + seconds);
  else if (seekable && (key === 'left' || key === 'down')) remote.seek(time - seconds);
}
