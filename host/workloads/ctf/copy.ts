// A copy of a CTF trace that gives the same workload, without the events' fields that Downclock does not use.

import { EVENT_NAMES, type EventLog, KINDS_WITHOUT_THREAD, Kind, VALUE_FIELDS } from "./event-log.js";

const HEADER_BYTES = 9;
const NAME_BYTES = 64;

const hasThread = (kind: Kind): boolean => !KINDS_WITHOUT_THREAD.includes(kind);
const sizeOf = (kind: Kind): number =>
  HEADER_BYTES + (hasThread(kind) ? 4 + NAME_BYTES : 0) + (VALUE_FIELDS.has(kind) ? 4 : 0);
/** No event has the id 0, which marks the end of a stream. */
const idOf = (kind: Kind): number => kind + 1;

function declarationOf(kind: Kind, name: string): string {
  const value = VALUE_FIELDS.get(kind);
  const fields = [
    ...(hasThread(kind) ? ["uint32_t thread_id;", `char_t name[${NAME_BYTES}];`] : []),
    ...(value ? [`${kind === Kind.Priority ? "int32_t" : "uint32_t"} ${value};`] : []),
  ];
  return `event { name = ${name}; id = ${idOf(kind)}; fields := struct { ${fields.join(" ")} }; };`;
}

/** The metadata of every copy. */
export function metadataOfCopy(): string {
  return [
    "/* CTF 1.8 */",
    "typealias integer { size = 8; align = 8; signed = false; } := uint8_t;",
    "typealias integer { size = 32; align = 8; signed = false; } := uint32_t;",
    "typealias integer { size = 64; align = 8; signed = false; } := uint64_t;",
    "typealias integer { size = 32; align = 8; signed = true; } := int32_t;",
    "typealias integer { size = 8; align = 8; signed = false; encoding = UTF8; } := char_t;",
    "trace { major = 1; minor = 8; byte_order = le; };",
    "stream { event.header := struct { uint64_t timestamp; uint8_t id; }; };",
    declarationOf(Kind.Other, "unused"),
    ...[...EVENT_NAMES].map(([kind, [name = ""]]) => declarationOf(kind, name)),
    "",
  ].join("\n");
}

export function streamOfCopy(log: EventLog): Uint8Array {
  let size = 0;
  for (let row = 0; row < log.length; row++) size += sizeOf(log.kinds.at(row));
  const bytes = new Uint8Array(size);
  const view = new DataView(bytes.buffer);
  const encoder = new TextEncoder();
  for (let row = 0, at = 0; row < log.length; row++) {
    const kind: Kind = log.kinds.at(row);
    view.setBigUint64(at, BigInt(log.timesNs.at(row)), true);
    view.setUint8(at + 8, idOf(kind));
    if (hasThread(kind)) {
      const { address, name } = log.threadAt(row);
      const nameAt = at + HEADER_BYTES + 4;
      view.setUint32(at + HEADER_BYTES, address, true);
      encoder.encodeInto(name, bytes.subarray(nameAt, nameAt + NAME_BYTES - 1));
    }
    at += sizeOf(kind);
    if (VALUE_FIELDS.has(kind)) view.setUint32(at - 4, log.values.at(row), true);
  }
  return bytes;
}
