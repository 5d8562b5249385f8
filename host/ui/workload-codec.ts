// A page holds a workload's files as the readers parsed them, so it omits everything that the readers skipped.

import { parse, stringify } from "devalue";
import type { Place } from "../common/diagnostic.js";
import { nameOf } from "../common/files.js";
import { Source } from "../common/source.js";
import * as column from "../workloads/column.js";
import type { Content } from "../workloads/open.js";
import * as recording from "../workloads/recording.js";

/** The classes that parsed contents are made of, by name. devalue throws on any other class. */
const CLASSES = new Map<string, unknown>(
  Object.entries({ ...column, ...recording, Source, Float64Array, Uint32Array, Uint16Array }),
);
const CLASS_NAMES = new Map([...CLASSES].flatMap(([name, type]) => (typeof type === "function" ? [[type, name]] : [])));

const isPlace = (value: unknown): value is Place => typeof value === "object" && value !== null && "excerpt" in value;

export function encodeContent(content: Content): string {
  return stringify(content, {
    // Drop the excerpt, because the source line may contain a private comment.
    Place: (value) => isPlace(value) && [nameOf(value.file), value.line, value.column],
    Class: (value) => CLASS_NAMES.get(value),
    Instance: (value) =>
      CLASS_NAMES.has(value?.constructor) && !ArrayBuffer.isView(value) && [value.constructor, { ...value }],
  });
}

export function decodeContent(text: string): Content {
  return parse(text, {
    Place: ([file, line, column]): Place => ({ file, line, column, length: 1, excerpt: "" }),
    Class: (name) => CLASSES.get(name),
    Instance: ([type, fields]) => Object.assign(Object.create(type.prototype), fields),
  });
}
