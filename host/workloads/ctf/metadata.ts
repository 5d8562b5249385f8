// Reads the part of CTF's metadata language that Zephyr writes: integer types, one event header, and flat events.

import { InputError, type Place } from "../../common/diagnostic.js";
import type { Source } from "../../common/source.js";

export const METADATA_REMEDY =
  "use subsys/tracing/ctf/tsdl/metadata from the Zephyr tree that the firmware was built in";

export interface Field {
  /** From the start of the header, or of the event's own fields. */
  readonly offset: number;
  readonly bytes: number;
  readonly isSigned: boolean;
}

export interface Struct {
  readonly bytes: number;
  readonly fields: ReadonlyMap<string, Field>;
}

export interface EventType extends Struct {
  readonly name: string;
  readonly place: Place;
}

export interface Metadata {
  readonly path: string;
  readonly isLittleEndian: boolean;
  readonly header: { readonly bytes: number; readonly timestamp: Field; readonly id: Field; readonly place: Place };
  readonly events: ReadonlyMap<number, EventType>;
}

interface Token {
  readonly text: string;
  readonly offset: number;
}

type IntegerType = Omit<Field, "offset">;

/** The content of a block in braces: `key = value;` and `key := struct …;`. */
interface Block {
  readonly values: ReadonlyMap<string, Token>;
  readonly structs: ReadonlyMap<string, Struct>;
}

const TOKEN = /\/\*[\s\S]*?(?:\*\/|$)|\/\/.*|("[^"\n]*"|-?[\w.]+|:=|\S)/g;
const INTEGER_BITS = [8, 16, 32, 64];
const MAX_ARRAY_LENGTH = 0xffff;
const NO_FIELDS: Struct = { bytes: 0, fields: new Map() };

export function readMetadata(source: Source): Metadata {
  return new MetadataParser(source).parse();
}

class MetadataParser {
  private readonly tokens: Token[];
  private next = 0;
  private readonly integers = new Map<string, IntegerType>();
  private readonly structs = new Map<string, Struct>();
  private readonly events = new Map<number, EventType>();
  private header: Metadata["header"] | undefined;
  private isLittleEndian = true;

  constructor(private readonly source: Source) {
    const matches = [...source.text.matchAll(TOKEN)];
    this.tokens = matches.flatMap(({ 1: text, index }) => (text === undefined ? [] : { text, offset: index }));
  }

  parse(): Metadata {
    while (this.next < this.tokens.length) {
      this.declaration(this.take());
      this.expect(";");
    }
    const { header, events, isLittleEndian } = this;
    if (!header) throw this.error({ text: "", offset: 0 }, "the metadata declares no event.header");
    return { path: this.source.path, isLittleEndian, header, events };
  }

  private declaration(keyword: Token): void {
    if (keyword.text === "typealias") this.typeAlias();
    else if (keyword.text === "struct") this.structs.set(this.take().text, this.structBody());
    else if (keyword.text === "trace") this.isLittleEndian = this.block().values.get("byte_order")?.text !== "be";
    else if (keyword.text === "stream") this.stream(keyword, this.block());
    else if (keyword.text === "event") this.event(keyword, this.block());
    else if (keyword.text === "env") this.block();
    else throw this.unsupported(keyword);
  }

  private typeAlias(): void {
    const kind = this.take();
    if (kind.text !== "integer" && kind.text !== "enum") throw this.unsupported(kind);
    const type = kind.text === "integer" ? this.integerType(kind, this.block()) : this.enumType();
    this.expect(":=");
    this.integers.set(this.take().text, type);
  }

  private integerType(keyword: Token, { values }: Block): IntegerType {
    const [size = keyword, align] = [values.get("size"), values.get("align")];
    if (!INTEGER_BITS.includes(Number(size.text))) throw this.error(size, "an integer must have 8, 16, 32 or 64 bits");
    if (align && Number(align.text) > 8) throw this.error(align, "Zephyr does not pad its fields, so align must be 8");
    return { bytes: Number(size.text) / 8, isSigned: ["true", "1"].includes(values.get("signed")?.text ?? "") };
  }

  /** Only an enum's size matters, so its names are skipped. */
  private enumType(): IntegerType {
    this.expect(":");
    const type = this.namedInteger();
    this.expect("{");
    while (!this.accept("}")) this.take();
    return type;
  }

  private stream(keyword: Token, { structs }: Block): void {
    const { bytes, fields } = structs.get("event.header") ?? NO_FIELDS;
    const [timestamp, id] = [fields.get("timestamp"), fields.get("id")];
    if (!timestamp || ![4, 8].includes(timestamp.bytes) || !id || ![1, 2, 4].includes(id.bytes)) {
      throw this.error(keyword, "the stream's event.header must have a timestamp of 32 or 64 bits, and an id");
    }
    this.header = { bytes, timestamp, id, place: this.placeOf(keyword) };
  }

  private event(keyword: Token, { values, structs }: Block): void {
    const [name, id] = [values.get("name"), values.get("id")];
    if (!name || !id || !Number.isInteger(Number(id.text)))
      throw this.error(keyword, "an event needs a name and an id");
    const earlier = this.events.get(Number(id.text));
    if (earlier) throw this.error(id, `the id ${id.text} already belongs to ${earlier.name}`);
    const struct = structs.get("fields") ?? NO_FIELDS;
    this.events.set(Number(id.text), { ...struct, name: name.text.replaceAll('"', ""), place: this.placeOf(name) });
  }

  private block(): Block {
    const block = { values: new Map<string, Token>(), structs: new Map<string, Struct>() };
    this.expect("{");
    while (!this.accept("}")) {
      const key = this.take();
      if (this.accept(":=")) {
        if (key.text !== "fields" && key.text !== "event.header") throw this.unsupported(key);
        block.structs.set(key.text, this.structType());
      } else {
        this.expect("=");
        block.values.set(key.text, this.take());
      }
      this.expect(";");
    }
    return block;
  }

  private structType(): Struct {
    this.expect("struct");
    if (this.tokens[this.next]?.text === "{") return this.structBody();
    const name = this.take();
    const struct = this.structs.get(name.text);
    if (!struct) throw this.error(name, `the struct "${name.text}" is not declared`);
    return struct;
  }

  private structBody(): Struct {
    const fields = new Map<string, Field>();
    let offset = 0;
    this.expect("{");
    while (!this.accept("}")) {
      const { bytes, isSigned } = this.namedInteger();
      const name = this.take().text;
      const field = { offset, bytes: bytes * (this.accept("[") ? this.arrayLength() : 1), isSigned };
      fields.set(name, field);
      offset += field.bytes;
      this.expect(";");
    }
    return { bytes: offset, fields };
  }

  private arrayLength(): number {
    const token = this.take();
    if (!/^\d+$/.test(token.text) || Number(token.text) > MAX_ARRAY_LENGTH) {
      throw this.error(token, `an array's length must be a number up to ${MAX_ARRAY_LENGTH}`);
    }
    this.expect("]");
    return Number(token.text);
  }

  private namedInteger(): IntegerType {
    const name = this.take();
    const type = this.integers.get(name.text);
    if (!type) throw this.error(name, `"${name.text}" is not a declared integer type`);
    return type;
  }

  private take(): Token {
    const token = this.tokens[this.next++];
    if (!token) throw this.error(this.tokens.at(-1) as Token, "the metadata ends in the middle of a declaration");
    return token;
  }

  private accept(text: string): boolean {
    if (this.tokens[this.next]?.text !== text) return false;
    this.next++;
    return true;
  }

  private expect(text: string): void {
    const token = this.take();
    if (token.text !== text) throw this.error(token, `expected "${text}", but found "${token.text}"`);
  }

  private unsupported(token: Token): InputError {
    return this.error(
      token,
      `"${token.text}" is not in the part of CTF that Zephyr writes, and only that part is read`,
    );
  }

  private placeOf({ offset, text }: Token): Place {
    return this.source.placeAt(offset, text.length);
  }

  private error(token: Token, cause: string): InputError {
    return new InputError(cause, METADATA_REMEDY, { place: this.placeOf(token) });
  }
}
