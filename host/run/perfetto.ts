import { formatCpus } from "../common/text.js";
import { significant } from "../common/units.js";
import { describeRequest } from "../console/qos.js";
import type { Machine } from "../machine/machine.js";
import type { QosTarget } from "../machine/qos-targets.js";
import { NO_TASK } from "../signals/edges.js";
import type { Probe, Signal } from "../signals/probe.js";

/** Each counter's name, unit and scale. Perfetto draws a name that starts with "power" as a rate of change. */
const COUNTERS = {
  frequency: ["frequency", "MHz", 1e-6],
  voltage: ["voltage", "V", 1e-6],
  power: ["total power", "mW", 1e3],
  temperature: ["temperature", "°C", 1],
} as const;

/** Perfetto shows a process as a group, and its threads as tracks. */
interface TrackId {
  readonly pid: number;
  readonly tid?: number;
}

/** Streams a run in Chrome's JSON trace format. */
export class PerfettoTrace {
  private readonly groups = new Map<string, number>();
  private readonly trackIds: readonly (TrackId | undefined)[];
  /** For each signal, the slice that is currently open. */
  private readonly open: ({ readonly sinceNs: number; readonly name: string } | undefined)[] = [];
  /** The id of each active QoS request, by its text. */
  private requests = new Map<string, number>();
  private lastId = 0;
  private separator = "\n";

  constructor(
    private readonly probe: Probe,
    private readonly write: (text: string) => void,
  ) {
    write('{"displayTimeUnit":"ns","traceEvents":[');
    this.trackIds = probe.signals.map((signal) => this.trackIdOf(signal));
    probe.listen((signal, atNs, value) => this.change(signal, atNs, value));
  }

  /** Traces QoS requests. No register shows them, so they are read from the booted firmware's memory. */
  followRequests({ qos }: Machine): void {
    const requestsFor = (target: QosTarget): string[] =>
      qos
        .requestsFor(target)
        .flatMap((request) =>
          request.isDefault ? [] : `${request.holder}: ${target.name} ${describeRequest(request)}`,
        );
    let lastChangeCount: number | undefined;
    this.probe.atFirmwareReturn(() => {
      const changes = qos.changeCount;
      if (changes !== lastChangeCount) this.setRequests(qos.targets.flatMap(requestsFor));
      lastChangeCount = changes;
    });
  }

  finish(): void {
    const { probe } = this;
    probe.flush();
    for (const signal of probe.signals.keys()) this.endSlice(signal, probe.nowNs);
    this.setRequests([]);
    this.write("\n]}\n");
  }

  private trackIdOf(signal: Signal): TrackId | undefined {
    switch (signal.kind) {
      case "load":
        return undefined;
      case "frequency":
      case "voltage":
        return { pid: this.group(`Clock of ${formatCpus(this.probe.board.domains[signal.domain]?.cpus ?? [])}`) };
      case "probe":
        return { pid: this.group(`Policy of ${formatCpus(this.probe.board.domains[signal.domain]?.cpus ?? [])}`) };
      case "metric":
        return { pid: this.group("Metrics") };
      case "cpu":
        return this.track(`CPU ${signal.cpu}`, "idle state");
      case "task":
        return this.track(`CPU ${signal.cpu}`, "task");
      case "power-domain":
        return this.track("Power domains", signal.name);
      case "miss":
        return this.track("Deadlines", "missed");
      default:
        return { pid: this.group("Chip") };
    }
  }

  private group(name: string): number {
    const known = this.groups.get(name);
    if (known) return known;
    const pid = ++this.lastId;
    this.groups.set(name, pid);
    this.emit({ ph: "M", pid, name: "process_name", args: { name } });
    return pid;
  }

  /** Each thread id must differ from all other thread and process ids, because Perfetto treats them as Linux ids. */
  private track(group: string, name: string): TrackId {
    const trackId = { pid: this.group(group), tid: ++this.lastId };
    this.emit({ ph: "M", ...trackId, name: "thread_name", args: { name } });
    return trackId;
  }

  private change(index: number, atNs: number, value: number): void {
    const { probe } = this;
    const [signal, place, ts] = [probe.signals[index] as Signal, this.trackIds[index], atNs / 1000];
    if (signal.kind === "load") return;
    if (signal.kind === "miss") this.emit({ ph: "i", ...place, ts, s: "t", name: probe.taskName(value) });
    else if (signal.kind === "task" || "states" in signal) {
      this.endSlice(index, atNs);
      const isBlank = signal.kind === "task" ? value === NO_TASK : signal.kind === "cpu" && value === 0;
      const name = ("states" in signal ? signal.states[value] : probe.taskName(value)) ?? "";
      if (!isBlank) this.open[index] = { sinceNs: atNs, name };
    } else if (signal.kind === "probe" || signal.kind === "metric") {
      // A counter cannot have a gap, so it keeps its last value once another policy has taken over.
      if (Number.isNaN(value)) return;
      this.emit({ ph: "C", ...place, ts, name: signal.name, args: { [signal.unit || "value"]: value } });
    } else {
      const [name, unit, scale] = COUNTERS[signal.kind];
      this.emit({ ph: "C", ...place, ts, name, args: { [unit]: significant(value * scale, 9) } });
    }
  }

  private endSlice(signal: number, atNs: number): void {
    const { sinceNs = atNs, name } = this.open[signal] ?? {};
    this.open[signal] = undefined;
    if (atNs > sinceNs)
      this.emit({ ph: "X", ...this.trackIds[signal], ts: sinceNs / 1000, dur: (atNs - sinceNs) / 1000, name });
  }

  private setRequests(active: readonly string[]): void {
    const before = this.requests;
    const mark = (ph: "b" | "e", name: string, id: number): void =>
      this.emit({ ph, pid: this.group("QoS requests"), ts: this.probe.nowNs / 1000, cat: "qos", name, id });
    this.requests = new Map(active.map((name) => [name, before.get(name) ?? ++this.lastId]));
    for (const [name, id] of before) if (!this.requests.has(name)) mark("e", name, id);
    for (const [name, id] of this.requests) if (!before.has(name)) mark("b", name, id);
  }

  private emit(event: object): void {
    this.write(this.separator + JSON.stringify(event));
    this.separator = ",\n";
  }
}
