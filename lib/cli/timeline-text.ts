import { redact } from '../protocol/redact.js';
import type { SyncTimeline } from '../sync/index.js';
import { formatTime } from './terminal/text.js';

/** A group's timeline in one line. */
export function describeTimeline({
  playlist,
  state,
  rate,
  mediaTime,
  wallTime,
}: SyncTimeline): string {
  const [first, ...rest] = playlist.items.map(({ source }) => source);
  const name = first?.includes('://') ? redact(first) : (first ?? '');
  const list = rest.length > 0 ? `${name} and ${rest.length} more` : name;
  const position = formatTime(mediaTime.getSeconds(), 3);
  const what =
    state === 'playing' ? `play ${list} from ${position}` : `hold ${list} at ${position}`;
  const instant = new Date(Number(wallTime.getNanoseconds() / 1_000_000n)).toISOString();
  return `At ${instant}: ${what}${rate === 1 ? '' : `, rate ${rate}`}`;
}
