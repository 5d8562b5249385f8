import { InputError } from "../common/diagnostic.js";

import { assumeRates } from "./assumptions.js";
import { bestPart, namedPart, oncePerFrequency, refuseNeedlessBin } from "./bins.js";
import type { Board, CpuDescription, DomainDescription } from "./board.js";
import { isPossibleRate } from "./check/frequencies.js";
import { checkForRun } from "./check/tables.js";
import { readCppc } from "./cppc/read.js";
import { notesForRun } from "./notes.js";
import { readOmap } from "./omap/read.js";
import { readCpuFreq } from "./read/cpu-freq.js";
import { readDomains, transitionLatencyUs } from "./read/domains.js";
import { readHeat } from "./read/heat.js";
import { readIdleHierarchy } from "./read/idle-hierarchy.js";
import { type IdleState, readIdleStates, shallowestFirst } from "./read/idle-states.js";
import { readSupply } from "./read/measured.js";
import { explainEmptyTable, explainNoTable } from "./read/no-table.js";

import { type BoardSource, Reader } from "./read/reader.js";
import { readSocTable } from "./read/soc-table.js";
import { readSst } from "./read/sst.js";
import type { Domain } from "./read/table.js";
import { deriveThresholds, intervalFor } from "./thresholds.js";

/** Turns a merged tree into a board that can run, or throws an InputError at the first thing that prevents it. */
export function describeBoard(source: BoardSource, bin?: string): Board {
  const { name, tree, bindings } = source;
  const { root } = tree;
  const reader = new Reader(source);
  const cpuFreq = readCpuFreq(tree, bindings);
  const own = readDomains(reader);
  const written = checkRunnable(reader, own.length > 0 ? own : readSocTable(source, reader), bin);
  const idleStates = reader.cpus.map((cpu) => readIdleStates(reader, cpu)?.states ?? []);
  const described = written.map((domain) => describeDomain(reader, domain, bin));
  const fixed = fixedDomains(reader, described);
  const domains = [...described, ...fixed].sort((one, other) => (one.cpus[0] ?? 0) - (other.cpus[0] ?? 0));
  const cpus = describeCpus(reader, domains, idleStates);
  const supplyMicrovolts = readSupply(reader);
  const cppc = readCppc(reader);
  const omap = readOmap(reader, source.readOwn);
  const idleHierarchy = omap ? undefined : readIdleHierarchy(reader);
  const heat = readHeat(reader, written, domains);
  const bootargs = tree.nodeAt("/chosen")?.property("bootargs");
  reader.findings.throwIfRefused();

  const isPorted = own.length === 0 || written.some(({ table }) => table.kind !== "performance-states");
  const latencyUs = Math.max(...domains.map((domain) => domain.transitionLatencyUs));
  return {
    name,
    model: reader.string(root, "model"),
    compatible: root.compatible,
    compatibleOrigin: { place: root.property("compatible")?.valuePlace ?? root.place },
    cpus: omap ? cpus.map((cpu) => ({ ...cpu, idleStates: omap.idleStates })) : cpus,
    domains,
    ...cpuFreq,
    settings: [...(omap?.settings ?? []), ...cpuFreq.settings],
    bootargs: bootargs?.looksLikeText
      ? { name: bootargs.strings().join(" "), origin: { place: bootargs.valuePlace } }
      : undefined,
    omap,
    cppc,
    sst: readSst(reader),
    idleHierarchy,
    heat,
    intervalUs: cpuFreq.intervalUs ?? (isPorted ? intervalFor(latencyUs) : undefined),
    supplyMicrovolts,
    notes: notesForRun(reader, { written, fixed, idleStates, bin, isSocTable: own.length === 0 }),
  };
}

function checkRunnable(reader: Reader, domains: Domain[], bin: string | undefined): Domain[] {
  for (const domain of domains) checkForRun(reader, domain);
  reader.findings.throwIfRefused();
  const empty = domains.find(({ table }) => table.entries.length === 0);
  if (empty || domains.length === 0) {
    const { message, remedy, place } = empty ? explainEmptyTable(empty.table) : explainNoTable(reader, domains);
    throw new InputError(message, remedy, { place });
  }
  refuseNeedlessBin(
    domains.map(({ table }) => table),
    bin,
  );
  return domains;
}

function describeDomain(reader: Reader, domain: Domain, bin: string | undefined): DomainDescription {
  const { cpus, cpuNodes, table } = domain;
  const chosen = bin === undefined ? bestPart(table) : namedPart(table, bin);
  const points = table.kind === "performance-states" ? chosen : oncePerFrequency(chosen);
  const rates = assumeRates(points);
  const thresholds = deriveThresholds(rates);
  return {
    cpus,
    pstates: points.map(({ node, hzPlace, voltage, loadThreshold, microwatts, idleMicrowatts }, index) => ({
      hz: rates[index] ?? 0,
      loadThreshold: loadThreshold ?? thresholds[index] ?? 0,
      // Some of Linux's tables give 0 for a voltage that firmware sets.
      microvolts: table.kind === "performance-states" ? voltage?.target : voltage?.target || undefined,
      // Boost lifts a ceiling, so it cannot hide a p-state below an ordinary one.
      isTurbo: points.slice(0, index + 1).every(({ isTurbo }) => isTurbo),
      microwatts,
      idleMicrowatts,
      origins: { hz: { place: hzPlace }, microvolts: { place: voltage?.place ?? node.place } },
    })),
    transitionLatencyUs: transitionLatencyUs(reader, domain),
    powerCoefficient: reader.firstCell(cpuNodes, "dynamic-power-coefficient") || undefined,
  };
}

/** A CPU without a table stays at its `clock-frequency`, or else at the first domain's slowest rate. */
function fixedDomains(reader: Reader, described: readonly DomainDescription[]): DomainDescription[] {
  const scaled = new Set(described.flatMap(({ cpus }) => cpus));
  return reader.cpus.flatMap((node, cpu) => {
    if (scaled.has(cpu)) return [];
    const stated = reader.findings.attempt(() => Number(node.property("clock-frequency")?.uint64() ?? 0)) ?? 0;
    const hz = isPossibleRate(stated) ? stated : (described[0]?.pstates.at(-1)?.hz ?? 0);
    const origin = { place: node.place };
    const pstates = [{ hz, loadThreshold: 0, origins: { hz: origin, microvolts: origin } }];
    return [{ cpus: [cpu], pstates, transitionLatencyUs: 0 }];
  });
}

function describeCpus(
  reader: Reader,
  domains: readonly DomainDescription[],
  idleStates: readonly (readonly IdleState[])[],
): CpuDescription[] {
  const nodes = reader.cpus.length > 0 ? reader.cpus : [reader.tree.root];
  const domainOf = new Map(domains.flatMap(({ cpus }, domain) => cpus.map((cpu) => [cpu, domain])));
  const stated = nodes.map((node) => reader.cell(node, "capacity-dmips-mhz") ?? 0);
  // Linux ignores them unless every CPU has one.
  const perMhz = stated.includes(0) ? stated.map(() => 1) : stated;
  const speeds = perMhz.map((dmips, cpu) => dmips * (domains[domainOf.get(cpu) ?? 0]?.pstates[0]?.hz ?? 0));
  const ofFastest = perMhz[speeds.indexOf(Math.max(...speeds))] ?? 1;
  return nodes.map((node, cpu) => ({
    domain: domainOf.get(cpu) ?? 0,
    workPerCycle: (perMhz[cpu] ?? 1) / ofFastest,
    isWorkAssumed: stated.includes(0),
    idleStates: shallowestFirst(idleStates[cpu] ?? []).map(({ node: _node, ...state }) => state),
    origin: { place: node.place },
  }));
}
