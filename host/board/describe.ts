import { InputError } from "../common/diagnostic.js";
import { assumeRates } from "./assumptions.js";
import { readBattery } from "./battery.js";
import { isBinned } from "./bins/bins.js";
import { oncePerFrequency } from "./bins/parts.js";
import type { Board, CpuDescription, DomainDescription, SpeedBin } from "./board.js";
import { checkMeasuredCpus, checkUnusedCpus } from "./check/cpus.js";
import { isPossibleRate } from "./check/frequencies.js";
import { checkOverlays } from "./check/overlays.js";
import { checkForRun } from "./check/tables.js";
import { checkUserBindings } from "./check/user-bindings.js";
import { checkPowerStateProperties } from "./check/zephyr-build.js";
import { hasGovernorPerPolicy } from "./linux/cpufreq.js";
import { firstRejection, withoutRejectedTables } from "./linux/without-cpufreq.js";
import { notesForRun } from "./notes.js";
import { hasLinuxTable, isArm32 } from "./os.js";
import { findReplacedPolicy, readBoardBootargs } from "./read/bootargs.js";
import { readCpuFreq } from "./read/cpu-freq.js";
import { readExternalDevices } from "./read/external-devices.js";
import { cpusOrRoot, fixedClockDomains, isClockAssumed } from "./read/fixed-clock.js";
import { readHeat } from "./read/heat.js";
import { readIdleHierarchy } from "./read/idle-hierarchy.js";
import { type IdleState, readIdleStates } from "./read/idle-states.js";
import { transitionLatencyUs } from "./read/latency.js";
import { readSupply, readSupplyLoads } from "./read/measured.js";
import { readNamedPoints } from "./read/named-points.js";
import { explainEmptyTable, explainNoTable } from "./read/no-table.js";
import { type BoardSource, Reader } from "./read/reader.js";
import { withReferenceFreq } from "./read/reference-freq.js";
import type { Point } from "./read/table.js";
import { withSharedRegulators } from "./shared-regulators.js";
import { type ChosenDomain, chooseTables, readTables, type TableChoice, type Tables } from "./tables.js";
import { deriveThresholds, intervalFor } from "./thresholds.js";

/**
 * Turns a merged tree into a board that can run, or throws an InputError for the first fatal problem. A caller that has
 * read the tables, and has run `checkDescription` without a fatal error, may pass them as `known`.
 */
export function describeBoard(source: BoardSource, choice: TableChoice = {}, known?: Tables): Board {
  const { tree, bindings } = source;
  const reader = new Reader(source);
  const cpuFreq = readCpuFreq(tree, bindings);
  const written = known ?? readTables(reader, choice.bin);
  const hasFixedClock = choice.part === undefined && runsAtFixedClock(reader, written);
  if (!known) checkRunnable(reader, written);
  requireTables(reader, written, hasFixedClock);
  const tables = choice.part === undefined ? withoutRejectedTables(reader, written) : written;
  checkMeasuredCpus(reader, tables.domains);
  const chosen = chooseTables(reader, tables, choice);
  const idleStates = reader.cpus.map((cpu) => readIdleStates(reader, cpu)?.usable ?? []);
  const rejected = written.domains.filter(({ cpus }) => !tables.domains.some((domain) => domain.cpus === cpus));
  const fixedCpus = tables.domains.length === 0 ? cpusOrRoot(reader) : rejected.flatMap(({ cpuNodes }) => cpuNodes);
  const atFixedClock = fixedClockDomains(reader, fixedCpus, rejected);
  const board = describeClocks(reader, chosen, idleStates, atFixedClock);
  const supplyMicrovolts = readSupply(reader);
  const supplyLoads = readSupplyLoads(reader);
  const externalDevices = readExternalDevices(reader);
  const namedPoints = readNamedPoints(reader);
  const idleHierarchy = readIdleHierarchy(reader);
  const heat = readHeat(reader, chosen, board.domains);
  reader.findings.throwIfFatal();

  const { isSocTable } = tables;
  const isPorted = isSocTable || chosen.some(({ table }) => table.kind !== "performance-states");
  const latencyUs = Math.max(...board.domains.map((domain) => domain.transitionLatencyUs));
  const tableless = board.domains.filter(
    ({ cpus }) => ![...chosen, ...atFixedClock].some((domain) => domain.cpus === cpus),
  );
  const bin = speedBinOf(chosen, choice);
  const rejection = chosen.length === 0 ? firstRejection(written) : undefined;
  return {
    ...board,
    bin,
    fixedClock: hasFixedClock || rejection ? (isClockAssumed(reader) ? "assumed" : "stated") : undefined,
    rejection,
    // The driver in an image of release 0.1 expects a regulator for each domain.
    domains: withReferenceFreq(
      tree,
      choice.part === "listed" ? board.domains : withSharedRegulators(board.domains, chosen),
    ),
    ...cpuFreq,
    hasLinuxTable: hasLinuxTable(source),
    isArm32: isArm32(source),
    hasGovernorPerPolicy: hasGovernorPerPolicy(tree, reader.cpus),
    policy: findReplacedPolicy(source) ? undefined : cpuFreq.policy,
    bootargs: readBoardBootargs(source),
    idleHierarchy,
    heat,
    intervalUs: cpuFreq.intervalUs ?? (isPorted ? intervalFor(latencyUs) : undefined),
    statedIntervalUs: cpuFreq.intervalUs,
    supplyMicrovolts,
    ...supplyLoads,
    externalDevices,
    namedPoints,
    battery: readBattery(reader),
    notes: notesForRun(reader, { chosen, tableless, rejected, fixedCpus, idleStates, bin, isSocTable }),
  };
}

/** Returns a board with only its CPUs and their p-states, which is all that a SoC needs to validate the tables. */
export function describeClocks(
  reader: Reader,
  chosen: readonly ChosenDomain[],
  idleStates: readonly (readonly IdleState[])[] = [],
  atFixedClock: readonly DomainDescription[] = [],
): Board {
  const { root } = reader.tree;
  const described = [...chosen.map((domain) => describeDomain(reader, domain)), ...atFixedClock];
  const domains = [...described, ...tablelessDomains(reader, described)];
  domains.sort((a, b) => (a.cpus[0] ?? 0) - (b.cpus[0] ?? 0));
  return {
    name: reader.source.name,
    model: reader.string(root, "model"),
    compatible: root.compatible,
    compatibleOrigin: { place: root.property("compatible")?.valuePlace ?? root.place },
    cpus: describeCpus(reader, domains, idleStates),
    domains,
    config: undefined,
    policy: undefined,
    intervalUs: undefined,
    timerFollowsCpu: false,
    supplyMicrovolts: undefined,
    settings: [],
    notes: [],
  };
}

function runsAtFixedClock(reader: Reader, { domains }: Tables): boolean {
  return domains.length === 0 && explainNoTable(reader, domains).hasFixedClock === true;
}

function checkRunnable(reader: Reader, tables: Tables): void {
  checkOverlays(reader, tables);
  checkUnusedCpus(reader);
  checkUserBindings(reader);
  if (!reader.source.isForFirstRelease) checkPowerStateProperties(reader);
  for (const domain of tables.domains) checkForRun(reader, domain);
  reader.findings.throwIfFatal();
}

function requireTables(reader: Reader, { domains }: Tables, hasFixedClock: boolean): void {
  const empty = domains.find(({ table }) => table.entries.length === 0);
  if (empty || (domains.length === 0 && !hasFixedClock)) {
    const { message, remedy, place } = empty ? explainEmptyTable(empty.table) : explainNoTable(reader, domains);
    throw new InputError(message, remedy, { place });
  }
}

/** Returns undefined if the active tables are the same for every part. */
function speedBinOf(chosen: readonly ChosenDomain[], { bin, part }: TableChoice): SpeedBin | undefined {
  const binned = chosen.filter(({ table }) => isBinned(table));
  const isNarrowed = chosen.some(({ table, parts }) => parts[0]?.listed.length !== table.entries.length);
  if (bin !== undefined) return binned.length > 0 || isNarrowed ? { choice: "given", name: bin } : undefined;
  if (binned.length === 0) return undefined;
  if (part === "safe") return { choice: "safe", name: null };
  const rows = (points: readonly Point[]): string => points.map(({ hz, voltage }) => `${hz} ${voltage?.target}`).join();
  const [first = [], ...others] = binned.map(({ parts, points }) =>
    parts.flatMap(({ bin: name, usable }) => (rows(oncePerFrequency(usable)) === rows(points) ? name : [])),
  );
  return { choice: "best", name: first.find((name) => others.every((names) => names.includes(name))) ?? null };
}

function describeDomain(reader: Reader, domain: ChosenDomain): DomainDescription {
  const { cpus, cpuNodes, table, points } = domain;
  const rates = assumeRates(points);
  const thresholds = deriveThresholds(rates);
  return {
    cpus,
    pstates: points.map(
      ({ node, hzPlace, voltage, loadThreshold, microwatts, idleMicrowatts, oppMicrowatts, ...point }, index) => ({
        hz: rates[index] ?? 0,
        loadThreshold: loadThreshold ?? thresholds[index] ?? 0,
        // Some of Linux's tables give 0 for a voltage that firmware sets.
        microvolts: table.kind === "performance-states" ? voltage?.target : voltage?.target || undefined,
        // Boost only raises the ceiling, so a p-state is turbo only if all faster p-states are turbo too.
        isTurbo: points.slice(0, index + 1).every(({ isTurbo }) => isTurbo),
        microwatts,
        idleMicrowatts,
        oppMicrowatts,
        fittedMicrowatts: point.fittedMicrowatts,
        fittedIdleMicrowatts: point.fittedIdleMicrowatts,
        clusterMicrowatts: point.clusterMicrowatts,
        origins: { hz: { place: hzPlace }, microvolts: { place: voltage?.place ?? node.place } },
      }),
    ),
    transitionLatencyUs: transitionLatencyUs(reader, domain),
    powerCoefficient: reader.firstCell(cpuNodes, "dynamic-power-coefficient") || undefined,
    isTableAssumed: points[0]?.hz === undefined,
  };
}

/** A CPU without a table stays at its `clock-frequency`, or else at the first domain's slowest rate. */
function tablelessDomains(reader: Reader, described: readonly DomainDescription[]): DomainDescription[] {
  const covered = new Set(described.flatMap(({ cpus }) => cpus));
  return reader.cpus.flatMap((node, cpu) => {
    if (covered.has(cpu)) return [];
    const stated = reader.findings.attempt(() => Number(node.property("clock-frequency")?.uint64() ?? 0)) ?? 0;
    const hz = isPossibleRate(stated) ? stated : (described[0]?.pstates.at(-1)?.hz ?? 0);
    const origin = { place: node.place };
    const pstates = [{ hz, loadThreshold: 0, origins: { hz: origin, microvolts: origin } }];
    return [{ cpus: [cpu], pstates, transitionLatencyUs: 0, isTableAssumed: true }];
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
  // Linux ignores the capacities unless every CPU has one.
  const perMhz = stated.includes(0) ? stated.map(() => 1) : stated;
  const speeds = perMhz.map((dmips, cpu) => dmips * (domains[domainOf.get(cpu) ?? 0]?.pstates[0]?.hz ?? 0));
  const fastestPerMhz = perMhz[speeds.indexOf(Math.max(...speeds))] ?? 1;
  return nodes.map((node, cpu) => ({
    domain: domainOf.get(cpu) ?? 0,
    workPerCycle: (perMhz[cpu] ?? 1) / fastestPerMhz,
    isWorkAssumed: stated.includes(0),
    idleStates: (idleStates[cpu] ?? []).map(({ node: _node, ...state }) => state),
    origin: { place: node.place },
  }));
}
