import type { Board } from "../board/board.js";
import type { IdleState } from "../board/power-model.js";
import { sum } from "../common/sum.js";
import type { ProbeInfo, TunableUnit } from "../firmware/catalog.js";
import { measureWork, workOfTasks } from "../result/measure.js";
import type { WorkResult } from "../result/result.js";
import { type Cpu, OFFLINE, POLL } from "../sim/cpu.js";
import type { FrequencyDomain } from "../sim/frequency-domain.js";
import type { Core } from "../sim/os/core.js";
import type { SimulatedBoard } from "../sim/os/simulated-board.js";
import { Task } from "../sim/os/task.js";
import type { Rail } from "../sim/rail.js";
import { NEVER } from "../sim/time.js";
import { NO_TASK } from "./edges.js";
import type { TimeGrid } from "./time-grid.js";

/** A quantity that varies during a run. Every signal except "miss" holds its value until the next change. */
export type Signal =
  /** Load is a share of the domain's CPUs, frequency is in Hz, and voltage is in µV. */
  | { readonly kind: "load" | "frequency" | "voltage"; readonly domain: number }
  /** A probe of the domain's policy, in the probe's unit. It is NaN while the policy in force has no such probe. */
  | ({ readonly kind: "probe"; readonly domain: number } & ProbeInfo)
  /** A custom metric, in its own unit. */
  | { readonly kind: "metric"; readonly name: string; readonly unit: TunableUnit }
  /** Watts and °C. */
  | { readonly kind: "power" | "temperature" }
  /** The value of these two kinds is an index into `states`. A CPU's states begin with AWAKE_STATES. */
  | { readonly kind: "cpu"; readonly cpu: number; readonly states: readonly string[] }
  | { readonly kind: "power-domain"; readonly name: string; readonly states: readonly string[] }
  /** Values for `taskName`. "task" is the running task or NO_TASK; "miss" is the task that is missing a deadline. */
  | { readonly kind: "task"; readonly cpu: number }
  | { readonly kind: "miss" };

export const AWAKE_STATES: readonly string[] = ["task", "firmware"];
/** An external device shows as a power domain with these states. */
const DEVICE_STATES = ["ON", "IDLE"];

/** Receives changes in time order. `signal` is an index into the probe's `signals`. */
export type Listener = (signal: number, atNs: number, value: number) => void;

/** Monitors a board's hardware model, as a logic analyser would. Attach it before the board boots. */
export class Probe {
  readonly signals: Signal[] = [];
  readonly board: Board;
  private readonly firmwareListeners: (() => void)[] = [];
  private readonly listeners: Listener[] = [];
  // A value is reported only after time has advanced, so listeners never see a value that lasted zero time.
  private readonly latest: number[] = [];
  private readonly reported: number[] = [];
  private readonly changed: number[] = [];
  private changedNs = 0;
  /** The names of a trace's minor tasks, which run merged as one task. Their signal values count down from NO_TASK. */
  private readonly mergedNames: string[] = [];
  private readonly mergedValues = new Map<string, number>();

  /** Nothing after `lastNs` is reported, even if the firmware is in the middle of a call at that time. */
  constructor(
    private readonly system: SimulatedBoard,
    readonly lastNs: number,
  ) {
    const { platform } = system;
    this.board = system.board;
    this.followMisses();
    const setPower = this.add({ kind: "power" });
    // Use whole nanowatts, so that the running total accumulates no rounding error.
    let totalNanowatts = 0;
    const { supply } = platform;
    const readPower = (): void => setPower(supply.inputWatts(totalNanowatts / 1e9));
    for (const [index, domain] of platform.domains.entries()) {
      let nanowatts = 0;
      this.followDomain(domain, index, () => {
        totalNanowatts -= nanowatts;
        nanowatts = Math.round(domain.watts() * 1e9);
        totalNanowatts += nanowatts;
        readPower();
      });
    }
    const { heat } = platform;
    if (heat) this.follow(heat, { kind: "temperature" }, () => Math.round(heat.millicelsius) / 1000);
    for (const domain of platform.powerDomains) {
      const { name, states, isAlwaysOn } = domain.spec;
      if (!isAlwaysOn) this.follow(domain, { kind: "power-domain", name, states }, () => domain.state);
    }
    for (const device of supply.devices) {
      this.follow(device, { kind: "power-domain", name: device.description.name, states: DEVICE_STATES }, () => {
        readPower();
        return Number(!device.isEnabled);
      });
    }
  }

  get nowNs(): number {
    return Math.min(this.system.platform.clock.nowNs, this.lastNs);
  }

  taskName(task: number): string | undefined {
    return task < NO_TASK ? this.mergedNames[NO_TASK - 1 - task] : this.system.os.tasks.all[task]?.plan.name;
  }

  /** Calls `listener` at the end of each of the grid's slices. */
  atSliceEnds(grid: TimeGrid, listener: () => void): void {
    grid.atSliceEnds(this.system.platform.clock, this.lastNs, listener);
  }

  /** Calls `listener` whenever all calls into the firmware have returned, so that its state is safe to inspect. */
  atFirmwareReturn(listener: () => void): void {
    this.firmwareListeners.push(listener);
  }

  /** The work since boot. */
  work(): WorkResult {
    return measureWork(workOfTasks(this.system));
  }

  listen(listener: Listener): void {
    this.listeners.push(listener);
  }

  /** Reports all pending changes to the listeners. */
  flush(): void {
    this.system.platform.heat?.watcher?.();
    this.notifyChanged();
  }

  /** Adds a signal, and returns the function that sets it. Add every signal before the first listener. */
  add(signal: Signal): (value: number) => void {
    const index = this.signals.push(signal) - 1;
    const { clock } = this.system.platform;
    this.latest.push(Number.NaN);
    this.reported.push(Number.NaN);
    return (value) => {
      if (Object.is(value, this.latest[index]) || clock.nowNs > this.lastNs) return;
      if (clock.nowNs > this.changedNs) this.notifyChanged();
      this.latest[index] = value;
      this.changed.push(index);
    };
  }

  private notifyChanged(): void {
    for (let index = this.changed.pop(); index !== undefined; index = this.changed.pop()) {
      const value = this.latest[index] as number;
      if (value !== this.reported[index]) this.notify(index, this.changedNs, value);
      this.reported[index] = value;
    }
    this.changedNs = this.nowNs;
  }

  private notify(signal: number, atNs: number, value: number): void {
    for (const listener of this.listeners) listener(signal, atNs, value);
  }

  private follow(part: { watcher: (() => void) | undefined }, signal: Signal, read: () => number): void {
    const set = this.add(signal);
    part.watcher = () => set(read());
    part.watcher();
  }

  private followDomain(domain: FrequencyDomain, index: number, readPower: () => void): void {
    const setLoad = this.add({ kind: "load", domain: index });
    const readLoad = (): void => setLoad(sum(domain.cpus, (cpu) => Number(!cpu.isAsleep)) / domain.cpus.length);
    this.follow(domain, { kind: "frequency", domain: index }, () => {
      readPower();
      return domain.accountedHz;
    });
    const rail = this.system.model.railOf?.(index);
    // A table without voltages leaves its rail at 0.
    if (rail?.target) this.followRail(rail, index);
    for (const cpu of domain.cpus) this.followCpu(cpu, readLoad);
  }

  /** A ramp shows as one step, at its mean. */
  private followRail(rail: Rail, domain: number): void {
    const setVoltage = this.add({ kind: "voltage", domain });
    const update = (): void => setVoltage((rail.microvolts + rail.target) / 2);
    rail.onChange(update);
    update();
  }

  private followCpu(cpu: Cpu, readLoad: () => void): void {
    const idleStates = [POLL, ...cpu.idleStates, OFFLINE];
    const states = [...AWAKE_STATES, ...idleStates.map(({ name }) => name)];
    const setState = this.add({ kind: "cpu", cpu: cpu.index, states });
    const setTask = this.add({ kind: "task", cpu: cpu.index });
    const onSwitch = (activity: Task | IdleState | undefined): void => {
      const isTask = activity instanceof Task;
      setTask(isTask ? this.taskValueOf(activity) : NO_TASK);
      setState(isTask ? 0 : activity === undefined ? 1 : AWAKE_STATES.length + idleStates.indexOf(activity));
      readLoad();
    };
    cpu.watcher = onSwitch;
    const core = this.system.os.cores[cpu.index] as Core;
    const onFirmwareReturn = (): void => {
      for (const listener of this.firmwareListeners) listener();
    };
    core.watcher = { onSwitch, onFirmwareReturn };
    onSwitch(undefined);
  }

  private taskValueOf({ id, jobs, finished, released, plan }: Task): number {
    const name = finished < released ? jobs.nameOf?.(finished) : undefined;
    if (name === undefined || name === plan.name) return id;
    const value = this.mergedValues.get(name) ?? NO_TASK - this.mergedNames.push(name);
    this.mergedValues.set(name, value);
    return value;
  }

  /** Reports a miss when the deadline passes, or at the job's release if that is later, not when the job ends. */
  private followMisses(): void {
    const signal = this.signals.length;
    this.add({ kind: "miss" });
    const { clock } = this.system.platform;
    for (const task of this.system.os.tasks.all) {
      let job = 0;
      const notifyDueBy = (untilNs: number): void => {
        if (clock.nowNs > this.lastNs) return;
        for (job = Math.max(job, task.finished); job < task.released; job++) {
          const dueNs = task.jobs.deadlineNs(job);
          if (dueNs > untilNs) {
            if (dueNs < NEVER) alarm.setLastAt(dueNs);
            return;
          }
          if (clock.nowNs > this.changedNs) this.notifyChanged();
          this.notify(signal, clock.nowNs, task.id);
        }
      };
      const alarm = clock.alarm(() => notifyDueBy(clock.nowNs));
      // A job that is due at this instant may still finish at this instant.
      task.watcher = () => notifyDueBy(clock.nowNs - 1);
    }
  }
}
