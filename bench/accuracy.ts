// Replays traces of real machines, and measures how closely the simulator matches them.

import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { sum } from "../host/common/sum.js";
import { loadBoard, type Result } from "../host/index.js";
import type { Machine } from "../host/machine/machine.js";
import { diskFiles } from "../host/node/files.js";
import { packageRoot } from "../host/node/package.js";
import { bootSimulation } from "../host/run/simulation.js";
import type { Recording } from "../host/workloads/recording.js";
import { readRecording } from "../host/workloads/traces/formats.js";
import { TextFile } from "../host/workloads/traces/text-file.js";

const TRACES = join(packageRoot, "../shared/corpus/traces");

/** Every recording of Linux under QEMU. The project keeps a selection of them. */
export const FULL_LINUX_SET = join(packageRoot, "../shared/corpus/kernel");

export const hasTraces = existsSync(TRACES) && existsSync(FULL_LINUX_SET);

export interface RecordedDomain {
  readonly cpus: readonly [number, ...number[]];
  /** Fastest first. */
  readonly mhz: readonly [number, ...number[]];
  /** Linux's capacity at the top frequency. Without it, all cores do the same work in a cycle. */
  readonly capacity?: number;
}

export interface RecordedMachine {
  readonly path: string;
  readonly domains: readonly RecordedDomain[];
}

export interface AccuracyCase extends RecordedMachine {
  readonly name: string;
  /** The policy that is nearest to the machine's governor. */
  readonly policy: string;
}

export const ACCURACY_CASES: readonly AccuracyCase[] = [
  {
    name: "Juno",
    path: `${TRACES}/ftrace/juno-schedutil-idle-freq.txt`,
    policy: "schedutil",
    // Arm's Juno r0, as LISA describes it.
    domains: [
      { cpus: [0, 3, 4, 5], mhz: [850, 775, 700, 575, 450], capacity: 446 },
      { cpus: [1, 2], mhz: [1100, 950, 800, 625, 450], capacity: 1024 },
    ],
  },
  {
    name: "Phone",
    path: `${TRACES}/ftrace/android-8cpu-youtube.txt`,
    policy: "schedutil",
    domains: [
      { cpus: [0, 1, 2, 3], mhz: [518.4, 300] },
      { cpus: [4, 5, 6, 7], mhz: [499.2, 422.4, 345.6, 300] },
    ],
  },
  {
    name: "Laptop",
    path: `${TRACES}/powerdxx/freq_tracking.load`,
    policy: "load-target",
    domains: [
      {
        cpus: [0, 1, 2, 3],
        mhz: [2401, 2400, 2300, 2200, 2000, 1900, 1800, 1700, 1500, 1400, 1300, 1200, 1100, 900, 800, 768],
      },
    ],
  },
  {
    name: "Juno, fixed",
    path: `${TRACES}/ftrace/juno-rtapp-switch-wakeup.txt`,
    policy: "performance",
    domains: [
      { cpus: [0, 3, 4, 5], mhz: [950] },
      { cpus: [1, 2], mhz: [1200] },
    ],
  },
];

const hzOf = (mhz: number): number => Math.round(mhz * 1e6);

/** Describes a board on the generic SoC that has the recorded machine's frequency domains. */
function devicetreeOf(domains: readonly RecordedDomain[]): string {
  const cpuNodes: string[] = [];
  const tables = domains.map(({ cpus, mhz, capacity }, index) => {
    const dmips = capacity ? `capacity-dmips-mhz = <${Math.round((1e6 * capacity) / mhz[0])}>;` : "";
    for (const cpu of cpus) {
      cpuNodes[cpu] =
        `cpu@${cpu} { device_type = "cpu"; reg = <${cpu}>; operating-points-v2 = <&t${index}>; ${dmips} };`;
    }
    const points = mhz.map(hzOf).map((hz) => `opp-${hz} { opp-hz = /bits/ 64 <${hz}>; clock-latency-ns = <100000>; };`);
    return `t${index}: opp-table-${index} { compatible = "operating-points-v2"; opp-shared; ${points.join("\n")} };`;
  });
  return `/dts-v1/;
    / {
      compatible = "downclock,generic";
      cpus { #address-cells = <1>; #size-cells = <0>; ${cpuNodes.join("\n")} };
      cpu-freq { compatible = "downclock,cpu-freq"; interval-us = <10000>; };
      ${tables.join("\n")}
    };`;
}

/** Boots a replay of the whole trace, in which each CPU starts at its first recorded frequency. */
async function bootReplay(
  { path, domains }: RecordedMachine,
  policy: string,
): Promise<{ machine: Machine; recording: Recording }> {
  const recording = diskFiles.stream?.(path, (chunks) => readRecording(new TextFile(path, chunks))) as Recording;
  const startFrequencies = recording.cpus.map(({ clock }) => `${clock.hz.at(0)}Hz`);
  const folder = mkdtempSync(join(tmpdir(), "downclock-replay-"));
  try {
    const [board, workload] = [join(folder, "board.dts"), join(folder, "replay.json")];
    writeFileSync(board, devicetreeOf(domains));
    writeFileSync(workload, JSON.stringify({ trace: path, "start-freq": startFrequencies }));
    const { machine } = await bootSimulation(loadBoard(board), { workload, policy });
    return { machine, recording };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function recordedCpuOf(recording: Recording, { cpus: [first] }: RecordedDomain): Recording["cpus"][number] {
  const cpu = recording.cpus[first];
  if (!cpu) throw new Error(`the trace has no CPU ${first}`);
  return cpu;
}

/** Replays a trace, and sets each domain to its recorded frequencies at the recorded times. */
export async function replayAsRecorded(recorded: RecordedMachine): Promise<{ result: Result; recordedUs: number[] }> {
  const { machine, recording } = await bootReplay(recorded, "userspace");
  const changes = recorded.domains.flatMap((domain, index) => {
    const { clock } = recordedCpuOf(recording, domain);
    return Array.from({ length: clock.length }, (_, step) => ({
      atNs: step === 0 ? 0 : clock.startNs(step),
      domain: index,
      khz: clock.hz.at(step) / 1000,
    }));
  });
  const frequency = machine.policy.tunables.find(({ name }) => name === "frequency");
  if (!frequency) throw new Error("the userspace policy has no tunable named frequency");
  for (const { atNs, domain, khz } of changes.sort((a, b) => a.atNs - b.atNs)) {
    machine.run(Math.max(0, atNs - machine.result().durationUs * 1000));
    machine.firmware.call((entries) => entries.cpuFreqTune(domain, frequency.policy, frequency.index, khz));
  }
  machine.run();
  return {
    result: machine.result(),
    recordedUs: recording.cpus.map((cpu) => sum(replayedSteps(cpu), (step) => cpu.activity.busyNs(step)) / 1000),
  };
}

/** Replays a trace at the top speed, and returns each CPU's cycles in the replay and in the trace. */
export async function cyclesByCpu(traced: RecordedMachine): Promise<{ replayed: number; recorded: number }[]> {
  const { machine, recording } = await bootReplay(traced, "performance");
  machine.run();
  const { cpus } = machine.result();
  return recording.cpus.map((cpu, index) => {
    const { activity, clock } = cpu;
    const topMhz = traced.domains.find((domain) => domain.cpus.includes(index))?.mhz[0] ?? 0;
    const cyclesOf = (step: number): number =>
      activity.shares.at(step) * clock.cyclesBetween(activity.startNs(step), activity.endNs(step));
    return { replayed: (cpus[index]?.busyUs ?? 0) * topMhz, recorded: sum(replayedSteps(cpu), cyclesOf) };
  });
}

/** A replay leaves out the work of the recorded governor's threads. */
function replayedSteps({ activity }: Recording["cpus"][number]): number[] {
  return Array.from({ length: activity.length }, (_, step) => step).filter((step) => !activity.isGovernorWork(step));
}

export interface FrequencyUse {
  /** The share of the time that was spent at each of the domain's frequencies. */
  readonly shares: readonly number[];
  readonly meanMhz: number;
  readonly transitions: number;
}

export interface FrequencyComparison {
  readonly domain: RecordedDomain;
  readonly spanNs: number;
  readonly recorded: FrequencyUse;
  readonly simulated: FrequencyUse;
  /** The overlap of the recorded and simulated residencies, from 0 to 1. */
  readonly overlap: number;
}

function frequencyUse({ mhz }: RecordedDomain, timeAt: (hz: number) => number, transitions: number): FrequencyUse {
  const total = sum(mhz.map((rate) => timeAt(hzOf(rate))));
  const shareOf = (rate: number): number => timeAt(hzOf(rate)) / total;
  return { shares: mhz.map(shareOf), meanMhz: sum(mhz.map((rate) => rate * shareOf(rate))), transitions };
}

/**
 * Lets the policy choose, and compares each domain with the trace. A comparison starts at the domain's first recorded
 * frequency, because its frequency before then is unknown.
 */
export async function compareFrequencies(accuracyCase: AccuracyCase): Promise<FrequencyComparison[]> {
  const comparisons: FrequencyComparison[] = [];
  for (const [index, domain] of accuracyCase.domains.entries()) {
    const { machine, recording } = await bootReplay(accuracyCase, accuracyCase.policy);
    const { clock, nsByHz } = recordedCpuOf(recording, domain);
    const steps = Array.from({ length: clock.length }, (_, step) => clock.hz.at(step));
    const recordedChanges = steps.filter((hz, step) => step > 0 && hz !== steps[step - 1]).length;
    const recorded = frequencyUse(domain, (hz) => nsByHz.get(hz) ?? 0, recordedChanges);

    machine.run(clock.startNs(0));
    const before = machine.result().domains[index];
    machine.run();
    const after = machine.result().domains[index];
    if (!before || !after) throw new Error(`the board has no domain ${index}`);
    const usAt = ({ residency }: typeof after, hz: number): number => residency.find((at) => at.hz === hz)?.us ?? 0;
    const simulated = frequencyUse(
      domain,
      (hz) => usAt(after, hz) - usAt(before, hz),
      after.transitions - before.transitions,
    );

    const overlap = sum(recorded.shares.map((share, at) => Math.min(share, simulated.shares[at] ?? 0)));
    comparisons.push({ domain, spanNs: recording.durationNs - clock.startNs(0), recorded, simulated, overlap });
  }
  return comparisons;
}
