import type { Board, DomainDescription } from "../../host/board/board.js";
import type { Reader } from "../../host/board/read/reader.js";
import { type Diagnostic, InputError, type Place } from "../../host/common/diagnostic.js";
import { formatHex, formatHz } from "../../host/common/units.js";
import { cpuBase } from "../generic/core-power.js";
import { IRQ_BASE } from "../generic/interrupt-controller.js";
import { TIMER_BASE } from "../generic/system-timer.js";
import { THERMAL_BASE } from "../generic/thermal.js";
import { type CppcCpu, type CppcDescription, ENTRIES, hzOf } from "./description.js";
import { readCppc } from "./devicetree/read.js";
import { idleRequestsOf } from "./idle-entries.js";
import { type BitRange, keyOf, slicesOf } from "./layout.js";

export function configureBoard(board: Board, reader: Reader): Board<CppcDescription> {
  const cppc = readCppc(reader);
  if (!cppc) {
    throw new InputError(
      "a CPPC board needs a /cppc node",
      "describe its registers as docs/socs/cppc.md in the downclock package shows",
      board.compatibleOrigin,
    );
  }
  if (board.timerFollowsCpu) {
    throw new InputError(
      "the timer of a CPPC board has its own clock",
      "remove timer-follows-cpu",
      board.compatibleOrigin,
    );
  }
  checkOverlaps(cppc);
  for (const [index, domain] of board.domains.entries()) checkDomain(board, cppc, domain, index);
  const notes = [...board.notes, ...warnOfSwAll(cppc), ...noteAutonomy(cppc), ...noteMissingFrequencies(cppc)];
  const domains = board.domains.map((domain) => ({ ...domain, isContinuous: true }));
  return { ...withUsableHierarchy({ ...board, domains, notes }, cppc), config: cppc, areCapacitiesKnown: true };
}

/** Drops the cluster idle states if the idle register cannot distinguish them. The clusters then stay on. */
function withUsableHierarchy(board: Board, { cpus }: CppcDescription): Board {
  const { idleHierarchy } = board;
  if (!idleHierarchy) return board;
  try {
    for (const [index, cpu] of cpus.entries()) idleRequestsOf(cpu, index, idleHierarchy);
    return board;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const message = `${error.diagnostic.message}, so no cluster sleeps`;
    return {
      ...board,
      idleHierarchy: { cpus: idleHierarchy.cpus.map((cpu) => ({ ...cpu, parent: undefined })), domains: [] },
      notes: [...board.notes, { ...error.diagnostic, severity: "warning", message }],
    };
  }
}

/** Checks that p-states from an overlay match the CPUs' CPPC domains and limits, as derived p-states do. */
function checkDomain(board: Board, { cpus }: CppcDescription, domain: DomainDescription, index: number): void {
  const { capabilities, domainKey } = cpus[domain.cpus[0] ?? 0] as CppcCpu;
  const mismatchedCpu = cpus.findIndex(
    (cpu, at) => (cpu.domainKey === domainKey) !== (board.cpus[at]?.domain === index),
  );
  if (mismatchedCpu >= 0) {
    const remedy = "give each CPPC domain a table of its own, as `downclock port` does";
    throw new InputError(
      `the p-states of CPU ${mismatchedCpu} do not follow its CPPC domain`,
      remedy,
      board.cpus[mismatchedCpu]?.origin,
    );
  }
  const [minHz, maxHz] = [hzOf(capabilities, capabilities.lowest), hzOf(capabilities, capabilities.highest)];
  const outside = domain.pstates.find(({ hz }) => hz < minHz || hz > maxHz);
  if (outside) {
    const remedy = `use ${formatHz(minHz)} to ${formatHz(maxHz)}`;
    throw new InputError(`CPU ${domain.cpus[0]} cannot run at ${formatHz(outside.hz)}`, remedy, outside.origins.hz);
  }
}

/** Rejects overlapping registers. CPUs may share a whole register, and a doorbell may also be a desired register. */
function checkOverlaps({ cpus, subspaces }: CppcDescription): void {
  const words = new Map<number, { mask: number; kind: string; what: string }[]>();
  const claim = (range: BitRange, what: string, kind: string, place: Place | undefined): void => {
    for (const { word, low, bits } of slicesOf(range)) {
      const mask = (-1 >>> (32 - bits)) << low;
      const claims = words.get(word) ?? [];
      const own = { mask, kind: `${kind} ${keyOf(range)}`, what };
      const conflict = claims.find((other) => (other.mask & mask) !== 0 && other.kind !== own.kind);
      if (conflict)
        throw new InputError(`${what} overlaps ${conflict.what}, at ${formatHex(word)}`, "move one of them", { place });
      words.set(word, [...claims, own]);
    }
  };
  const bytes = (address: number, count: number): BitRange => ({
    address,
    accessBits: 32,
    offset: 0,
    width: 8 * count,
  });
  claim(bytes(TIMER_BASE, 12), "the system timer", "timer", undefined);
  claim(bytes(IRQ_BASE, 8), "the interrupt controller", "timer", undefined);
  claim(bytes(THERMAL_BASE, 12), "the temperature sensor", "sensor", undefined);
  for (const cpu of cpus.keys())
    claim(bytes(cpuBase(cpu) + 8, 4), `the power switch of CPU ${cpu}`, "power", undefined);
  const doorbells = new Set<string>();
  for (const { id, base, doorbell, place } of subspaces) {
    const kind = doorbells.has(keyOf(doorbell)) ? `doorbell ${id}` : "desired-perf";
    doorbells.add(keyOf(doorbell));
    claim(bytes(base, 8), `the header of PCC subspace ${id}`, `header ${id}`, place);
    claim(doorbell, `the doorbell of PCC subspace ${id}`, kind, doorbell.place);
  }
  for (const [index, { registers }] of cpus.entries()) {
    for (const name of ENTRIES) {
      const register = registers[name];
      if (register)
        claim(register, `${name} of CPU ${index}`, name === "idle" ? `idle ${index}` : name, register.place);
    }
  }
}

/**
 * Warns about a shared SW_ALL domain. The model supports such a domain, so rejecting it is left to the driver.
 * The warning gives the location and the fix.
 */
function warnOfSwAll({ cpus }: CppcDescription): Diagnostic[] {
  const isShared = (cpu: CppcCpu): boolean => cpus.some((other) => other !== cpu && other.clockKey === cpu.clockKey);
  const index = cpus.findIndex((cpu) => cpu.coordination === "sw-all" && isShared(cpu));
  if (index < 0) return [];
  const message = `the domain of CPU ${index} is SW_ALL, which the driver rejects, as Linux's does`;
  const remedy = 'make it SW_ANY (0xFD, "sw-any") or HW_ALL (0xFE, "hw-all")';
  return [{ severity: "warning", message, remedy, place: cpus[index]?.place }];
}

function noteAutonomy({ cpus }: CppcDescription): Diagnostic[] {
  if (!cpus.some(({ values, registers }) => values["auto-select"] && !registers["auto-select"])) return [];
  const message = "autonomous selection is always on, so the platform chooses the speed and ignores the policy";
  return [{ severity: "note", message, remedy: "control it with the limits and energy_performance_preference_val" }];
}

function noteMissingFrequencies({ cpus }: CppcDescription): Diagnostic[] {
  if (cpus.every(({ capabilities }) => capabilities.lowestMhz > 0 && capabilities.nominalMhz > 0)) return [];
  const message = "the board does not give both its lowest and its nominal frequency, so 1 perf is assumed to be 1 MHz";
  return [{ severity: "note", message, remedy: "set lowest-freq and nominal-freq in an overlay" }];
}
