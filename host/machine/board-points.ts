// The operating points that the devicetree names: their records in the boot table, and why the firmware rejected one.

import type { Board, NamedPointValue } from "../board/board.js";
import { PROPERTY_SUFFIXES } from "../board/read/named-points.js";
import type { BOARD, Fields } from "../board/records.js";
import { InputError, type Origin } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import { PointUnit } from "../firmware/abi.js";
import { EnumNames } from "../firmware/enum-names.js";
import type { Firmware } from "../firmware/firmware.js";

const KINDS = new EnumNames(PointUnit, { None: "count", Kilohertz: "frequency", Microvolts: "voltage" });

export interface PointParameter {
  readonly name: string;
  readonly unit: PointUnit;
}

type FirmwareReader = Pick<Firmware, "entries" | "readString">;

export function namedPointRecords({ namedPoints = [] }: Board): Fields<typeof BOARD>["points"] {
  const charactersOf = (name: string) => [...name].map((character) => ({ code: character.charCodeAt(0) }));
  return namedPoints.map(({ name, values }) => ({
    name: charactersOf(name),
    values: values.map(({ parameter, kind, value }) => ({
      parameter: charactersOf(parameter),
      unit: KINDS.toValue(kind),
      value,
    })),
  }));
}

/** In the firmware's order. The list is empty until the firmware has started its operating points. */
export function readPointParameters(firmware: FirmwareReader): PointParameter[] {
  const { entries } = firmware;
  const parameters: PointParameter[] = [];
  for (;;) {
    const name = firmware.readString(entries.inspectPointParameter(parameters.length));
    if (name === "") return parameters;
    parameters.push({ name, unit: entries.inspectPointUnit(parameters.length) });
  }
}

/**
 * After a failed boot, returns the place of the point that the firmware rejected, if it rejected one. The firmware has
 * logged the reason for a bad value. It cannot log a name, so this throws the error for an unknown parameter.
 */
export function rejectedPointOrigin({ namedPoints = [] }: Board, firmware: Firmware): Origin | undefined {
  if (namedPoints.length === 0 || !firmware.hasCall("inspectPointName")) return undefined;
  const parameters = readPointParameters(firmware);
  // The board's points get the first handles, in order.
  const rejected = namedPoints.find((_, handle) => firmware.entries.inspectPointName(handle) === 0);
  if (parameters.length === 0 || !rejected) return undefined;

  const known = parameters.map(({ name, unit }) => name + PROPERTY_SUFFIXES[KINDS.toName(unit) ?? "count"]);
  const propertyOf = ({ parameter, kind }: NamedPointValue): string => parameter + PROPERTY_SUFFIXES[kind];
  const unknown = rejected.values.find((value) => !known.includes(propertyOf(value)));
  if (!unknown) return rejected.origin;
  const property = propertyOf(unknown);
  throw new InputError(`an operating point of this board has no ${property}`, suggest(property, known), unknown.origin);
}
