// Adds up what Linux did in one run, from its trace. It shares no code with Downclock's trace reader or energy model.

import { sum } from "../../host/common/sum.js";
import type { ClockDomain } from "./boards.js";

/** The part of a run that counts, in seconds from its trace's first event. The tasks settle before it. */
export const WINDOW_SECONDS = [0.6, 3.9] as const;
export const TICK_US = 4000;

const [FROM, TO] = WINDOW_SECONDS;
const EVENT = /\[(\d+)\] \S+ +([\d.]+): (\w+): (.*)/g;

export interface DomainFigures {
  readonly cpus: readonly number[];
  readonly capacity: number;
  readonly meanMhz: number;
  readonly changes: number;
  readonly workShare: number;
  /** The share of the window at each frequency, by MHz. */
  readonly residency: Readonly<Record<string, number>>;
}

export interface TraceFigures {
  readonly tickPhaseUs: number;
  readonly joules: number;
  readonly busySeconds: readonly number[];
  readonly overutilizedShare?: number | undefined;
  readonly domains: readonly DomainFigures[];
}

export function round(value: number, digits: number): number {
  return Number(value.toFixed(digits));
}

interface CpuMeter {
  isBusy: boolean;
  busySeconds: number;
}

class DomainMeter {
  joules = 0;
  work = 0;
  private mhz = 0;
  private changes = 0;
  private readonly secondsByMhz = new Map<number, number>();

  constructor(
    readonly domain: ClockDomain,
    private readonly cpus: readonly CpuMeter[],
  ) {}

  setFrequency(mhz: number, isInWindow: boolean): void {
    if (isInWindow && mhz !== this.mhz) this.changes++;
    this.mhz = mhz;
  }

  advance(seconds: number): void {
    const { mhz, cpus } = this;
    const { powerCoefficient, voltsByMhz, capacity } = this.domain;
    const busyCount = cpus.filter(({ isBusy }) => isBusy).length;
    const busyWatts = powerCoefficient * (voltsByMhz.get(mhz) ?? Number.NaN) ** 2 * mhz * 1e-6;
    this.joules += seconds * busyWatts * (busyCount + (cpus.length - busyCount) / 10);
    this.work += seconds * busyCount * mhz * capacity;
    this.secondsByMhz.set(mhz, (this.secondsByMhz.get(mhz) ?? 0) + seconds);
  }

  figures(workOfBoard: number): DomainFigures {
    const { cpus, capacity, voltsByMhz } = this.domain;
    const shareAt = (mhz: number): number => round((this.secondsByMhz.get(mhz) ?? 0) / (TO - FROM), 4);
    return {
      cpus,
      capacity: round(capacity, 6),
      meanMhz: round(sum(this.secondsByMhz, ([mhz, seconds]) => mhz * seconds) / (TO - FROM), 1),
      changes: this.changes,
      workShare: round(this.work / workOfBoard, 4),
      residency: Object.fromEntries([...voltsByMhz.keys()].map((mhz) => [mhz, shareAt(mhz)])),
    };
  }
}

/** Throws if the trace is incomplete. `name` is for that message. */
export function measureTrace(name: string, trace: string, board: readonly ClockDomain[]): TraceFigures {
  const [, kept, written] = /entries-written: (\d+)\/(\d+)/.exec(trace) ?? [];
  if (kept !== written) throw new Error(`the trace of ${name} has lost events: record fewer jobs or fewer events`);

  const cpus: CpuMeter[] = board.flatMap((domain) => domain.cpus).map(() => ({ isBusy: false, busySeconds: 0 }));
  const meters = board.map((domain) => {
    const own = cpus.filter((_, cpu) => domain.cpus.includes(cpu));
    return new DomainMeter(domain, own);
  });
  let isOverutilized = false;
  let overutilizedSeconds = 0;
  let origin: number | undefined;
  let lastTime = 0;

  for (const [, cpuNumber, timestamp, event, fields = ""] of trace.matchAll(EVENT)) {
    origin ??= Number(timestamp);
    const time = Number(timestamp) - origin;
    const seconds = Math.min(time, TO) - Math.max(lastTime, FROM);
    lastTime = time;
    if (seconds > 0) {
      for (const meter of meters) meter.advance(seconds);
      for (const cpu of cpus) if (cpu.isBusy) cpu.busySeconds += seconds;
      if (isOverutilized) overutilizedSeconds += seconds;
    }

    const cpu = cpus[Number(cpuNumber)];
    if (cpu && event === "sched_switch") cpu.isBusy = !fields.includes("next_pid=0 ");
    if (event === "overutilized") isOverutilized = fields === "flag=1";
    if (event === "cpu_frequency" || fields.startsWith("cpu_frequency_devlib:")) {
      const [, khz, target] = /state=(\d+) cpu_id=(\d+)/.exec(fields) ?? [];
      const meter = meters.find(({ domain }) => domain.cpus.includes(Number(target)));
      meter?.setFrequency(Number(khz) / 1000, time >= FROM && time < TO);
    }
  }

  const joules = sum(meters, (meter) => meter.joules);
  if (origin === undefined || lastTime < TO) throw new Error(`the trace of ${name} ends before ${TO} s`);
  if (Number.isNaN(joules)) throw new Error(`the trace of ${name} has a frequency that its board lacks`);
  const work = sum(meters, (meter) => meter.work);
  return {
    tickPhaseUs: Math.round(origin * 1e6) % TICK_US,
    joules: round(joules, 5),
    busySeconds: cpus.map(({ busySeconds }) => round(busySeconds, 4)),
    overutilizedShare: round(overutilizedSeconds / (TO - FROM), 3),
    domains: meters.map((meter) => meter.figures(work)),
  };
}
