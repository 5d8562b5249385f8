// Loads an OPP table as Linux would on one kind of part: it keeps each entry, leaves it out, or rejects the table.

import type { Node } from "../../devicetree/index.js";
import { type Bin, hasMasks, isEnabledBy } from "../bins/bins.js";
import type { Rejection } from "../bins/parts.js";
import { isSupplyManaged, lacksSharedTable, readsFuses } from "../read/cpufreq-driver.js";
import type { Reader } from "../read/reader.js";
import { type Regulator, rangeError, suppliedBy } from "../read/regulator.js";
import type { Entry, Point, Table, TableError } from "../read/table.js";
import { missingRangeError, regulatorError, zeroVoltageError } from "./regulator-errors.js";
import { duplicateErrors, earlierDuplicate, keyErrors, requiredOppErrors, supplyErrors } from "./table-errors.js";

/** An OPP table, with the first CPU that uses it and that CPU's regulator. For a device's table, `cpu` is the device. */
export interface TableInUse {
  readonly table: Table;
  readonly cpu: Node;
  readonly regulator: Regulator | undefined;
}

export function isOppTable({ kind }: Table): boolean {
  return kind === "operating-points-v2" || kind === "operating-points";
}

/** Returns the points that Linux keeps, of those that the table lists for one part. */
export function keptPoints(use: TableInUse, listed: readonly Point[]): Point[] {
  const supported = listed.filter((point) => !lacksMask(use, point));
  // A repeat at another voltage is an error. It stays, so that a user who ignores the error gets the higher voltage.
  const isRepeat = (point: Point): boolean => {
    const first = earlierDuplicate(supported, point);
    return first !== undefined && first.voltage?.target === point.voltage?.target;
  };
  return supported.flatMap((point) => (isRepeat(point) ? [] : (supplied(use, point) ?? [])));
}

function supplied(use: TableInUse, point: Point): Point | undefined {
  return lacksVoltage(use, point) || exceedsContinuousRange(use, point) ? undefined : suppliedBy(use.regulator, point);
}

/** Returns the reasons for which Linux would not use the table on parts of this speed bin, which have `listed`. */
export function findRejections(reader: Reader, use: TableInUse, bin: Bin, listed: readonly Point[]): Rejection[] {
  const { table, cpu, regulator } = use;
  const supported = listed.filter((point) => !lacksMask(use, point));
  const tableErrors = [
    ...(table.kind === "operating-points-v2" ? nodeErrors(reader, use, bin) : []),
    ...duplicateErrors(supported, (point) => !isSupplyManaged(cpu) || supplied(use, point) !== undefined),
  ];
  const supplyError =
    regulator &&
    (regulatorError(reader, regulator) ??
      missingRangeError(regulator, supported) ??
      (isSupplyManaged(cpu) ? zeroVoltageError(regulator, supported) : undefined));
  const driverError = supplyError ?? siblingError(reader, cpu);
  const user = reader.cpus.includes(cpu) ? "the CPU" : cpu.name;
  return [
    ...tableErrors.map((error) => ({ ...error, outcome: "Linux rejects the whole table" })),
    ...(driverError ? [{ ...driverError, outcome: `Linux cannot scale ${user}` }] : []),
  ];
}

function siblingError(reader: Reader, cpu: Node): TableError | undefined {
  if (cpu === reader.cpus[0] && !isSupplyManaged(cpu)) return undefined;
  const bare = reader.cpus.find((other) => lacksSharedTable(reader, cpu, other));
  if (!bare || !reader.cpus.includes(cpu)) return undefined;
  const cause = `${bare.name} has no table, though ${cpu.name} has one with opp-shared`;
  const remedy = "give every CPU of the cluster its operating-points-v2";
  return { rule: "shared-clock", place: bare.place, cause, remedy };
}

function nodeErrors(reader: Reader, use: TableInUse, { masks, voltageName }: Bin): TableError[] {
  const { table, cpu } = use;
  const supported = table.entries.filter((entry) => isEnabledBy(masks, entry) && !lacksMask(use, entry));
  const nodes = new Set(supported.map(({ node }) => node));
  const entries = table.node.children.filter((node) => nodes.has(node));
  return [
    ...keyErrors(reader, table, cpu),
    ...requiredOppErrors(reader, table, entries),
    ...supplyErrors(reader, cpu, entries, voltageName),
  ];
}

/** Once a driver has given the OPP core the part's fuses, an entry without `opp-supported-hw` matches no part. */
export function lacksMask({ table, cpu }: Omit<TableInUse, "regulator">, entry: Entry): boolean {
  return !entry.supportedHardware && readsFuses(cpu, table) && hasMasks(table);
}

/** Linux asks the regulator for 0 V for such a point. A table without any voltage is an error of its own. */
function lacksVoltage({ table, regulator }: TableInUse, { voltage }: Point): boolean {
  if (!regulator || voltage?.target) return false;
  return table.entries.some(({ voltages }) => voltages.some(({ target }) => target > 0));
}

/** For a regulator without steps, the OPP core requires the entry's whole range to lie within the regulator's. */
export function exceedsContinuousRange({ cpu, regulator }: Omit<TableInUse, "table">, { voltage }: Point): boolean {
  if (!regulator?.isContinuous || !voltage?.target || !isSupplyManaged(cpu) || rangeError(regulator)) return false;
  return regulator.min < regulator.max && (voltage.min < regulator.min || voltage.max > regulator.max);
}
