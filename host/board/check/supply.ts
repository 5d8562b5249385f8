import { formatVolts } from "../../common/units.js";
import { oncePerFrequency } from "../bins/parts.js";
import { isOppTable } from "../linux/load-table.js";
import { isScaledByHardware } from "../read/cpufreq-driver.js";
import { suppliesOf } from "../read/opp.js";
import type { Reader } from "../read/reader.js";
import { readRegulator } from "../read/regulator.js";
import type { BinnedDomain } from "../tables.js";

/** Reports a table whose voltages differ, although Linux has no regulator to set them with. */
export function checkSupply(reader: Reader, { table, regulator, parts, cpuNodes }: BinnedDomain): void {
  const [cpu, ...others] = cpuNodes;
  if (!cpu || regulator || !isOppTable(table) || isScaledByHardware(cpu)) return;
  // A platform's driver may have its own name for the supply. A body-bias supply does not power the CPU.
  if (suppliesOf(cpu).some(({ name }) => name !== "vbb-supply")) return;
  const targets = parts
    .map(({ usable }) => oncePerFrequency(usable).flatMap(({ voltage }) => voltage?.target || []))
    .find((microvolts) => new Set(microvolts).size > 1);
  if (!targets) return;

  // A board with no clock for the CPU and no regulator to spare is a sketch, whose voltages only describe its power.
  const supplied = others.find((other) => readRegulator(reader, [other]));
  if (!supplied && !cpu.property("clocks") && !hasSpareRegulator(reader)) return;

  const range = `${formatVolts(Math.min(...targets))} to ${formatVolts(Math.max(...targets))}`;
  const message = `${cpu.name} names no supply, so nothing in Linux sets the voltages of its table (${range})`;
  const remedy = supplied
    ? `Linux asks only the first CPU of a clock: give ${cpu.name} the supply that ${supplied.name} has`
    : "add cpu-supply = <&regulator>; unless firmware sets the voltage, or it is fixed high enough for every entry";
  reader.findings.add(supplied ? "warning" : "note", "voltage-supply", cpu.place, message, remedy);
}

/** Whether the board has an adjustable regulator that is not a CPU's. */
function hasSpareRegulator(reader: Reader): boolean {
  const used = reader.cpus.map((cpu) => readRegulator(reader, [cpu])?.node);
  return [...reader.tree.nodes()].some((node) => {
    const [min, max] = ["min", "max"].map((limit) => node.property(`regulator-${limit}-microvolt`)?.bytes.join());
    return min !== max && !used.includes(node);
  });
}
