// Turns the board's table into constants, where it has only one value for a field.

import type binaryen from "binaryen";
import { type RecordSchema, valuesIn } from "../../board/records.js";
import * as ir from "../ir.js";

const OF_RECORD = /^~lib\/downclock\/assembly\/[\w/]+\/record(?:s\/(\w+)|_list\/RecordList<.*\/(\w+)>)#get:(\w+)$/;
const ITEM_OF_LIST = /\/RecordList<.*\/(\w+)>#at$/;

/** Makes a constant of each field that has one value throughout the table. */
export function foldTable(module: binaryen.Module, schema: RecordSchema, table: Uint8Array): void {
  const values = valuesIn(schema, table);
  for (const name of ir.functionNames(module)) {
    const [, record, item, field] = OF_RECORD.exec(name) ?? [];
    const [value, other] = values.get(`${record ?? item}.${field}`) ?? [];
    if (value !== undefined && other === undefined) ir.replaceFunction(module, name, module.i32.const(value));
    // A loop over a list that is always empty never runs. The optimiser sees that once its body is unreachable.
    const lengths = values.get(`${ITEM_OF_LIST.exec(name)?.[1]}.length`);
    if (lengths?.size === 1 && lengths.has(0)) ir.replaceFunction(module, name, module.unreachable());
  }
}
