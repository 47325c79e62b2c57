import { setTimeout as sleep } from 'node:timers/promises';
import { isNativeError } from '../native/native-error.js';
import type { NativeTimeline, NativeTimelineInfo } from '../native/timeline-types.js';
import { DEFAULT_TIMEOUT_SECONDS } from '../protocol/link.js';
import type { ItemList } from './item-list.js';
import { isListName } from './names.js';
import type { PlaylistOptions } from './options.js';

const WAKE_POLL_MILLIS = 250;

/** Realizes a list. A disk that has to spin up takes longer than a playing list would wait for it. */
export async function realizePatiently(
  timeline: NativeTimeline,
  realize: () => Promise<NativeTimelineInfo>,
  { timeout = DEFAULT_TIMEOUT_SECONDS }: PlaylistOptions,
): Promise<NativeTimelineInfo> {
  const giveUpAt = performance.now() + timeout * 1000;
  for (;;) {
    try {
      return await realize();
    } catch (error) {
      const isStalled = isNativeError(error) && error.kind === 'stalled';
      if (!isStalled || performance.now() > giveUpAt) throw error;
    }
    await sleep(WAKE_POLL_MILLIS);
    await timeline.revive(0n);
  }
}

/** The tracks that a list needs: those that were found, and those that its other items may have. */
export function chooseTracks(
  info: NativeTimelineInfo,
  timeline: NativeTimeline,
  items: ItemList,
  options: PlaylistOptions,
): NativeTimelineInfo {
  const expectsReturn = options.keepTrying === true || options.holdSchedule === true;
  const likely = items.guessTracks((slot, index) => {
    return !timeline.describe(index) && (!slot.error || expectsReturn);
  });
  // A list file or a bare address that is absent could hold anything.
  const isUnknown =
    expectsReturn &&
    items.slots.some(({ error, attached: { name } }) => {
      return error && (isListName(name) || !/\.\w{2,4}$/.test(name));
    });
  return {
    ...info,
    hasAudio: options.audio ?? (info.hasAudio || likely.audio),
    hasVideo: info.hasVideo || likely.video || isUnknown || Boolean(options.video),
    // It can always go to another item, even from one that cannot seek.
    seekable: true,
  };
}
