// A CPU without p-states, or whose table Linux rejects, runs at the clock that its devicetree states.

import type { Diagnostic } from "../../common/diagnostic.js";
import { formatCpus } from "../../common/text.js";
import { formatHz } from "../../common/units.js";
import type { Node } from "../../devicetree/index.js";
import { frequencyProperty, referenceTo } from "../assumptions.js";
import type { DomainDescription } from "../board.js";
import { isPossibleRate } from "../check/frequencies.js";
import { boardOs } from "../os.js";
import { deriveThresholds } from "../thresholds.js";
import { isSameCluster } from "./cpufreq-driver.js";
import { readFitted, readMeasured } from "./measured.js";
import type { Reader } from "./reader.js";
import type { Domain } from "./table.js";

const ASSUMED_MICROCONTROLLER_HZ = 100e6;
const ASSUMED_APPLICATION_HZ = 1e9;

/** Some boards write 0 or a placeholder, which their boot loader replaces. */
const MIN_HZ = 32e3;
const MAX_HZ = 100e9;

/** In Zephyr, the `clock-frequency` of an STM32's clock controller is the CPU's clock. */
const STM32_CLOCK_CONTROLLER = /^st,stm32\w*-rcc$/;

/** Returns the CPU's fixed clock, or undefined if the board does not state it. */
function statedClockHz(reader: Reader, cpu: Node): number | undefined {
  const { tree, cpus } = reader;
  const provider = tree.nodeByPhandle(reader.cells(cpu, "clocks")?.[0] ?? 0);
  const isController = (node: Node): boolean => node.compatible.some((name) => STM32_CLOCK_CONTROLLER.test(name));
  const holders = [
    cpu,
    provider?.compatible.includes("fixed-clock") ? provider : undefined,
    cpu.parent,
    // Many boards fully describe only one CPU of a cluster.
    ...cpus.filter(({ compatible }) => String(compatible) === String(cpu.compatible)),
    boardOs(reader.source) === "zephyr" ? [...tree.nodes()].find(isController) : undefined,
  ];
  return holders
    .map((node) => reader.findings.attempt(() => Number(node?.property("clock-frequency")?.uint64() ?? 0)) ?? 0)
    .find((hz) => hz >= MIN_HZ && hz <= MAX_HZ);
}

/** `rejected` are the domains whose tables Linux does not use. Such a table still shows which clocks the CPU can have. */
function assumedClockHz(reader: Reader, cpu: Node, rejected: readonly Domain[]): number {
  const domain =
    rejected.find(({ cpuNodes }) => cpuNodes.includes(cpu)) ??
    rejected.find(({ cpuNodes }) => cpuNodes.some((sibling) => isSameCluster(sibling, cpu)));
  const rates = (domain?.table.entries ?? []).flatMap(({ hz = 0 }) => (isPossibleRate(hz) ? hz : []));
  if (rates.length > 0) return Math.min(...rates);
  const isMicrocontroller = boardOs(reader.source) === "zephyr" || cpu.compatible.some((name) => /cortex-m/.test(name));
  return isMicrocontroller ? ASSUMED_MICROCONTROLLER_HZ : ASSUMED_APPLICATION_HZ;
}

/** On a board that describes no CPU, the root node stands for the one CPU that is assumed. */
export function cpusOrRoot({ cpus, tree }: Reader): readonly Node[] {
  return cpus.length > 0 ? cpus : [tree.root];
}

export function isClockAssumed(reader: Reader): boolean {
  return cpusOrRoot(reader).some((cpu) => statedClockHz(reader, cpu) === undefined);
}

/** Returns a domain with one p-state for each kind of core and clock. Its first CPU may state its measured power. */
export function fixedClockDomains(
  reader: Reader,
  cpus = cpusOrRoot(reader),
  rejected: readonly Domain[] = [],
): DomainDescription[] {
  const domains = new Map<string, DomainDescription & { cpus: number[] }>();
  for (const cpu of cpus) {
    const hz = statedClockHz(reader, cpu) ?? assumedClockHz(reader, cpu, rejected);
    const key = `${hz} ${cpu.compatible}`;
    const origin = { place: cpu.place };
    const measured = { microwatts: readMeasured(reader, cpu), idleMicrowatts: readMeasured(reader, cpu, "idle-") };
    const pstates = [
      { hz, loadThreshold: 0, ...measured, ...readFitted(reader, cpu), origins: { hz: origin, microvolts: origin } },
    ];
    const domain = domains.get(key) ?? { cpus: [] as number[], pstates, transitionLatencyUs: 0, isTableAssumed: true };
    domain.cpus.push(cpusOrRoot(reader).indexOf(cpu));
    domains.set(key, domain);
  }
  return [...domains.values()];
}

/** Says at which clock the board runs, and shows the table to add. */
export function fixedClockNotes(reader: Reader): Diagnostic[] {
  const rates = [...new Set(fixedClockDomains(reader).map(({ pstates }) => formatHz(pstates[0]?.hz ?? 0)))];
  const runs = `the board has no p-states, so it runs at a fixed ${rates.join(" and ")}`;
  return [
    { severity: "note", message: runs, ...exampleTable(reader) },
    ...assumedClockNotes(reader, cpusOrRoot(reader), []),
  ];
}

/** Says at which clocks `cpus` stay because Linux does not use the tables of `rejected`. */
export function withoutCpufreqNotes(reader: Reader, cpus: readonly Node[], rejected: readonly Domain[]): Diagnostic[] {
  const clocks = fixedClockDomains(reader, cpus, rejected).map(
    (domain) => `${formatCpus(domain.cpus)} at a fixed ${formatHz(domain.pstates[0]?.hz ?? 0)}`,
  );
  const message = `Linux would start no cpufreq driver, so the run holds ${clocks.join(", and ")}`;
  return [{ severity: "note", message }, ...assumedClockNotes(reader, cpus, rejected)];
}

function assumedClockNotes(reader: Reader, cpus: readonly Node[], rejected: readonly Domain[]): Diagnostic[] {
  const lines = cpus
    .filter((cpu) => statedClockHz(reader, cpu) === undefined)
    .map((cpu) => `${referenceTo(cpu)} { ${frequencyProperty(assumedClockHz(reader, cpu, rejected))} };`);
  if (lines.length === 0) return [];
  return [
    {
      severity: "note",
      message: "the fixed clock is assumed: the devicetree does not say",
      remedy: "put the real frequency into this overlay, and pass it with --overlay",
      snippet: lines.join("\n"),
    },
  ];
}

/** Returns an overlay with a table for the board's own system. It has each fixed clock, and half of that clock. */
export function exampleTable(reader: Reader): Required<Pick<Diagnostic, "remedy" | "snippet">> {
  const domains = fixedClockDomains(reader);
  const ratesOf = ({ pstates }: DomainDescription): number[] =>
    [1, 2].map((divider) => Math.round((pstates[0]?.hz ?? 0) / divider));
  const remedy = "to scale the clock, put the SoC's own frequencies into this overlay, and pass it with --overlay";
  if (boardOs(reader.source) === "zephyr") {
    return {
      remedy: `${remedy}; \`downclock port --format zephyr\` then writes it for Zephyr's build`,
      snippet: zephyrTable(domains.slice(0, 1).flatMap(ratesOf)).join("\n"),
    };
  }
  const lines = domains.flatMap((domain, index) =>
    linuxTable(
      index,
      ratesOf(domain),
      domain.cpus.flatMap((cpu) => reader.cpus[cpu] ?? []),
    ),
  );
  return { remedy, snippet: lines.join("\n") };
}

function zephyrTable(rates: readonly number[]): string[] {
  const thresholds = deriveThresholds(rates);
  const nodes = rates.flatMap((hz, index) => [
    `        pstate_${index}: pstate-${index} {`,
    '            compatible = "zephyr,generic-pstate";',
    `            pstate-id = <${index}>;`,
    `            load-threshold = <${thresholds[index]}>;`,
    `            ${frequencyProperty(hz)}`,
    "        };",
  ]);
  return ["/ {", "    performance-states {", ...nodes, "    };", "};"];
}

function linuxTable(index: number, rates: readonly number[], cpus: readonly Node[]): string[] {
  const label = `cpu_opp_table_${index}`;
  const hasSupply = cpus.some((cpu) => cpu.property("cpu-supply") ?? cpu.property("cpu0-supply"));
  // Linux requires a voltage if the CPU has a regulator. No example voltage would be safe, so the user must state it.
  const voltage = hasSupply ? " opp-microvolt = <MICROVOLTS>;" : "";
  return [
    "/ {",
    `    ${label}: opp-table-cpu${index} {`,
    '        compatible = "operating-points-v2";',
    "        opp-shared;",
    ...rates.toReversed().map((hz) => `        opp-${hz} { opp-hz = /bits/ 64 <${hz}>;${voltage} };`),
    "    };",
    "};",
    ...cpus.map((cpu) => `${referenceTo(cpu)} { operating-points-v2 = <&${label}>; };`),
  ];
}
