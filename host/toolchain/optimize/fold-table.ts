// Turns the board's table into constants, where it has only one value for a field.

import type binaryen from "binaryen";
import { type RecordSchema, valuesIn } from "../../board/records.js";
import * as ir from "../ir.js";

const OF_RECORD = /^~lib\/downclock\/assembly\/[\w/]+\/record(?:s\/(\w+)|_list\/RecordList<.*\/(\w+)>)#get:(\w+)$/;

/** Makes a constant of each field that has one value throughout the table, and that no code writes to. */
export function foldTable(module: binaryen.Module, schema: RecordSchema, table: Uint8Array): void {
  const values = valuesIn(schema, table);
  for (const name of ir.functionNames(module)) {
    const [, record, item, field] = OF_RECORD.exec(name) ?? [];
    const [value, other] = values.get(`${record ?? item}.${field}`) ?? [];
    if (value === undefined || other !== undefined) continue;
    // The compiler emits a record's setter only if something calls it.
    if (!module.getFunction(name.replace("#get:", "#set:"))) ir.replaceFunction(module, name, module.i32.const(value));
  }
}
