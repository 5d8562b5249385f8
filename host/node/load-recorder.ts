// Records Linux's CPU time counters in the newer version of powerd++'s .load format.

import { readFileSync } from "node:fs";
import { InputError } from "../common/diagnostic.js";
import { FEATURES, UNKNOWN_CLOCKS } from "../workloads/traces/loadrec.js";
import { BusyTime, type CpuTicks } from "./busy-time.js";

/** The format needs a frequency for every CPU. The header lists the CPUs that use this placeholder. */
const PLACEHOLDER_MHZ = 1000;

/** Returns undefined if the file does not exist or cannot be read. */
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
  /** The first of cpufreq and /proc/cpuinfo that the machine has. */
  readonly clockSource: "cpufreq" | "cpuinfo" | "none";
  /** The lines that begin the file: its header, and the counts since boot. */
  readonly preamble: string;
  readonly cpuCount: number;
  /** Has an entry for each CPU that was online at the last reading. */
  private readonly busyTimes = new Map<number, BusyTime>();
  private readonly mhz: number[];

  constructor(private readonly read: ReadText = readSystemFile) {
    const online = [...this.readTicks().keys()];
    if (online.length === 0) {
      const remedy = "run it on Linux; on FreeBSD, powerd++'s loadrec writes the same format";
      throw new InputError("this machine has no /proc/stat with a line for each CPU", remedy);
    }
    // A CPU that is offline now may come back.
    const lastPresent = Number(/(\d+)\s*$/.exec(read("/sys/devices/system/cpu/present") ?? "")?.[1] ?? 0);
    this.cpuCount = Math.max(lastPresent, ...online) + 1;

    const listed = this.readCpuinfo();
    const hasCpufreq = online.some((cpu) => this.cpufreqMhz(cpu));
    this.clockSource = hasCpufreq ? "cpufreq" : listed.size > 0 ? "cpuinfo" : "none";
    this.mhz = Array.from({ length: this.cpuCount }, (_, cpu) => listed.get(cpu) ?? PLACEHOLDER_MHZ);
    this.readClocks();
    const unknown = [...this.mhz.keys()].filter(
      (cpu) => this.clockSource === "none" || (online.includes(cpu) && !listed.has(cpu) && !this.cpufreqMhz(cpu)),
    );
    const header = [
      `${FEATURES}=1`,
      ...(unknown.length > 0 ? [`${UNKNOWN_CLOCKS}=${unknown.join(" ")}`] : []),
      `hw.machine=${process.arch}`,
      `hw.ncpu=${this.cpuCount}`,
      ...this.mhz.flatMap((mhz, cpu) => [`dev.cpu.${cpu}.freq=${mhz}`, this.levelsOf(cpu)]),
    ];
    this.preamble = [...header, this.firstFrame()].join("\n");
  }

  /** Returns the line for the `lengthMs` since the previous frame. The tick counts in it are milliseconds. */
  frame(lengthMs: number): string {
    const ticks = this.readTicks();
    this.readClocks();
    return this.formatFrame(lengthMs, (cpu) => {
      const now = ticks.get(cpu);
      const busyTime = this.busyTimes.get(cpu);
      if (now && busyTime) return busyTime.split(now, lengthMs);
      // An offline CPU counts no idle time, so it starts afresh when it comes back.
      if (now) this.busyTimes.set(cpu, new BusyTime(now));
      else this.busyTimes.delete(cpu);
      return NO_TICKS;
    });
  }

  /** The counts since boot. They are read last, as the caller starts its clock when the constructor returns. */
  private firstFrame(): string {
    const ticks = this.readTicks();
    if ([...ticks.values()].every(({ sampled, idle }) => idle === 0 && sampled.every((count) => count === 0))) {
      const remedy = "record on the machine itself: some sandboxes show a /proc/stat that holds only zeros";
      throw new InputError("this machine's /proc/stat counts no CPU time", remedy);
    }
    for (const [cpu, now] of ticks) this.busyTimes.set(cpu, new BusyTime(now));
    return this.formatFrame(0, (cpu) => {
      const now = ticks.get(cpu);
      return now ? [...now.sampled, now.idle + now.steal] : NO_TICKS;
    });
  }

  private formatFrame(lengthMs: number, ticksOf: (cpu: number) => number[]): string {
    return `${[lengthMs, ...this.mhz, ...this.mhz.flatMap((_, cpu) => ticksOf(cpu))].join(" ")}\n`;
  }

  /** The counters of the online CPUs. A guest's time is already in user and nice. */
  private readTicks(): Map<number, CpuTicks> {
    const lines = (this.read("/proc/stat") ?? "").matchAll(/^cpu(\d+) +(.*)/gm);
    return new Map(
      Array.from(lines, ([, cpu, counts = ""]) => {
        const [user = 0, nice = 0, system = 0, idle = 0, iowait = 0, irq = 0, softirq = 0, steal = 0] = counts
          .split(" ")
          .map(Number);
        return [Number(cpu), { sampled: [user, nice, system, irq + softirq], idle: idle + iowait, steal }];
      }),
    );
  }

  /** Updates each CPU's frequency. A CPU that reports no frequency keeps its previous value. */
  private readClocks(): void {
    if (this.clockSource === "none") return;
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

  /** Returns the freq_levels line for powerd++'s tools: MHz/mW pairs, fastest first, with -1 for unknown power. */
  private levelsOf(cpu: number): string {
    const khz = this.readCpufreq(cpu, "scaling_available_frequencies")?.match(/\d+/g) ?? [];
    const mhz =
      khz.length > 0 ? khz.map((text) => Math.round(Number(text) / 1000)) : [this.mhz[cpu] ?? PLACEHOLDER_MHZ];
    const levels = mhz.sort((a, b) => b - a).map((text) => `${text}/-1`);
    return `dev.cpu.${cpu}.freq_levels=${levels.join(" ")}`;
  }

  private readCpufreq(cpu: number, name: string): string | undefined {
    return this.read(`/sys/devices/system/cpu/cpu${cpu}/cpufreq/${name}`);
  }
}
