// The layout of the records that pass between host and firmware. assembly/kernel/records.ts is generated from this file
// (npm run generate). The layout is internal, and is not a stored format.

import { alignUp } from "../common/align.js";

type Scalar = "u32" | "i32" | "u64";

export interface RecordSchema {
  readonly name: string;
  readonly fields: Readonly<Record<string, Scalar | RecordSchema>>;
}

/** The value of a record. A field whose type is another record holds a list of them. */
export type Fields<Schema extends RecordSchema> = {
  [Name in keyof Schema["fields"]]: Schema["fields"][Name] extends RecordSchema
    ? readonly Fields<Schema["fields"][Name]>[]
    : number;
};

/** The maximum number of p-states in one domain. The test kit packs a p-state index into a byte. */
export const MAX_PSTATES = 256;

const PSTATE = {
  name: "PStateRecord",
  fields: {
    hz: "u64",
    microvolts: "u32",
    microwatts: "u32",
    idleMicrowatts: "u32",
    loadThreshold: "u32",
    isTurbo: "u32",
    isInefficient: "u32",
  },
} as const;

const DOMAIN = {
  name: "DomainRecord",
  fields: {
    transitionLatencyUs: "u32",
    sleepResidencyUs: "u32",
    sleepLatencyUs: "u32",
    capacity: "u32",
    isCapacityKnown: "u32",
    cpuCount: "i32",
    pstates: PSTATE,
  },
} as const;

const IDLE_STATE = {
  name: "IdleStateRecord",
  fields: { latencyUs: "u32", residencyUs: "u32", isDisabled: "u32" },
} as const;

/** `bootFlags` is a mask of the firmware's CpuBootFlag. */
const CPU = {
  name: "CpuRecord",
  fields: { domain: "i32", resumeLatencyUs: "i32", idleStates: IDLE_STATE, bootFlags: "u32" },
} as const;

const LEVEL_STATE = {
  name: "LevelStateRecord",
  fields: { latencyUs: "u32", residencyUs: "u32", enabledParentStates: "i32", entry: "u32", isEntryAdded: "u32" },
} as const;

/** A CPU or a domain of an idle hierarchy. `parent` is an index into the same list, or -1. */
const IDLE_LEVEL = { name: "IdleLevelRecord", fields: { parent: "i32", states: LEVEL_STATE } } as const;

/** A `domain` of -1 means every domain. */
const SETTING = {
  name: "SettingRecord",
  fields: { policy: "i32", tunable: "i32", value: "u32", domain: "i32" },
} as const;

/**
 * `minState` and `maxState` bound the cooling state. The trip activates at `millicelsius`, and stays active until the
 * temperature falls to `releaseMillicelsius`.
 */
const TRIP = {
  name: "TripRecord",
  fields: {
    kind: "i32",
    millicelsius: "i32",
    releaseMillicelsius: "i32",
    domain: "i32",
    minState: "i32",
    maxState: "i32",
    cores: "i32",
  },
} as const;

const ZONE = {
  name: "ZoneRecord",
  fields: { pollMs: "u32", activePollMs: "u32", failsSafe: "u32", trips: TRIP },
} as const;

/** A part outside the SoC. */
const DEVICE = { name: "ExternalDeviceRecord", fields: { wakeUpUs: "u32" } } as const;

/** One character of a name. */
const CHARACTER = { name: "CharacterRecord", fields: { code: "u32" } } as const;

/** Only the firmware knows its SoC's parameters, so a value names its own. `unit` is a PointUnit. */
const POINT_VALUE = { name: "PointValueRecord", fields: { parameter: CHARACTER, unit: "i32", value: "u32" } } as const;

const NAMED_POINT = { name: "NamedPointRecord", fields: { name: CHARACTER, values: POINT_VALUE } } as const;

export const BOARD = {
  name: "BoardRecord",
  fields: {
    policy: "i32",
    intervalUs: "u32",
    skipsIdleTicks: "u32",
    tracksUtilization: "u32",
    maxTasks: "i32",
    // 0 under Zephyr.
    linuxTickUs: "u32",
    cpus: CPU,
    domains: DOMAIN,
    settings: SETTING,
    cpuoffSettings: SETTING,
    zones: ZONE,
    // The CPUs, then the domains; empty without a hierarchy.
    idleLevels: IDLE_LEVEL,
    devices: DEVICE,
    points: NAMED_POINT,
    // One record, whose layout the SoC gives: see `bootTableSchema`.
    soc: { name: "SocRecord", fields: {} },
  },
} as const;

/** The layout of the whole boot table, for a SoC whose own record has the layout `soc`. */
export function bootTableSchema<SocSchema extends RecordSchema>(
  soc: SocSchema,
): { name: string; fields: Omit<(typeof BOARD)["fields"], "soc"> & { soc: SocSchema } } {
  return { name: BOARD.name, fields: { ...BOARD.fields, soc } };
}

/** Stored images depend on this layout. A new field of the sample goes in the firmware's SampleField instead. */
export const DECISION = {
  name: "DecisionRecord",
  fields: {
    nowUs: "u64",
    reason: "i32",
    task: "i32",
    elapsedUs: "u32",
    intervalUs: "u32",
    loadPpm: "u32",
    hasIdled: "u32",
    utilization: "u32",
    responseHz: "u32",
    temperature: "i32",
    powerSource: "i32",
    current: "i32",
    floor: "i32",
    ceiling: "i32",
    chosen: "i32",
    target: "i32",
  },
} as const;

export const REQUEST = {
  name: "RequestRecord",
  fields: { expiresUs: "u64", value: "i32", isDefault: "u32", owner: "i32", ownerIndex: "i32" },
} as const;

/** Returns the schemas nested in `schema`, followed by `schema` itself. */
export function withNestedSchemas(schema: RecordSchema): RecordSchema[] {
  return [
    ...Object.values(schema.fields).flatMap((type) => (typeof type === "string" ? [] : withNestedSchemas(type))),
    schema,
  ];
}

/**
 * A list is stored as its length, its stride and its items. The owning record holds a relative offset to the list, so a
 * table is position-independent.
 */
export const LIST_HEADER_BYTES = 8;

interface Slot {
  readonly name: string;
  readonly type: Scalar | RecordSchema;
  readonly offset: number;
}

/** Little-endian and naturally aligned, as AssemblyScript lays out a class. */
function layOut(schema: RecordSchema): { slots: Slot[]; stride: number } {
  let end = 0;
  const slots = Object.entries(schema.fields).map(([name, type]) => {
    const size = type === "u64" ? 8 : 4;
    const offset = alignUp(end, size);
    end = offset + size;
    return { name, type, offset };
  });
  return { slots, stride: alignUp(end, 8) };
}

type AnyFields = { readonly [name: string]: number | readonly AnyFields[] };

export function encode<Schema extends RecordSchema>(schema: Schema, value: Fields<Schema>): Uint8Array {
  const words: number[] = [];
  let end = layOut(schema).stride;

  const writeRecord = (slots: readonly Slot[], fields: AnyFields, at: number): void => {
    for (const { name, type, offset } of slots) {
      const field = fields[name] ?? (typeof type === "string" ? 0 : []);
      const word = typeof field === "number" ? field : writeList(type as RecordSchema, field) - at;
      words[(at + offset) / 4] = word;
      if (type === "u64") words[(at + offset) / 4 + 1] = Math.floor(word / 2 ** 32);
    }
  };
  const writeList = (itemSchema: RecordSchema, items: readonly AnyFields[]): number => {
    const { slots, stride } = layOut(itemSchema);
    const at = end;
    end += LIST_HEADER_BYTES + items.length * stride;
    words[at / 4] = items.length;
    words[at / 4 + 1] = stride;
    for (const [index, item] of items.entries()) writeRecord(slots, item, at + LIST_HEADER_BYTES + index * stride);
    return at;
  };

  writeRecord(layOut(schema).slots, value as AnyFields, 0);
  const view = new DataView(new ArrayBuffer(end));
  for (let index = 0; index < end / 4; index++) view.setUint32(index * 4, words[index] ?? 0, true);
  return new Uint8Array(view.buffer);
}

/** Reads a record, with its lists. */
export function decode<Schema extends RecordSchema>(
  schema: Schema,
  memory: ArrayBufferLike,
  at: number,
): Fields<Schema> {
  const view = new DataView(memory, at);
  const read = ({ type, offset }: Slot): AnyFields[string] => {
    if (typeof type !== "string") {
      const listAt = view.getInt32(offset, true);
      const [length, stride] = [view.getInt32(listAt, true), view.getInt32(listAt + 4, true)];
      return Array.from({ length }, (_, index) =>
        decode(type, memory, at + listAt + LIST_HEADER_BYTES + index * stride),
      );
    }
    if (type === "u64") return Number(view.getBigUint64(offset, true));
    return type === "i32" ? view.getInt32(offset, true) : view.getUint32(offset, true);
  };
  return Object.fromEntries(layOut(schema).slots.map((slot) => [slot.name, read(slot)])) as Fields<Schema>;
}

/**
 * Returns every 32-bit value in a table, keyed by `Record.field`. A list's header appears as `Record.length` and
 * `Record.stride`.
 */
export function valuesIn(schema: RecordSchema, table: Uint8Array): Map<string, Set<number>> {
  const values = new Map<string, Set<number>>();
  const note = (key: string, value: number): unknown => values.set(key, (values.get(key) ?? new Set()).add(value));
  const view = new DataView(table.buffer, table.byteOffset);
  const visit = (record: RecordSchema, at: number): void => {
    for (const { name, type, offset } of layOut(record).slots) {
      if (type === "u64") continue;
      const word = view.getInt32(at + offset, true);
      if (typeof type === "string") note(`${record.name}.${name}`, word);
      else visitList(type, at + word);
    }
  };
  const visitList = (item: RecordSchema, at: number): void => {
    const [length, stride] = [view.getInt32(at, true), sizeOf(item)];
    note(`${item.name}.length`, length);
    note(`${item.name}.stride`, stride);
    for (let index = 0; index < length; index++) visit(item, at + LIST_HEADER_BYTES + index * stride);
  };
  visit(schema, 0);
  return values;
}

/** Returns the position in `table` of the header of one of the root record's lists. */
export function listOffsetIn(schema: RecordSchema, table: Uint8Array, field: string): number {
  const { offset } = layOut(schema).slots.find(({ name }) => name === field) as Slot;
  return new DataView(table.buffer, table.byteOffset).getInt32(offset, true);
}

/** Returns the size in bytes of a record, not counting the contents of its lists. */
export function sizeOf(schema: RecordSchema): number {
  return layOut(schema).stride;
}
