import type { IdleState } from "../board/power-model.js";
import { sum } from "../common/sum.js";
import { significant } from "../common/units.js";
import type { Firmware } from "../firmware/firmware.js";
import { type Cpu, OFFLINE, POLL } from "../sim/cpu.js";
import type { DomainTotals, FrequencyDomain } from "../sim/frequency-domain.js";
import type { Core } from "../sim/os/core.js";
import { ScriptedTask } from "../sim/os/scripted-task.js";
import type { SimulatedBoard } from "../sim/os/simulated-board.js";
import type { DeadlineTotals, Task } from "../sim/os/task.js";
import { TimeHistogram } from "../sim/os/time-histogram.js";
import { NO_WORK, type WorkTotals } from "../sim/os/work.js";
import type { Platform } from "../sim/platform.js";
import type { Cycle } from "../workloads/cycles.js";
import { measureBattery } from "./battery.js";
import { cpuEnergyParts, externalEnergyParts, measureWakeUps, withRoundedJoules } from "./breakdown.js";
import { measureResponses, worstWakeUpOf } from "./responses.js";
import type { CpuResult, Deadlines, DomainResult, PowerSource, Result, WorkResult } from "./result.js";

/** What a result is read from. */
export interface MeasuredBoard extends SimulatedBoard {
  readonly firmware: Firmware;
  readonly log: Result["log"];
  readonly recovery: { readonly recoveredNs: number | undefined } | undefined;
  readonly canCheckRecovery: boolean;
  readonly longestCycle: Cycle | undefined;
}

export type Measurements = Pick<
  Result,
  | "durationUs"
  | "energy"
  | "battery"
  | "work"
  | "heat"
  | "domains"
  | "cpus"
  | "powerDomains"
  | "devices"
  | "buses"
  | "deadlines"
  | "tasks"
  | "wakeups"
  | "worstWakeup"
  | "faults"
  | "log"
>;

/**
 * Reads the hardware model's counters and changes no state. Only the log and the throttled time come from the firmware.
 *
 * Returns a function that formats the measurements, because nobody reads those of most steps. The board may have
 * changed by the time that it is called, so it must use only the values that were copied here.
 */
export function measure(system: MeasuredBoard): () => Measurements {
  const { platform, os, log } = system;
  const { nowNs } = platform.clock;
  const totals = platform.domains.map((domain) => domain.totals());
  const work = workOfTasks(system);
  const energy = measureEnergy(platform, totals);
  const breakdown = [...cpuEnergyParts(system, totals), ...externalEnergyParts(system, totals)];
  const battery = measureBattery(platform, system.board, energy, system.longestCycle);
  const heat = measureHeat(system);
  const wakeups = measureWakeUps(system);
  const faults = measureFaults(system);
  const logSoFar = { total: log.total, lines: [...log.lines] };
  const details = {
    cpus: platform.cpus.map((cpu) => measureCpu(cpu, cpu.idleStates, nowNs)),
    powerDomains: platform.powerDomains.map((domain) => {
      const { name, residency } = domain.totals();
      const roundToUs = cumulativeRounder();
      return {
        name,
        residency: residency.map(({ state, ns, ...counts }) => ({ state, us: roundToUs(ns), ...counts })),
      };
    }),
    ...measureDevices(platform),
    buses: platform.serialBuses.map((totals) => totals()),
    ...measureDeadlines(os.tasks.all, work, os.cores, nowNs),
  };
  return () => ({
    durationUs: toUs(nowNs),
    energy: { ...energy, breakdown: breakdown.map(withRoundedJoules) },
    ...battery,
    work: measureWork(work),
    ...heat,
    domains: platform.domains.map((domain, index) => measureDomain(domain, totals[index] as DomainTotals, nowNs)),
    ...details,
    wakeups: wakeups.map(withRoundedJoules),
    ...faults,
    log: logSoFar,
  });
}

function measureDevices({ supply: { devices } }: Platform): Pick<Result, "devices"> {
  if (devices.length === 0) return {};
  return {
    devices: devices.map((device) => ({
      name: device.description.name,
      enabledUs: toUs(device.enabledNs()),
      enables: device.enables,
    })),
  };
}

function measureFaults({ platform: { faults }, recovery, canCheckRecovery }: MeasuredBoard): Pick<Result, "faults"> {
  if (faults.planned.length === 0) return {};
  const injected = faults.planned.map((fault) => {
    const strikes = faults.triggerCounts.get(fault);
    return { spec: fault.spec, ...(strikes === undefined ? {} : { strikes }) };
  });
  const recoveredAtUs = recovery?.recoveredNs === undefined ? null : toUs(recovery.recoveredNs);
  return {
    faults: { seed: faults.seed, injected, recoveredAtUs, ...(canCheckRecovery ? {} : { recoveryChecked: false }) },
  };
}

function toUs(ns: number): number {
  return Math.round(ns / 1000);
}

/** Returns a function that rounds successive parts to µs by their running total, so that they add up to the whole. */
function cumulativeRounder(): (ns: number) => number {
  let totalNs = 0;
  return (ns) => {
    const beforeUs = toUs(totalNs);
    totalNs += ns;
    return toUs(totalNs) - beforeUs;
  };
}

export function workOfTasks({ platform: { clock }, os }: SimulatedBoard): WorkTotals[] {
  const uncounted = new Map(os.cores.map((core) => core.uncountedWork()).filter((entry) => entry !== undefined));
  return os.tasks.all.map((task) => task.workTotals(clock.nowNs, uncounted.get(task) ?? NO_WORK));
}

export function measureWork(tasks: readonly WorkTotals[]): WorkResult {
  const stall = {
    doneUs: toUs(sum(tasks, ({ done }) => done.stallNs)),
    undoneUs: toUs(sum(tasks, ({ undone }) => undone.stallNs)),
    inProgressUs: toUs(sum(tasks, ({ inProgress }) => inProgress.stallNs)),
  };
  return {
    doneCycles: Math.round(sum(tasks, ({ done }) => done.cycles)),
    undoneCycles: Math.round(sum(tasks, ({ undone }) => undone.cycles)),
    droppedCycles: Math.round(sum(tasks, ({ droppedCycles }) => droppedCycles)),
    inProgressCycles: Math.round(sum(tasks, ({ inProgress }) => inProgress.cycles)),
    ...(stall.doneUs + stall.undoneUs > 0 && { stall }),
  };
}

function measureDeadlines(
  allTasks: readonly Task[],
  work: readonly WorkTotals[],
  cores: readonly Core[],
  nowNs: number,
): Pick<Result, "deadlines" | "tasks" | "worstWakeup"> {
  const lateness = allTasks.map((task) => task.lateness(nowNs));
  const totals = allTasks.map((task) => task.totals(nowNs));
  const tasks = allTasks.map((task, index) => {
    const own = totals[index] as DeadlineTotals;
    const { total, withDeadline, worstLatenessNs, worstDueNs, startUpMissed, worstLatenessAfterStartUpNs } = own;
    const late = lateness[index] as TimeHistogram;
    const counted = task.undoneCycles(nowNs);
    const undone = Math.max(0, counted - (cores[task.cpu] as Core).uncountedCyclesBeforeDeadline(task));
    const deadlines = deadlinesOf(withDeadline, late, Math.ceil(worstLatenessNs / 1000), Math.ceil(undone));
    const deadlock = task instanceof ScriptedTask &&
      task.blockedForeverNs <= nowNs && { deadlockedAtUs: toUs(task.blockedForeverNs) };
    const startUp = startUpMissed > 0 && {
      startUp: { missed: startUpMissed, worstLatenessAfterUs: Math.ceil(worstLatenessAfterStartUpNs / 1000) },
    };
    const ownWork = measureWork(work.slice(index, index + 1));
    const responses = measureResponses(task, nowNs, deadlines.worstLatenessUs);
    return {
      name: task.plan.name,
      ...deadlines,
      total,
      worstDueUs: toUs(worstDueNs),
      ...responses,
      ...deadlock,
      ...startUp,
      work: ownWork,
    };
  });
  const deadlineCount = sum(totals, ({ withDeadline }) => withDeadline);
  const worstUs = tasks.reduce((worst, task) => Math.max(worst, task.worstLatenessUs), 0);
  const undoneCycles = sum(tasks, (task) => task.undoneCycles);
  return {
    deadlines: deadlinesOf(deadlineCount, TimeHistogram.merge(lateness), worstUs, undoneCycles),
    tasks,
    worstWakeup: worstWakeUpOf(tasks),
  };
}

function deadlinesOf(total: number, late: TimeHistogram, worstLatenessUs: number, undoneCycles: number): Deadlines {
  const [medianUs = 0, p99Us = 0] = late.percentilesUs([50, 99], total);
  return {
    total,
    missed: late.count,
    medianLatenessUs: Math.min(worstLatenessUs, medianUs),
    p99LatenessUs: Math.min(worstLatenessUs, p99Us),
    worstLatenessUs,
    undoneCycles,
  };
}

function measureEnergy(platform: Platform, totals: DomainTotals[]): Omit<Result["energy"], "breakdown"> {
  const { clock, supply, supplyMicrovolts } = platform;
  const running = sum(totals, (domain) => domain.runningJoules);
  const idle = sum(totals, (domain) => domain.idleJoules);
  const transition = sum(totals, (domain) => domain.transitionJoules);
  const total = supply.inputJoules(running + idle + transition);
  const meanWatts = clock.nowNs > 0 ? (total * 1e9) / clock.nowNs : 0;
  return {
    totalJoules: significant(total, 9),
    runningJoules: significant(running, 9),
    idleJoules: significant(idle, 9),
    transitionJoules: significant(transition, 9),
    meanWatts: significant(meanWatts, 9),
    ...(supplyMicrovolts ? { meanAmps: significant((meanWatts * supply.efficiency * 1e6) / supplyMicrovolts, 9) } : {}),
    sources: { ...sourcesOf(platform) },
  };
}

function measureHeat({ platform: { heat, clock }, firmware, board }: MeasuredBoard): Pick<Result, "heat"> {
  if (!heat) return {};
  const toCelsius = (millicelsius: number): number => Math.round(millicelsius) / 1000;
  const figures = [board.heat?.kelvinPerWatt, board.heat?.timeConstantMs];
  return {
    heat: {
      ambientCelsius: toCelsius(heat.ambientMillicelsius),
      finalCelsius: toCelsius(heat.millicelsius),
      peakCelsius: toCelsius(heat.peakMillicelsius),
      throttledUs: toUs(Number(firmware.entries.inspectThrottledNs(BigInt(Math.round(clock.nowNs))))),
      kelvinPerWatt: significant(heat.kelvinPerWatt, 9),
      source: commonSource(figures.map((figure) => (figure === undefined ? "assumed" : "devicetree"))),
    },
  };
}

/** The sources of the power figures never change during a run, and are slow to find on a board with many CPUs. */
const knownSources = new WeakMap<Platform, Result["energy"]["sources"]>();

function sourcesOf(platform: Platform): Result["energy"]["sources"] {
  const sources = knownSources.get(platform) ?? { running: runningSource(platform), idle: idleSource(platform) };
  knownSources.set(platform, sources);
  return sources;
}

function runningSource({ domains }: Platform): PowerSource {
  const sources = domains.flatMap(({ description: { pstates, powerCoefficient } }) =>
    pstates.map(({ microwatts, fittedMicrowatts, microvolts }): PowerSource => {
      if (microwatts !== undefined) return "devicetree";
      if (fittedMicrowatts !== undefined) return "mixed";
      if (powerCoefficient === undefined) return "assumed";
      return microvolts === undefined ? "mixed" : "devicetree";
    }),
  );
  return commonSource(sources);
}

function idleSource({ domains, cpus, sharedLoads }: Platform): PowerSource {
  const pstates = domains.flatMap(({ description }) => description.pstates);
  const states = cpus.flatMap(({ idleStates }) => idleStates).filter(({ isMeasured }) => isMeasured !== undefined);
  const areMeasured = [
    ...pstates.map(({ idleMicrowatts }) => idleMicrowatts !== undefined),
    ...states.map(({ isMeasured }) => isMeasured),
    ...sharedLoads.flatMap(({ load }) => load.areMeasured ?? []),
  ];
  return commonSource(areMeasured.map((isMeasured) => (isMeasured ? "devicetree" : "assumed")));
}

function commonSource([first = "assumed", ...others]: PowerSource[]): PowerSource {
  return others.every((source) => source === first) ? first : "mixed";
}

export function measureDomain(domain: FrequencyDomain, totals: DomainTotals, nowNs: number): DomainResult {
  const rates = new Set([...domain.description.pstates.map(({ hz }) => hz), ...totals.residencyNs.keys()]);
  const residencies = [...rates]
    .sort((one, other) => other - one)
    .map((hz) => ({ hz, ns: totals.residencyNs.get(hz) ?? 0 }));
  const roundToUs = cumulativeRounder();
  return {
    cpus: domain.description.cpus,
    joules: significant(totals.runningJoules + totals.idleJoules + totals.transitionJoules, 9),
    transitions: totals.transitions,
    transitionUs: toUs(totals.transitionNs),
    finalHz: totals.accountedHz,
    meanHz: nowNs > 0 ? Math.round(sum(residencies, ({ hz, ns }) => hz * (ns / nowNs))) : totals.accountedHz,
    ...(domain.description.isContinuous ? { continuous: true as const } : {}),
    residency: residencies.map(({ hz, ns }) => ({ hz, us: roundToUs(ns) })),
  };
}

export function measureCpu(cpu: Cpu, states: readonly IdleState[], nowNs: number): CpuResult {
  const roundToUs = cumulativeRounder();
  return {
    busyUs: roundToUs(cpu.busyNs()),
    onlineUs: toUs(nowNs - cpu.idleTotals(OFFLINE).ns),
    idle: [...states, POLL].map((state) => {
      const { ns, entries } = cpu.idleTotals(state);
      return { name: state.name, us: roundToUs(ns), entries };
    }),
  };
}
