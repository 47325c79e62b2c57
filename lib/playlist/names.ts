import type { MediaLocator } from '../protocol/index.js';

// Content decides what a file is once it is open. These are guesses about files that are not.

function pathOf(address: string | URL | MediaLocator): string {
  const text = typeof address === 'string' ? address : address.toString();
  return text.includes('://') ? text.replace(/[?#].*/s, '') : text;
}

export function isListName(address: string | URL | MediaLocator): boolean {
  return /\.(m3u8?|pls)$/i.test(pathOf(address));
}

export function isStillName(address: string): boolean {
  return /\.(jpe?g|png|webp|bmp|tiff?)$/i.test(pathOf(address));
}

export function isVideoName(address: string): boolean {
  return /\.(mp4|m4v|mov|mkv|webm|avi|mpe?g|m2?ts|ts|ogv|flv|wmv|gif)$/i.test(pathOf(address));
}
