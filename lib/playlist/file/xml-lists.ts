import { MAX_SECONDS } from '../playlist-item.js';
import { applyVlcOption, secondsIn } from './entry.js';
import type { Count, Details, ListedEntry } from './entry.js';
import { titleOf, walkXml } from './xml.js';
import type { XmlElement, XmlVisitor } from './xml.js';

const MAX_ADDRESSES = 8;

/** An entry whose element is still open. */
interface Draft extends Details {
  readonly line: number;
  readonly addresses: string[];
}

function toEntry(draft: Draft): ListedEntry {
  const { addresses, line, form, title, length, start, end } = draft;
  const address = addresses[0] ?? '';
  const alternatives = addresses.length > 1 ? addresses.slice(1) : undefined;
  const fault = address ? draft.fault : 'the entry has no address';
  return { address, alternatives, line, form, title, length, start, end, fault };
}

function addAddress(draft: Draft, address: string): void {
  if (address && draft.addresses.length < MAX_ADDRESSES) draft.addresses.push(address);
}

/** An address under a base that the list states, which may itself be relative. */
function under(base: string | undefined, address: string): string {
  if (!base || !address || /^[a-z][a-z\d+.-]*:/i.test(address)) return address;
  if (/^[a-z][a-z\d+.-]+:\/\//i.test(base) && URL.canParse(address, base)) {
    return new URL(address, base).href;
  }
  return /^[/\\]/.test(address) ? address : base.replace(/[^/\\]*$/, '') + address;
}

function xspfVisitor(entries: ListedEntry[], count: Count): XmlVisitor {
  let draft: Draft | undefined;
  const isTrack = (element?: XmlElement): boolean =>
    element?.name === 'track' && element.parent?.name === 'tracklist';
  const based = (address: string, element?: XmlElement): string =>
    element ? based(under(element.attributes['xml:base'], address), element.parent) : address;
  return {
    open(element) {
      if (!isTrack(element)) return;
      count();
      draft = { line: element.line, addresses: [], form: 'url' };
    },
    close(element) {
      const { name, parent, text } = element;
      if (!draft) return;
      if (isTrack(element)) {
        entries.push(toEntry(draft));
        draft = undefined;
      } else if (name === 'option') applyVlcOption(text.trim(), draft);
      else if (!isTrack(parent)) return;
      else if (name === 'location') addAddress(draft, based(text.trim(), element));
      else if (name === 'title') draft.title = titleOf(element);
      else if (name === 'duration') draft.length ??= secondsIn(`${text.trim()}e-3`);
    },
  };
}

/** ASX writes times as `[[hours:]minutes:]seconds`. */
function clockTimeIn(text: string): number | undefined {
  if (!/^(\d+:){0,2}\d+([.,]\d+)?$/.test(text)) return undefined;
  const parts = text.replace(',', '.').split(':');
  const seconds = parts.reduce((sum, part) => sum * 60 + Number(part), 0);
  return seconds <= MAX_SECONDS / 2 ? seconds : undefined;
}

function asxVisitor(entries: ListedEntry[], count: Count): XmlVisitor {
  let draft: Draft | undefined;
  let listBase: string | undefined;
  let base: string | undefined;
  const finish = (): void => {
    if (draft?.length) draft.end = (draft.start ?? 0) + draft.length;
    if (draft) entries.push(toEntry(draft));
    draft = undefined;
    base = listBase;
  };
  return {
    open({ name, attributes, line }) {
      const [href = '', value = ''] = [attributes.href?.trim(), attributes.value?.trim()];
      if (name === 'entry' || name === 'entryref') {
        finish();
        count();
        draft = { line, addresses: [] };
      }
      if (name === 'base') base = /[/\\]$/.test(href) ? href : `${href}/`;
      if (!draft) listBase = base;
      else if (name === 'ref' || name === 'entryref') addAddress(draft, under(base, href));
      else if (name === 'starttime' || name === 'duration') {
        const seconds = (draft[name === 'duration' ? 'length' : 'start'] = clockTimeIn(value));
        if (seconds === undefined) draft.fault = `its ${name} is not hours:minutes:seconds`;
      }
      if (name === 'entryref') finish();
    },
    close(element) {
      if (element.name === 'entry') finish();
      else if (draft && element.name === 'title') draft.title = titleOf(element);
    },
  };
}

/** The entries of an XSPF or ASX file. It throws for any other XML. */
export function parseXmlList(bytes: Uint8Array, count: Count): ListedEntry[] {
  const entries: ListedEntry[] = [];
  let visitor: XmlVisitor | undefined;
  const cutAt = walkXml(bytes, {
    open(element) {
      if (element.name === 'asx') visitor = asxVisitor(entries, count);
      else if (element.name === 'playlist' && !element.parent)
        visitor = xspfVisitor(entries, count);
      else if (visitor) visitor.open(element);
      else
        throw new Error(`it is ${element.name === 'html' ? 'a web page' : 'XML'}, and not a list`);
    },
    close: (element) => visitor?.close(element),
  });
  if (cutAt !== undefined)
    entries.push({ address: '', line: cutAt, fault: 'the list is cut short' });
  return entries;
}
