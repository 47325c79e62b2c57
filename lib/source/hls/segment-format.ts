/** Whether bytes begin as MPEG-TS, MP4 or packed audio does. */
export function looksLikeMedia(bytes: Buffer): boolean {
  const isTransport = bytes[0] === 0x47 && (bytes.length <= 188 || bytes[188] === 0x47);
  // ID3, the sync words of AAC, MP3 and AC-3, or the header of a box.
  const starts = /^(ID3|\xff[\xe0-\xff]|\vw|\0...[a-z]{4})/s;
  return isTransport || starts.test(bytes.toString('latin1', 0, 8));
}

/** Whether bytes are nothing, or a page such as a server sends in place of an error status. */
export function looksLikePage(bytes: Buffer): boolean {
  return /^\s*($|<[!?a-z]|\{\s*")/i.test(bytes.toString('latin1', 0, 64));
}
