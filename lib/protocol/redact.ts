/** A `data:` locator is the media itself, so a message shows only how it begins. */
const SHOWN_DATA_CHARACTERS = 48;

/**
 * A locator as messages may show it: without its user name, password, query or fragment, any of
 * which may be a credential. It works on text that is not a valid URL too.
 */
export function redact(locator: string | URL): string {
  const text = String(locator);
  if (/^data:/i.test(text)) {
    return text.length > SHOWN_DATA_CHARACTERS ? `${text.slice(0, SHOWN_DATA_CHARACTERS)}…` : text;
  }
  // In a file's name, these marks are only characters.
  if (/^file:(?!\/\/[^/])/i.test(text)) return text;
  const scheme = /^\s*(?:[a-z][a-z0-9+.-]*:)+[/\\]*/i.exec(text)?.[0] ?? '';
  let rest = text.slice(scheme.length);
  // A password that was not escaped may hold "/", "?" or "#", so the last "@" of all counts.
  const at = rest.lastIndexOf('@');
  const query = rest.search(/[?#]/);
  const hostFirst = /^(?:\[[^\]]*\]|[^/?#@:]*)(?::\d+)?[/?#]/.test(rest);
  if (at >= 0 && !hostFirst) {
    // An "@" after a "?" may instead be part of a secret query. Neither reading may be shown.
    if (query >= 0 && query < at) return `${scheme}…`;
    rest = rest.slice(at + 1);
  }
  return scheme + rest.replace(/([?#]).*/s, '$1…');
}
