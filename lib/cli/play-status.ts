import type { Activity } from '../component/panel-state.js';
import { secondsUntilStart } from '../component/remote.js';
import type { Remote } from '../component/remote.js';
import { formatBar, formatTime } from './terminal/text.js';

const WORDS: Readonly<Record<Activity, string>> = {
  loading: 'Loading',
  playing: 'Playing',
  waiting: 'Waiting',
  paused: 'Paused',
  ended: 'Ended',
  closed: 'Stopped',
};

/** The progress line of `play`. What matters least comes last, where a narrow terminal cuts it. */
export function describePlayback(remote: Remote, columns: number, isLast: boolean): string {
  const { activity, time, item, rate, title, artist } = remote.summarize();
  const { player, playlist } = remote;
  const wait = activity === 'waiting' && !isLast ? secondsUntilStart(player) : 0;
  const word = WORDS[isLast && activity !== 'ended' ? 'closed' : activity];
  const elapsed = time - item.start;
  const length = item.end === null ? undefined : item.end - item.start;
  const barWidth = Math.min(Math.floor(columns / 4), 40);
  const position = length
    ? `${formatTime(elapsed, 1)} ${formatBar(elapsed / length, barWidth)} ${formatTime(length, 1)}`
    : formatTime(elapsed, 1);
  const gain = remote.isReady() ? player.getGainControl() : null;
  const db = Number(gain?.getDB().toFixed(1) ?? 0);
  const isList = remote.isReady() && playlist !== undefined && playlist.length > 1;
  const parts = [
    wait > 0 ? `Starts in ${formatTime(wait, 1)}` : `${word.padEnd(7)} ${position}`,
    rate !== 1 && `${rate}×`,
    gain?.getMute() ? 'muted' : db !== 0 && `${db > 0 ? '+' : ''}${db} dB`,
    isList && `${playlist.getIndex() + 1 || playlist.length}/${playlist.length}`,
    [artist, title].filter(Boolean).join(' - '),
  ];
  return parts.filter(Boolean).join('  ');
}
