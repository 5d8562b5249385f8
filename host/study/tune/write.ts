// An answer as a file to commit: an overlay, Zephyr's overlay, or Linux's sysfs lines.

import { bestPart, isBinned, namedPart, oncePerFrequency } from "../../board/bins.js";
import type { Board } from "../../board/board.js";
import { amendedTable, HEADER, newTable } from "../../board/port/overlay.js";
import type { PortedDomain } from "../../board/port/port.js";
import { block, comment, separated } from "../../board/port/source-text.js";
import { writeZephyrOverlay } from "../../board/port/zephyr.js";
import { readDomains, transitionLatencyUs } from "../../board/read/domains.js";
import { type BoardSource, Reader } from "../../board/read/reader.js";
import { readSocTable } from "../../board/read/soc-table.js";
import { type Diagnostic, printable } from "../../common/diagnostic.js";
import type { Value } from "./space.js";
import { UPSTREAMS, type Upstream, upstreamName } from "./targets.js";
import type { Settings } from "./tuning.js";

export interface Answer {
  readonly source: BoardSource;
  readonly bin: string | undefined;
  readonly board: Board;
  /** Undefined: leave the board as it stands. */
  readonly settings: Settings | undefined;
  /** The names of the policy's own tunables. */
  readonly ownTunables: readonly string[];
  /** As /cpu-freq is to name it; undefined to leave the board's. */
  readonly policy: string | undefined;
  /** For the comment at the top. */
  readonly report: readonly string[];
}

export interface Written {
  readonly text: string;
  readonly notes: readonly Diagnostic[];
}

const LIMITS = ["min-freq", "max-freq"];

export function writeOwn(answer: Answer): Written {
  const { source, board, settings, ownTunables, policy, report } = answer;
  if (!settings) return { text: textOf([HEADER, comment(report), block("&{/}", [])]), notes: [] };
  const tunables = Object.entries(settings.tunables);
  const properties = (names: readonly string[]): string[] =>
    tunables.flatMap(([name, value]) => (names.includes(name) ? `${name} = ${spell(value)};` : []));
  const tables = tablesOf(answer, settings);
  const isWritten = ({ table }: PortedDomain): boolean =>
    table.kind === "performance-states" && table.node.tree === source.tree;
  const own = properties(ownTunables);
  const cpuFreq = block(
    "cpu-freq",
    [
      'compatible = "downclock,cpu-freq";',
      ...(policy === undefined ? [] : [`policy = ${spell(policy)};`]),
      // A table of p-states without one would get Zephyr's timer.
      ...(tables.every(isWritten) ? [] : [`interval-us = <${board.intervalUs}>;`]),
      ...properties(LIMITS),
    ],
    own.length > 0 ? [block(settings.policy, own)] : [],
  );
  const sections = tables.map((domain) =>
    isWritten(domain) ? amendedTable(domain) : newTable(domain, domain.cpus.length === board.cpus.length),
  );
  const unwritten = tunables.filter(([name]) => !ownTunables.includes(name) && !LIMITS.includes(name));
  return {
    text: textOf([HEADER, comment(report), block("&{/}", [], [cpuFreq]), ...sections]),
    notes: [...notesOnBins(answer, tables), ...notesOnUnwritten(unwritten)],
  };
}

export function writeZephyr(answer: Answer): Written {
  const { source, board, settings, report } = answer;
  if (!settings) return { text: textOf([comment(report)]), notes: [] };
  const zephyr = UPSTREAMS.zephyr as Upstream;
  const config = Object.entries(settings.tunables).flatMap(([name, value]) => {
    const option = upstreamName(zephyr, settings.policy, name);
    return option ? `${option}=${name === "interval" ? Number(value) / 1000 : value}` : [];
  });
  const domains = tablesOf(answer, settings);
  const ported = {
    name: board.name,
    model: board.model,
    cpuCount: board.cpus.length,
    intervalUs: 0,
    domains,
    findings: [],
    notes: [],
  };
  const preface = { paragraphs: [report], config: [`${zephyr.policies[settings.policy]?.name}=y`, ...config] };
  return {
    text: writeZephyrOverlay(ported, domains[0] as PortedDomain, source.bindings, preface),
    notes: notesOnBins(answer, domains),
  };
}

const CPUFREQ = "/sys/devices/system/cpu/cpufreq";
/** conservative refuses an up_threshold that is not above its down_threshold, which starts at this. */
const USUAL_DOWN_THRESHOLD = 20;

export function writeLinux({ board, settings, report }: Answer): Written {
  const heading = report.map((line) => `# ${printable(line)}`.trimEnd());
  if (!settings) return { text: textOf([heading]), notes: [] };
  const linux = UPSTREAMS.linux as Upstream;
  const governor = linux.policies[settings.policy]?.name;
  const isUpFirst = Number(settings.tunables.up_threshold) > USUAL_DOWN_THRESHOLD;
  const isFirst = (name: string): number => Number(name === (isUpFirst ? "up_threshold" : "down_threshold"));
  const files = Object.entries(settings.tunables)
    .sort(([one], [other]) => isFirst(other) - isFirst(one))
    // "auto" and no floor are what a governor starts with.
    .filter(([name, value]) => value !== "auto" && !(value === 0 && (name === "min-freq" || name === "frequency")))
    .map(([name, value]) => ({ name, value, file: upstreamName(linux, settings.policy, name) }));
  const isPerPolicy = ({ file }: (typeof files)[number]): boolean => file?.startsWith("scaling_") === true;
  const ofPolicies = board.domains
    .filter(({ pstates }) => pstates.length > 1)
    .flatMap(({ cpus }) =>
      [{ value: governor, file: "scaling_governor" }, ...files.filter(isPerPolicy)].map(
        ({ value, file }) => `echo ${value} > ${CPUFREQ}/policy${cpus[0]}/${file}`,
      ),
    );
  const ofGovernor = files.flatMap((one) =>
    one.file && !isPerPolicy(one) ? `echo ${one.value} > ${CPUFREQ}/${governor}/${one.file}` : [],
  );
  const where = `# Some drivers keep these for each policy, in policyN/${governor}.`;
  return {
    text: textOf([heading, ofPolicies, ofGovernor.length > 0 ? [where, ...ofGovernor] : []]),
    notes: notesOnUnwritten(files.flatMap(({ name, value, file }) => (file ? [] : [[name, value] as const]))),
  };
}

function textOf(sections: readonly (readonly string[])[]): string {
  return `${separated(sections).join("\n")}\n`;
}

function spell(value: Value): string {
  return typeof value === "number" ? `<${value}>` : `"${printable(value).replace(/["\\]/g, "\\$&")}"`;
}

/** The tables that a run takes, with the answer's thresholds. */
function tablesOf({ source, bin }: Answer, { thresholds }: Settings): PortedDomain[] {
  const reader = new Reader(source);
  const own = readDomains(reader);
  return (own.length > 0 ? own : readSocTable(source, reader)).flatMap((domain) => {
    const { table } = domain;
    const tuned = thresholds.find(({ cpus }) => cpus[0] === domain.cpus[0])?.loadThresholds;
    if (!tuned) return [];
    const part = bin === undefined ? bestPart(table) : namedPart(table, bin);
    const points = table.kind === "performance-states" ? part : oncePerFrequency(part);
    const pstates = points.map((point, index) => ({
      ...point,
      loadThreshold: tuned[index] ?? 0,
      isRepeat: false,
      likelyMicrowatts: undefined,
    }));
    return {
      ...domain,
      pstates,
      transitionLatencyUs: transitionLatencyUs(reader, domain),
      headroom: undefined,
      parts: undefined,
      bins: [],
    };
  });
}

function notesOnBins({ bin }: Answer, domains: readonly PortedDomain[]): Diagnostic[] {
  if (bin !== undefined || !domains.some(({ table }) => isBinned(table))) return [];
  const message =
    "the table has speed bins, and the p-states written are the best part's, which another may not survive";
  return [{ severity: "warning", message, remedy: "pass your part's --bin; `downclock port` lists them" }];
}

function notesOnUnwritten(tunables: readonly (readonly [string, Value])[]): Diagnostic[] {
  if (tunables.length === 0) return [];
  const flags = tunables.map(([name, value]) => `${name}=${value}`).join(", ");
  return [
    { severity: "note", message: `the file cannot hold ${flags}`, remedy: "set that again wherever the file is used" },
  ];
}
