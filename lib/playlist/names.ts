import type { MediaLocator } from '../protocol/index.js';

// Content decides what a file is once it is open. These are guesses about files that are not.

function pathOf(address: string | URL | MediaLocator): string {
  const text = typeof address === 'string' ? address : address.toString();
  return text.includes('://') ? text.replace(/[?#].*/s, '') : text;
}

export function isListName(address: string | URL | MediaLocator): boolean {
  return /\.(m3u8?|pls|cue|xspf|asx|wax|wvx)$/i.test(pathOf(address));
}

/** A picture or an animation: it has no sound, and shows for as long as its item says. */
export function isStillName(address: string): boolean {
  return /\.(jpe?g|jfif|mpo|a?png|gif|webp|bmp|tiff?|hei[cf]|hif|avif)$/i.test(pathOf(address));
}

/** An address that can only be a live stream, most likely with pictures. */
export function isCameraName(address: string): boolean {
  return /^(rtsps?|rtp|udp):/i.test(address);
}

export function isVideoName(address: string): boolean {
  return /\.(mp4|m4v|mov|mkv|webm|avi|mpe?g|m2?ts|ts|ogv|flv|wmv)$/i.test(pathOf(address));
}
