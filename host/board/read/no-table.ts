import { isAslPath } from "../../acpi/path.js";
import type { Place } from "../../common/diagnostic.js";
import { nearest } from "../../common/suggest.js";
import type { Node } from "../../devicetree/index.js";
import { MAKE_LISTING } from "../listing/command.js";
import { boardOs } from "../os.js";
import { MSM_TABLE } from "./msm-cpufreq.js";
import type { Reader } from "./reader.js";
import type { Domain, Table } from "./table.js";
import { findTableSupplier } from "./table-supplier.js";

export interface Explanation {
  readonly message: string;
  readonly remedy: string;
  readonly place: Place;
  /** True if the board's author meant it to have a table. */
  readonly isMistake: boolean;
  /** True if the CPUs have no p-states at all, so that the board can run at its fixed clock. */
  readonly hasFixedClock?: boolean;
}

const WRITE_TABLE_REMEDY =
  "write the p-states in an overlay, as docs/reference/boards.md in the downclock package shows";

export const TABLE_PROPERTIES = ["operating-points-v2", "operating-points", "performance-states"];

const LISTING_REMEDY = `${MAKE_LISTING}. Copy that file here, and add --overlay cpufreq.txt`;

/** Explains why the board has no p-states: `domains` is empty, or its tables are. */
export function explainNoTable(reader: Reader, domains: readonly Domain[]): Explanation {
  const { tree, cpus } = reader;
  const { root } = tree;
  if (domains[0]) return explainEmptyTable(domains[0].table);
  const because = (reason: string, remedy: string, place: Place, isMistake = false): Explanation => ({
    message: `the board has no p-state table: ${reason}`,
    remedy,
    place,
    isMistake,
  });

  const rootNames = root.children.map(({ name }) => name);
  const misspelt = root.child(nearest("performance-states", rootNames) ?? "");
  if (misspelt?.children.some((child) => child.property("load-threshold")) || misspelt?.name === "performance_states") {
    return because(
      "Zephyr reads only /performance-states",
      `rename ${misspelt.name} to performance-states`,
      misspelt.place,
      true,
    );
  }
  const nested = [...tree.nodes()].find(({ name }) => name === "performance-states");
  if (nested)
    return because("Zephyr reads only /performance-states", `move ${nested.path} to the root`, nested.place, true);

  for (const { name, place } of cpus.flatMap((cpu) => cpu.properties)) {
    const meant = /^(op|perf)/i.test(name) && !name.endsWith("-domains") ? nearest(name, TABLE_PROPERTIES) : undefined;
    if (name.startsWith(MSM_TABLE))
      return because(`${name} is not read on a CPU`, "move it to the qcom,msm-cpufreq node", place, true);
    // The rule unknown-property reports the mistake itself.
    if (meant && meant !== name) return because(`${name} is not read`, `did you mean ${meant}?`, place);
  }

  const supplier = findTableSupplier(reader);
  if (supplier) return because(supplier.reason, LISTING_REMEDY, supplier.place);
  const [cpu] = cpus;
  if (!cpu) {
    const remedy = `name the whole board's file, or ${WRITE_TABLE_REMEDY}`;
    // A few of Zephyr's boards describe no CPU, such as its simulators and DSPs.
    const hasFixedClock =
      tree.isInZephyrTree && tree.files[0]?.endsWith(".dts") === true && reader.source.soc.isFallback === true;
    return { ...because("it has no CPU under /cpus, and no /performance-states", remedy, root.place), hasFixedClock };
  }
  const { reason, remedy } = describeAbsence(reader, cpu);
  // The model of a real SoC runs only at the frequencies that it knows.
  return { ...because(reason, remedy, cpu.place), hasFixedClock: reader.source.soc.isFallback === true };
}

/** Says what is missing, in the terms of the board's own format and system. */
function describeAbsence({ source }: Reader, cpu: Node): { reason: string; remedy: string } {
  const ifCpufreq = `If the board does have cpufreq, then ${LISTING_REMEDY}`;
  const { defaultTable } = source.soc;
  const example = defaultTable ? `a run uses the table in ${defaultTable}` : "`downclock run` prints an example";
  if (isAslPath(cpu.place.file)) {
    return { reason: "no CPU has a _CPC", remedy: `pass the SSDT that has _CPC, if there is one. ${ifCpufreq}` };
  }
  if (boardOs(source) === "linux") {
    const reason = "no CPU has operating-points or operating-points-v2";
    return { reason, remedy: `add a table; ${example}. ${ifCpufreq}` };
  }
  return { reason: "it has no /performance-states", remedy: `add that node; ${example}` };
}

export function explainEmptyTable({ kind, node }: Table): Explanation {
  const { place } = node;
  if (kind === "operating-points") {
    return { message: "operating-points is empty", remedy: "give each point as <kHz µV>", place, isMistake: true };
  }
  if (node.children.some((child) => child.enabled && child.property("opp-level"))) {
    const message = "the CPU's table has only levels: its firmware supplies the frequencies";
    return { message, remedy: LISTING_REMEDY, place, isMistake: false };
  }
  if (node.children.some((child) => child.enabled)) {
    const remedy = "give each entry one, as in opp-hz = /bits/ 64 <600000000>;";
    return { message: `no entry of ${node.name} has an opp-hz`, remedy, place, isMistake: true };
  }
  const needs =
    kind === "performance-states"
      ? 'compatible = "downclock,pstate", a clock-frequency and a load-threshold'
      : "an opp-hz";
  const remedy =
    node.children.length > 0 ? 'set status = "okay" on at least one of its nodes' : `add a node with ${needs}`;
  return { message: "the p-state table is empty", remedy, place, isMistake: true };
}
