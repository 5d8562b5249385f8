// Parses XML into a tree of elements that remember their place in the file.

import sax from "sax";
import { InputError, type Origin } from "../common/diagnostic.js";
import type { Source } from "../common/source.js";
import { MAX_ATTRIBUTES, MAX_DEPTH, MAX_ELEMENTS } from "./limits.js";

export class XmlElement {
  readonly children: XmlElement[] = [];
  text = "";
  /** The only attribute that has a meaning in an SVD file. */
  derivedFrom: string | undefined = undefined;

  constructor(
    readonly tag: string,
    readonly parent: XmlElement | undefined,
    private readonly source: Source,
    private readonly offset: number,
  ) {}

  get origin(): Origin {
    return { place: this.source.placeAt(this.offset, this.tag.length + 1) };
  }

  child(tag: string): XmlElement | undefined {
    return this.children.find((child) => child.tag === tag);
  }

  error(cause: string, remedy: string): InputError {
    return new InputError(cause, remedy, this.origin);
  }
}

const NOT_A_VENDORS_FILE = "check that this is the vendor's SVD file";

/** Returns the root element. Entities that the file defines itself are rejected, and never expanded or fetched. */
export function parseXml(source: Source): XmlElement {
  const parser = sax.parser(true);
  const open: XmlElement[] = [];
  let root: XmlElement | undefined;
  let elementCount = 0;
  let attributeCount = 0;

  parser.onopentagstart = ({ name }) => {
    const parent = open.at(-1);
    const element = new XmlElement(name, parent, source, parser.startTagPosition - 1);
    if (root && !parent) throw element.error(`<${name}> comes after </${root.tag}>`, "keep one device in each file");
    if (open.push(element) > MAX_DEPTH) {
      throw element.error(`elements are nested more than ${MAX_DEPTH} deep`, NOT_A_VENDORS_FILE);
    }
    if (++elementCount > MAX_ELEMENTS) {
      throw element.error(`the file has more than ${MAX_ELEMENTS} elements`, "remove peripherals that you do not need");
    }
    parent?.children.push(element);
    root ??= element;
    attributeCount = 0;
  };
  parser.onopentag = ({ attributes }) => {
    const element = open.at(-1) as XmlElement;
    element.derivedFrom = (attributes.derivedFrom as string | undefined)?.trim() || undefined;
  };
  parser.onattribute = () => {
    const element = open.at(-1) as XmlElement;
    if (++attributeCount <= MAX_ATTRIBUTES) return;
    throw element.error(`<${element.tag}> has more than ${MAX_ATTRIBUTES} attributes`, NOT_A_VENDORS_FILE);
  };
  parser.ontext = parser.oncdata = (text) => {
    const element = open.at(-1);
    if (element?.children.length === 0) element.text += text;
  };
  parser.onclosetag = () => {
    const element = open.pop() as XmlElement;
    element.text = element.text.trim();
  };
  parser.onerror = ({ message }) => {
    const place = source.placeAt(Math.max(0, parser.position - 1));
    const problem = message.replace(/\.?\n.*/s, "").toLowerCase();
    if (!root) throw new InputError(`${source.path} is not an SVD file: it is not XML`, NOT_A_VENDORS_FILE, { place });
    const inside = open.length > 0 ? ` in <${open.at(-1)?.tag}>` : "";
    throw new InputError(`the XML is malformed${inside}: ${problem}`, "correct the XML at this place", { place });
  };

  parser.write(source.text);
  const unclosed = open.at(-1);
  if (unclosed) {
    const place = source.placeAt(source.text.trimEnd().length - 1);
    const cause = `${source.path} is truncated: it ends inside <${unclosed.tag}>`;
    throw new InputError(cause, "download or copy the file again", { place });
  }
  if (!root) throw new InputError(`${source.path} is not an SVD file: it has no XML elements`, NOT_A_VENDORS_FILE);
  parser.close();
  return root;
}
