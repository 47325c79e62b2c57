import { Parser } from 'htmlparser2';
import { decodeXml, LineNumbers } from './lines.js';

// Past these, a file is no list, and would cost time or memory out of all proportion.
const MAX_DEPTH = 256;
const MAX_ATTRIBUTES = 256;
const MAX_TEXT_LENGTH = 65_536;

/** Names are in lower case, and an element's has no prefix. */
export interface XmlElement {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly parent: XmlElement | undefined;
  readonly line: number;
  /** Its own text so far. */
  text: string;
}

export interface XmlVisitor {
  open(element: XmlElement): void;
  close(element: XmlElement): void;
}

/**
 * Visits the elements of a file. It forgives what ASX files get wrong: letter case, a bare `&` and
 * tags that are left open. It reads no DTD, so it expands no entity but XML's own five.
 *
 * @returns The last line, if the file ends before its root element does.
 */
export function walkXml(bytes: Uint8Array, visitor: XmlVisitor): number | undefined {
  const text = decodeXml(bytes);
  const lines = new LineNumbers(text);
  let current: XmlElement | undefined;
  let depth = 0;
  let attributeCount = 0;
  const parser: Parser = new Parser(
    {
      onattribute() {
        if (++attributeCount > MAX_ATTRIBUTES) throw new Error('a tag has too many attributes');
      },
      onopentag(qualified, attributes) {
        if (++depth > MAX_DEPTH) throw new Error('its elements are nested too deeply');
        attributeCount = 0;
        const name = qualified.slice(qualified.indexOf(':') + 1);
        const line = lines.at(parser.startIndex);
        visitor.open((current = { name, attributes, parent: current, line, text: '' }));
      },
      ontext(more) {
        if (current && current.text.length < MAX_TEXT_LENGTH) current.text += more;
      },
      onclosetag() {
        if (!current) return;
        visitor.close(current);
        current = current.parent;
        depth--;
      },
    },
    { xmlMode: true, lowerCaseTags: true, lowerCaseAttributeNames: true },
  );
  // The parser is not told of the end, at which it would close an entry that is cut short.
  parser.write(text);
  return depth > 0 ? lines.at(text.length) : undefined;
}

/** An element's text as one line, or undefined if it has none. */
export function titleOf({ text }: XmlElement): string | undefined {
  return text.replace(/\s+/g, ' ').trim() || undefined;
}
