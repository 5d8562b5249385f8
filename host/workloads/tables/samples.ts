import { type Diagnostic, InputError, type Place } from "../../common/diagnostic.js";
import { sum } from "../../common/sum.js";
import { formatTime } from "../../common/units.js";
import { MAX_DURATION_NS, MAX_RECORDED_CPUS } from "../limits.js";
import { RecordedCpu, type Recording } from "../recording.js";
import { ALL_CPUS } from "./cells.js";

/** The tools print whole seconds, so a time can be out by this much. */
export const CLOCK_STEP_NS = 1e9;

export interface Sample {
  /** When the sample ended. This is the time printed on its rows. */
  readonly endNs: number;
  lengthNs: number;
  /** The busy share and the frequency, by CPU. */
  readonly shares: Map<number, number>;
  hz?: Map<number, number>;
}

/** What sysstat and vmstat print: each row is the mean over the interval that ends at its time. */
export class Samples {
  readonly all: Sample[] = [];
  readonly notes: Diagnostic[] = [];
  private machineCpuCount: number | undefined;
  private gapsNs = 0;

  get last(): Sample | undefined {
    return this.all.at(-1);
  }

  /** Looks for sysstat's "(4 CPU)" in a line above the samples. */
  readCpuCount(text: string): void {
    const count = Number(/\((\d+) CPUs?\)/i.exec(text)?.[1]);
    if (count >= 1 && count <= MAX_RECORDED_CPUS) this.machineCpuCount ??= count;
  }

  add(endNs: number, lengthNs: number): Sample {
    const gapNs = endNs - lengthNs - (this.last?.endNs ?? endNs);
    if (gapNs > CLOCK_STEP_NS) this.gapsNs += gapNs;
    const sample = { endNs, lengthNs, shares: new Map() };
    this.all.push(sample);
    return sample;
  }

  /** Notes that the file ends in the middle of a sample, as it does when the tool is killed. */
  noteCutShort(place: Place): void {
    this.notes.push({
      severity: "note",
      message: "the last sample is cut short, so the recording ends before it",
      place,
    });
  }

  /** `place` is the location for errors that concern the whole file. */
  toRecording(place: Place, captureCommand: string): Recording {
    this.fillEmptySamples();
    const durationNs = sum(this.all, ({ lengthNs }) => lengthNs);
    if (durationNs === 0) {
      throw new InputError("the file holds no sample of the CPU load", `record with: ${captureCommand}`, { place });
    }
    if (durationNs > MAX_DURATION_NS) {
      throw new InputError("the recording is longer than 100 days", "keep the rows of a shorter time", { place });
    }
    if (this.gapsNs > 0) {
      const message = `nothing was recorded for ${formatTime(this.gapsNs)} between runs, so the replay joins the runs`;
      this.notes.push({ severity: "note", message });
    }

    const highestCpu = this.all.reduce((highest, { shares }) => Math.max(highest, ...shares.keys()), ALL_CPUS);
    const hasOnlyMean = highestCpu === ALL_CPUS;
    if (hasOnlyMean && this.machineCpuCount !== 1) this.notes.push(this.noteOnMean());
    const length = hasOnlyMean ? (this.machineCpuCount ?? 1) : highestCpu + 1;
    const cpus = Array.from({ length }, (_, cpu) => this.toCpu(hasOnlyMean ? ALL_CPUS : cpu).close(0, durationNs));
    return { kind: "csv", durationNs, cpus, notes: this.notes };
  }

  private toCpu(key: number): RecordedCpu {
    const cpu = new RecordedCpu();
    let atNs = 0;
    for (const { lengthNs, shares, hz } of this.all) {
      // A CPU that is offline has no row.
      cpu.activity.add(atNs, shares.get(key) ?? 0);
      const sampleHz = hz?.get(key);
      if (sampleHz) cpu.clock.add(atNs, sampleHz);
      atNs += lengthNs;
    }
    return cpu;
  }

  /**
   * Two samples that end near a second's boundary can print the same time. One then has no length, and its neighbour
   * has both lengths. This splits that length between them.
   */
  private fillEmptySamples(): void {
    for (const [index, sample] of this.all.entries()) {
      if (sample.lengthNs > 0) continue;
      const [before, after] = [this.all[index - 1], this.all[index + 1]];
      const longer = (after?.lengthNs ?? 0) > (before?.lengthNs ?? 0) ? after : before;
      if (!longer) continue;
      sample.lengthNs = Math.floor(longer.lengthNs / 2);
      longer.lengthNs -= sample.lengthNs;
    }
  }

  private noteOnMean(): Diagnostic {
    const count = this.machineCpuCount;
    if (count === undefined) {
      const message = "the file has the mean load of the machine's CPUs but not their number, so it counts as one CPU";
      return { severity: "note", message, remedy: 'if there were more, add a first line like "# (4 CPU)"' };
    }
    const message = `the file has only the mean load of its ${count} CPUs, so each of them gets that load`;
    return { severity: "note", message, remedy: "to tell the CPUs apart, record with: mpstat -P ALL 1" };
  }
}
