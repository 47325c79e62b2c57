/** Whether `url` is at the origin of `home`, or at the same host and port over HTTPS. */
export function isSameOrUpgraded(url: URL, home: URL): boolean {
  return url.origin === home.origin || url.origin === `https://${home.host}`;
}
