// What the measured Playclock programs share.
import { Manager, PrefetchCompleteEvent, RealizeCompleteEvent } from 'playclock';

/** @param {string} path @param {import('playclock').PlayerOptions} [options] */
export async function prefetched(path, options) {
  const player = await Manager.createPlayer(path, options);
  player.prefetch();
  await player.waitFor(PrefetchCompleteEvent);
  return player;
}

/**
 * Starts a Player whose pictures go to `take`.
 *
 * @param {string} path @param {(data: Uint8Array) => void} take
 */
export async function watched(path, take) {
  const player = await Manager.createPlayer(path);
  player.realize();
  await player.waitFor(RealizeCompleteEvent);
  const source = player.getFrameSource();
  const video = source.getStreams().find(({ kind }) => kind === 'video');
  video.setTransferHandler(() => {
    const frame = video.readFrame();
    if (frame) take(frame.data);
  });
  await source.start();
  player.start();
  return player;
}
