import { diskFiles } from "../../host/node/files.js";
import { openWorkload } from "../../host/workloads/open.js";
import type { Recording } from "../../host/workloads/recording.js";
import { readRecording } from "../../host/workloads/traces/formats.js";
import { TextFile } from "../../host/workloads/traces/text-file.js";
import { boardOf, start } from "../generic/support.js";
import { memoryFiles } from "../support/files.js";

export const open = (content: string | Uint8Array) => openWorkload("x", memoryFiles({ x: content }));

export const recordingAt = (path: string) =>
  diskFiles.stream?.(path, (chunks) => readRecording(new TextFile(path, chunks))) as Recording;

/** Arm's Juno r0, as LISA describes it: CPUs 0 and 3 to 5 are little, 1 and 2 big. */
export const JUNO = [
  { cpus: [0, 3, 4, 5], mhz: [850, 775, 700, 575, 450], capacity: 446 },
  { cpus: [1, 2], mhz: [1100, 950, 800, 625, 450], capacity: 1024 },
];

export type Domains = { cpus: number[]; mhz: number[]; capacity?: number }[];

/** A board on the generic SoC with the recorded machine's domains. Without capacities, its cores are alike. */
export function boardWith(domains: Domains) {
  const perCycle = domains.map(({ mhz, capacity }) => (capacity ? capacity / mhz[0] : 1));
  const board = boardOf(
    domains.map(({ cpus, mhz }, index) => ({
      cpus: cpus.length,
      mhz,
      workPerCycle: perCycle[index] / Math.max(...perCycle),
    })),
  );
  // boardOf numbers the CPUs domain by domain.
  const numbers = domains.flatMap(({ cpus }) => cpus);
  return {
    ...board,
    cpus: numbers.map((_, cpu) => board.cpus[numbers.indexOf(cpu)]),
    domains: board.domains.map((domain, index) => ({ ...domain, cpus: domains[index].cpus })),
  };
}

/** A workload that replays all of a recording, with each CPU starting at its first recorded frequency. */
export function wholeRecording(path: string) {
  const frequencies = recordingAt(path).cpus.map(({ clock }) => `${clock.hz.at(0)}Hz`);
  return `trace: ${JSON.stringify(path)}\nstart-freq: [${frequencies}]\n`;
}

/** Replays a trace on its own board, whose domains are told the recorded frequencies at the recorded times. */
export function replayAsRecorded(path: string, domains: Domains) {
  const { cpus } = recordingAt(path);
  const changes = domains.flatMap((domain, index) => {
    const { clock } = cpus[domain.cpus[0]];
    return Array.from({ length: clock.length }, (_, step) => ({
      atNs: step === 0 ? 0 : clock.startNs(step),
      domain: index,
      khz: clock.hz.at(step) / 1000,
    }));
  });
  const machine = start(boardWith(domains), { workload: wholeRecording(path), policy: "userspace" });
  const { policy, index } = machine.policy.tunables.find(({ name }) => name === "frequency");
  for (const { atNs, domain, khz } of changes.sort((one, other) => one.atNs - other.atNs)) {
    machine.run(Math.max(0, atNs - machine.result().durationUs * 1000));
    machine.call((entries) => entries.cpuFreqTune(domain, policy, index, khz));
  }
  return { result: machine.finish(), recordedUs: cpus.map(({ busyNs }) => busyNs / 1000) };
}
