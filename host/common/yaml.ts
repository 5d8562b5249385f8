import type * as v from "valibot";
import type { Document, Range } from "yaml";
import { InputError, type Place } from "./diagnostic.js";
import { loadValibot, loadYaml } from "./lazy-libraries.js";
import type { Source } from "./source.js";
import { suggest } from "./suggest.js";

const MAX_YAML_CHARACTERS = 2 * 1024 * 1024;
const MAX_YAML_NESTING = 64;

/** A code fence that was pasted along with the text, or a comment in the style of C. */
const NON_YAML_LINE = /^[ \t]*(```|\/[/*])/m;

export type YamlPath = readonly (string | number)[];

/** A parsed YAML or JSON file, with the source location of each key and value. */
export class YamlFile {
  readonly content: unknown;
  private readonly document: Document;

  constructor(readonly source: Source) {
    this.document = this.parse();
    this.content = this.readContent();
  }

  private parse(): Document {
    const { source } = this;
    rejectOversized(source);
    const { isScalar, parseAllDocuments, parseDocument } = loadYaml();
    // YAML allows a lone CR as a line ending, but the parser does not. The replacement preserves offsets.
    const text = source.text.replace(/\r(?!\n)/g, "\n");
    const options = { prettyErrors: false, merge: true, logLevel: "silent" } as const;
    const documents = parseAllDocuments(text, options);
    const [problem] = documents.flatMap(({ errors, warnings }) => [...errors, ...warnings]);
    if (problem) {
      const [from, to] = problem.pos;
      throw this.unreadable(problem.message, source.placeAt(from, to - from));
    }
    // A "---" at the end of a file starts an empty document, which loses nothing.
    const [first, second] = documents.filter(({ contents }) => !isScalar(contents) || contents.value !== null);
    if (second) {
      const remedy = 'delete the "---" or "..." line to merge the two, or put each document in a file of its own';
      const place = source.placeAt(second.range[0], 3);
      throw new InputError("a second YAML document starts here, but a file can hold only one", remedy, { place });
    }
    return first ?? parseDocument("", options);
  }

  private readContent(): unknown {
    try {
      return this.document.toJS({ maxAliasCount: 10_000 });
    } catch (error) {
      throw this.unreadable((error as Error).message, this.source.placeAt(0));
    }
  }

  /** Validates the content against `schema`, and returns it. A custom message in the schema becomes the remedy. */
  check<Schema extends v.GenericSchema>(schema: Schema): v.InferOutput<Schema> {
    const list = findListForMap(unwrap(schema as Container), this.content, []);
    if (list) {
      const remedy = "write key: value lines, without a dash before each";
      throw new InputError("expected a map, but found a list", remedy, { place: this.placeOf(list) });
    }
    const outcome = loadValibot().safeParse(schema, this.content);
    if (outcome.success) return outcome.output;
    // A misspelt key is reported as both unknown and missing. Report the unknown key, which is the cause.
    const issue = outcome.issues.find(isUnknownKey) ?? outcome.issues[0];
    const path = (issue.path ?? []).map((step) => step.key as string | number);
    const key = String(path.findLast((step) => typeof step === "string") ?? "the file");
    if (isUnknownKey(issue)) {
      const remedy = suggest(key, keysAt(schema as Container, path.slice(0, -1)));
      throw new InputError(`unknown key "${key}"`, remedy, { place: this.placeOfKey(path) });
    }
    const place = this.placeOf(path);
    if (issue.input === undefined) throw new InputError(`"${key}" is missing`, `add "${key}" here`, { place });
    const remedy = issue.message.startsWith("Invalid") ? `expected ${issue.expected}` : issue.message;
    if (path.length === 0) {
      if (NON_YAML_LINE.test(this.source.text)) throw this.unreadable("it is one piece of text", place);
      const found = issue.input === null ? "is empty" : "holds a single value";
      throw new InputError(`${this.source.path} ${found}, but keys with values are expected`, remedy, { place });
    }
    throw new InputError(`${key} cannot be ${describe(issue.input)}`, remedy, { place });
  }

  /** Returns the location of the value at `path`, or else of its nearest ancestor. */
  placeOf(path: YamlPath): Place {
    for (let depth = path.length; depth >= 0; depth--) {
      const node = this.document.getIn(path.slice(0, depth), true);
      if (loadYaml().isNode(node) && node.range) return this.placeOfRange(node.range);
    }
    return this.source.placeAt(0);
  }

  placeOfKey(path: YamlPath): Place {
    const { isMap, isScalar } = loadYaml();
    const parent = this.document.getIn(path.slice(0, -1), true);
    const keys = isMap(parent) ? parent.items.map((pair) => pair.key).filter(isScalar) : [];
    const range = keys.find((key) => String(key.value) === String(path.at(-1)))?.range;
    return range ? this.placeOfRange(range) : this.placeOf(path);
  }

  private placeOfRange([from, to]: Range): Place {
    return this.source.placeAt(from, to - from);
  }

  private unreadable(cause: string, place: Place): InputError {
    const foreign = NON_YAML_LINE.exec(this.source.text);
    if (foreign) {
      const [, mark = ""] = foreign;
      const remedy = mark === "```" ? "delete the lines of Markdown" : 'delete the comment, or start it with "#"';
      const markPlace = this.source.placeAt(foreign.index + foreign[0].length - mark.length, mark.length);
      return new InputError(`neither YAML nor JSON has lines that start with ${mark}`, remedy, { place: markPlace });
    }
    if (/\.json$/i.test(this.source.path) || /^\s*\{\s*"/.test(this.source.text)) {
      return new InputError(`this is not valid JSON: ${cause}`, "check the commas, quotes and brackets", { place });
    }
    const remedy = /:\u00a0|^ *\u00a0/m.test(this.source.text)
      ? "replace each no-break space (U+00A0) with a plain space; text copied from a web page often has them"
      : 'check the indentation (spaces, not tabs) and the brackets, and quote text such as "> 2"';
    return new InputError(`this is not valid YAML: ${cause}`, remedy, { place });
  }
}

function rejectOversized(source: Source): void {
  if (source.text.length > MAX_YAML_CHARACTERS) {
    throw new InputError(`the file is over ${MAX_YAML_CHARACTERS >> 20} MiB, the limit for YAML`, "shorten it", {
      place: source.placeAt(0),
    });
  }
  // The parser recurses, so depth is bounded before it starts.
  let brackets = 0;
  for (const { 0: token, index } of source.text.matchAll(/"[^"\n]*"|#.*|[[\]{}]|(?:[-?] +){2,}|^ +/gm)) {
    if ("[{".includes(token)) brackets++;
    else if ("]}".includes(token)) brackets = Math.max(0, brackets - 1);
    const levels = /^[-? ]/.test(token) ? token.length / 8 : 0;
    if (brackets + levels > MAX_YAML_NESTING) {
      throw new InputError(`nesting is deeper than ${MAX_YAML_NESTING} levels`, "flatten the file", {
        place: source.placeAt(index),
      });
    }
  }
}

function isUnknownKey(issue: v.BaseIssue<unknown>): boolean {
  return issue.type === "strict_object" && issue.expected === "never";
}

/** The parts of valibot's container schemas that lead to the schemas inside them. */
interface Container {
  readonly entries?: Record<string, Container>;
  readonly wrapped?: Container;
  readonly item?: Container;
  readonly value?: Container;
  readonly getter?: (input: unknown) => Container;
}

function unwrap(schema: Container | undefined): Container | undefined {
  const inner = schema?.wrapped ?? schema?.getter?.(undefined);
  return inner ? unwrap(inner) : schema;
}

function schemaWithin(schema: Container | undefined, step: string | number): Container | undefined {
  return unwrap(schema?.entries?.[step] ?? schema?.item ?? schema?.value);
}

function keysAt(root: Container, path: YamlPath): string[] {
  return Object.keys(path.reduce(schemaWithin, unwrap(root))?.entries ?? {});
}

/** Finds a list where the schema expects a map. valibot would accept the list as a map with the keys 0, 1, 2. */
function findListForMap(schema: Container | undefined, content: unknown, path: YamlPath): YamlPath | undefined {
  if (!schema || typeof content !== "object" || content === null || path.length > MAX_YAML_NESTING) return undefined;
  if (Array.isArray(content) && (schema.entries || schema.value)) return path;
  for (const [step, inner] of Array.isArray(content) ? content.entries() : Object.entries(content)) {
    const found = findListForMap(schemaWithin(schema, step), inner, [...path, step]);
    if (found) return found;
  }
  return undefined;
}

function describe(value: unknown): string {
  if (value === null) return "empty";
  if (typeof value === "object") return Array.isArray(value) ? "this list" : "a map";
  return typeof value === "string" ? `"${value}"` : String(value);
}
