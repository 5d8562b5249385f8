// Linux's counts of CPU time, as the newer version of powerd++'s .load format.

import { readFileSync } from "node:fs";
import { InputError } from "../common/diagnostic.js";
import { FEATURES } from "../workloads/traces/loadrec.js";

/** Where the machine tells no frequency. Fitting scales it away. */
export const ASSUMED_MHZ = 1000;

/** Undefined for a file that is not there, or cannot be read. */
export type ReadText = (path: string) => string | undefined;

function readSystemFile(path: string): string | undefined {
  try {
    return readFileSync(path, "latin1");
  } catch {
    return undefined;
  }
}

const NO_TICKS = [0, 0, 0, 0, 0];

export class LoadRecorder {
  /** The first of cpufreq, /proc/cpuinfo and `ASSUMED_MHZ` that the machine has. */
  readonly clockSource: "cpufreq" | "cpuinfo" | "assumed";
  /** The lines that begin the file: its header, and the counts since boot. */
  readonly opening: string;
  readonly cpuCount: number;
  /** The latest of each CPU that has been seen online. */
  private readonly ticks: Map<number, number[]>;
  private readonly mhz: number[];

  constructor(private readonly read: ReadText = readSystemFile) {
    this.ticks = this.readTicks();
    if (this.ticks.size === 0) {
      const remedy = "run it on Linux; on FreeBSD, powerd++'s loadrec writes the same format";
      throw new InputError("this machine has no /proc/stat with a line for each CPU", remedy);
    }
    // A CPU that is offline now may come back.
    const lastPresent = Number(/(\d+)\s*$/.exec(read("/sys/devices/system/cpu/present") ?? "")?.[1] ?? 0);
    this.cpuCount = Math.max(lastPresent, ...this.ticks.keys()) + 1;

    const online = [...this.ticks.keys()];
    const listed = this.readCpuinfo();
    const hasCpufreq = online.some((cpu) => this.cpufreqMhz(cpu));
    this.clockSource = hasCpufreq ? "cpufreq" : listed.size > 0 ? "cpuinfo" : "assumed";
    this.mhz = Array.from({ length: this.cpuCount }, (_, cpu) => listed.get(cpu) ?? ASSUMED_MHZ);
    this.readClocks();
    this.opening = [
      `${FEATURES}=1`,
      `hw.machine=${process.arch}`,
      `hw.ncpu=${this.cpuCount}`,
      ...this.mhz.flatMap((mhz, cpu) => [`dev.cpu.${cpu}.freq=${mhz}`, this.levelsOf(cpu)]),
      this.formatFrame(0, (cpu) => this.ticks.get(cpu) ?? NO_TICKS),
    ].join("\n");
  }

  /** The line for what has happened since the last, `lengthMs` ago. */
  frame(lengthMs: number): string {
    const now = this.readTicks();
    this.readClocks();
    const line = this.formatFrame(lengthMs, (cpu) => {
      const before = this.ticks.get(cpu);
      // iowait can go down.
      return (before && now.get(cpu)?.map((count, kind) => Math.max(0, count - (before[kind] ?? 0)))) ?? NO_TICKS;
    });
    for (const [cpu, counts] of now) this.ticks.set(cpu, counts);
    return line;
  }

  private formatFrame(lengthMs: number, ticksOf: (cpu: number) => number[]): string {
    return `${[lengthMs, ...this.mhz, ...this.mhz.flatMap((_, cpu) => ticksOf(cpu))].join(" ")}\n`;
  }

  /** Of the online CPUs: user, nice, system, interrupt and idle. A guest's time is already in the first two. */
  private readTicks(): Map<number, number[]> {
    const lines = (this.read("/proc/stat") ?? "").matchAll(/^cpu(\d+) +(.*)/gm);
    return new Map(
      Array.from(lines, ([, cpu, counts = ""]) => {
        const [user = 0, nice = 0, system = 0, idle = 0, iowait = 0, irq = 0, softirq = 0, steal = 0] = counts
          .split(" ")
          .map(Number);
        return [Number(cpu), [user, nice, system, irq + softirq, idle + iowait + steal]];
      }),
    );
  }

  /** A CPU that tells none just now keeps its last. */
  private readClocks(): void {
    if (this.clockSource === "assumed") return;
    const listed = this.clockSource === "cpuinfo" ? this.readCpuinfo() : undefined;
    for (const [cpu, last] of this.mhz.entries()) {
      this.mhz[cpu] = (listed ? listed.get(cpu) : this.cpufreqMhz(cpu)) || last;
    }
  }

  private cpufreqMhz(cpu: number): number {
    return Math.round(Number(this.readCpufreq(cpu, "scaling_cur_freq")) / 1000) || 0;
  }

  private readCpuinfo(): Map<number, number> {
    const listed = new Map<number, number>();
    for (const entry of (this.read("/proc/cpuinfo") ?? "").split("\n\n")) {
      const [, cpu] = /^processor\s*: (\d+)/m.exec(entry) ?? [];
      const mhz = Math.round(Number(/^cpu MHz\s*: ([\d.]+)/m.exec(entry)?.[1]));
      if (cpu && mhz > 0) listed.set(Number(cpu), mhz);
    }
    return listed;
  }

  /** For powerd++'s own tools: MHz/mW, the fastest first, with -1 for a power that is not known. */
  private levelsOf(cpu: number): string {
    const khz = this.readCpufreq(cpu, "scaling_available_frequencies")?.match(/\d+/g) ?? [];
    const mhz = khz.length > 0 ? khz.map((one) => Math.round(Number(one) / 1000)) : [this.mhz[cpu] ?? ASSUMED_MHZ];
    const levels = mhz.sort((one, other) => other - one).map((one) => `${one}/-1`);
    return `dev.cpu.${cpu}.freq_levels=${levels.join(" ")}`;
  }

  private readCpufreq(cpu: number, name: string): string | undefined {
    return this.read(`/sys/devices/system/cpu/cpu${cpu}/cpufreq/${name}`);
  }
}
