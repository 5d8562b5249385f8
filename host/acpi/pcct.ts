import { InputError, type Place } from "../common/diagnostic.js";
import { type Files, missingFile } from "../common/files.js";
import { decodeText, Source } from "../common/source.js";
import type { Located, PccSignal, PccSubspace, Unreadable } from "./description.js";
import { describeRegister } from "./register.js";
import { attempt } from "./unreadable.js";

/** Reads a field of a subspace. A binary table uses `offset`. A listing uses the `nth` line that has `label`. */
type Fields = (offset: number, bytes: number, label: string, nth?: number) => Located<bigint>;

const HEADER_BYTES = 48;
const MAX_SUBSPACES = 256;

/** A subspace's ID is its index, so a subspace of an unsupported type stays in the list as `Unreadable`. */
export function readPcct(path: string, files: Files): (PccSubspace | Unreadable)[] {
  const bytes = files.read(path);
  if (!bytes) throw missingFile(files, path, "PCCT");
  const isBinary = String.fromCharCode(...bytes.subarray(0, 4)) === "PCCT" && bytes[7] === 0;
  const subspaces = isBinary ? splitBinary(path, bytes) : splitListing(new Source(path, decodeText(bytes)));
  if (subspaces.length === 0) {
    const place = new Source(path, "").placeAt(0);
    throw new InputError("this file holds no PCC subspace", "give a PCCT, binary or as iasl -d prints it", { place });
  }
  return subspaces.slice(0, MAX_SUBSPACES).map((fields) => attempt(() => describeSubspace(fields)));
}

function describeSubspace(field: Fields): PccSubspace {
  const numberField: (...where: Parameters<Fields>) => Located<number> = (...where) => {
    const { value, place } = field(...where);
    return { value: Number(value), place };
  };
  const signal = (offset: number, nth: number): PccSignal | undefined => {
    const address = field(offset + 4, 8, "Address", nth);
    const raw = {
      space: numberField(offset, 1, "Space ID", nth).value,
      bitWidth: numberField(offset + 1, 1, "Bit Width", nth).value,
      bitOffset: numberField(offset + 2, 1, "Bit Offset", nth).value,
      accessSize: numberField(offset + 3, 1, "Encoded Access Width", nth).value,
      address: address.value,
    };
    const register = describeRegister(raw, address.place);
    if (register.kind === "absent") return undefined;
    const prefix = nth === 0 ? "" : "ACK ";
    return {
      register,
      preserve: field(offset + 12, 8, `${prefix}Preserve Mask`),
      write: field(offset + 20, 8, `${prefix}Write Mask`),
    };
  };

  const type = numberField(0, 1, "Subtable Type");
  if (type.value > 2)
    throw new InputError(`PCC subspaces of type ${type.value} are not supported`, "use type 0, 1 or 2", type);
  const doorbell = signal(24, 0);
  if (!doorbell)
    throw new InputError(
      "this subspace has no doorbell",
      "give the address that the boot code fills in",
      field(28, 8, "Address"),
    );
  return {
    kind: "subspace",
    type,
    base: field(8, 8, "Base Address"),
    size: field(16, 8, "Address Length"),
    doorbell,
    acknowledge: type.value === 2 ? signal(62, 1) : undefined,
    latencyUs: numberField(52, 4, "Command Latency"),
    commandsPerMinute: numberField(56, 4, "Maximum Access Rate"),
    turnaroundUs: numberField(60, 2, "Minimum Turnaround Time"),
  };
}

function splitBinary(file: string, table: Uint8Array): Fields[] {
  // A binary has no lines, so the column gives the byte position.
  const placeAt = (offset: number, length: number): Place => ({
    file,
    line: 1,
    column: offset + 1,
    length,
    excerpt: "",
  });
  const subspaces: Fields[] = [];
  for (let next = HEADER_BYTES; next < table.length && subspaces.length < MAX_SUBSPACES; ) {
    const start = next;
    const length = table[start + 1] ?? 0;
    const truncatedError = () =>
      new InputError(`the subspace at byte ${start} is truncated`, "dump the table again", {
        place: placeAt(start, 2),
      });
    next += length;
    if (length < 2 || next > table.length) throw truncatedError();
    subspaces.push((offset, bytes) => {
      if (offset + bytes > length) throw truncatedError();
      const field = table.subarray(start + offset, start + offset + bytes);
      return {
        value: field.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n),
        place: placeAt(start + offset, bytes),
      };
    });
  }
  return subspaces;
}

interface Line {
  readonly label: string;
  readonly text: string;
  readonly offset: number;
}

function splitListing(source: Source): Fields[] {
  const subspaces: Line[][] = [];
  for (const { 0: line, index } of source.text.matchAll(/[^\r\n]+/g)) {
    const [head, words, text = ""] = /^([^:]*):\s*(\S*)/.exec(line) ?? [];
    if (head === undefined || words === undefined) continue;
    const label = words
      .slice(words.lastIndexOf("]") + 1)
      .trim()
      .replace(/\s+/g, " ")
      .toLowerCase();
    if (label === "subtable type") subspaces.push([]);
    subspaces.at(-1)?.push({ label, text, offset: index + head.length - text.length });
  }
  return subspaces.map((lines) => (_, bytes, label, nth = 0) => {
    const line = lines.filter((candidate) => candidate.label === label.toLowerCase())[nth];
    if (!line) {
      const place = source.placeAt(lines[0]?.offset ?? 0);
      throw new InputError(`this subspace has no "${label}"`, "give the whole listing that iasl -d prints", { place });
    }
    const place = source.placeAt(line.offset, line.text.length);
    const digits = new RegExp(`^(?:0x)?0{0,16}([\\da-f]{1,${2 * bytes}})$`, "i").exec(line.text)?.[1];
    if (!digits)
      throw new InputError(`${label} cannot be "${line.text}"`, `write up to ${2 * bytes} hex digits`, { place });
    return { value: BigInt(`0x${digits}`), place };
  });
}
