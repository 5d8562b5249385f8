import { CONFIG_METRICS } from "../kernel/config";
import { Errno } from "../kernel/errno";
import { BoardRecord } from "../kernel/records";
import { MetricListener, setMetricListener } from "./custom_metrics";
import { Domain } from "./domain";
import { DomainHandle, PStateDriver } from "./driver";
import { asExtended, ExtendedDomainHandle } from "./extended_driver";
import { Governor } from "./governor";
import { CpuMetrics } from "./metrics";
import { Reason } from "./sample";
import { Task } from "./task";

export class Cpu {
  constructor(
    readonly domain: Domain,
    readonly metrics: CpuMetrics,
    readonly indexInDomain: i32,
  ) {}

  enterIdle(nowNs: u64, expectedNs: u64): void {
    this.metrics.enterIdle(nowNs);
    this.domain.onIdleEnter(nowNs, expectedNs);
  }

  exitIdle(nowNs: u64): void {
    this.metrics.exitIdle(nowNs);
    this.domain.onIdleExit(nowNs);
  }
}

/** Tracks which domain a task is in. */
export class TaskSlot {
  private currentDomain: Domain | null = null;

  constructor(readonly task: Task) {}

  /** Creates the task on `cpu`, or moves it there. */
  place(cpu: Cpu, priority: i32): void {
    const isNewToDomain = this.currentDomain !== cpu.domain;
    this.moveTo(cpu);
    cpu.domain.governor.sample.tasks.update(this.task, priority, this.task.isRunnable);
    if (isNewToDomain && this.task.isRunnable) cpu.domain.onTaskArrival();
  }

  private moveTo(cpu: Cpu): void {
    const currentDomain = this.currentDomain;
    const domain = cpu.domain;
    this.task.cpu = cpu.indexInDomain;
    if (currentDomain === domain) return;
    if (currentDomain !== null) currentDomain.governor.sample.tasks.remove(this.task);
    domain.governor.sample.tasks.add(this.task);
    this.currentDomain = domain;
  }

  setRunnable(cpu: Cpu, isRunnable: bool): void {
    this.moveTo(cpu);
    // The list counts only real-time tasks, so any other task needs only its flag set.
    if (this.task.priority < 0) cpu.domain.governor.sample.tasks.update(this.task, this.task.priority, isRunnable);
    else this.task.isRunnable = isRunnable;
    cpu.domain.onTaskEvent(isRunnable ? Reason.TaskWoke : Reason.TaskSlept, this.task);
  }
}

export const domains: Domain[] = [];
export const cpus: Cpu[] = [];
export const taskSlots: TaskSlot[] = [];

class DomainMetricListener extends MetricListener {
  onMetricChange(): void {
    for (let id = 0; id < domains.length; id++) domains[id].onMetricChange();
  }
}

export function isDomain(domain: i32): bool {
  return u32(domain) < u32(domains.length);
}

/** The frequency domain of a CPU. Null if there is no such CPU, or if `cpu_freq` has not started. */
export function cpuFreqDomain(cpu: i32): DomainHandle | null {
  return u32(cpu) < u32(cpus.length) ? cpus[cpu].domain : null;
}

/** Unstable. Returns the domain of a CPU, like Linux's cpufreq_cpu_get. `cpu_freq` must have started. */
export function domainOfCpu(cpu: i32): ExtendedDomainHandle {
  return cpus[cpu].domain;
}

/** Allocates everything that `cpu_freq` needs, and starts the board's policy. Timekeeping must be running. */
export function startCpuFreq(board: BoardRecord, driver: PStateDriver): Errno {
  const extended = asExtended(driver);
  if (extended !== null) {
    for (let cpu = 0; cpu < board.cpus.length; cpu++) extended.addCpu(cpu, board.cpus.at(cpu).domain);
  }
  for (let id = 0; id < board.domains.length; id++) {
    const error = addDomain(board, id, driver);
    if (error) return error;
  }
  for (let index = 0; index < board.cpus.length; index++) {
    const domain = domains[board.cpus.at(index).domain];
    const indexInDomain = domain.governor.cpus.length;
    cpus.push(new Cpu(domain, domain.governor.addCpu(), indexInDomain));
  }
  for (let id = 0; id < i32(board.maxTasks); id++) taskSlots.push(new TaskSlot(new Task(id)));
  for (let id = 0; id < domains.length; id++) {
    const error = domains[id].setPolicy(board.policy);
    if (error) return error;
  }
  if (CONFIG_METRICS) setMetricListener(new DomainMetricListener());
  return Errno.OK;
}

function addDomain(board: BoardRecord, id: i32, driver: PStateDriver): Errno {
  if (board.domains.at(id).pstates.length === 0) return Errno.EINVAL;
  const extended = asExtended(driver);
  const bootKhz = extended !== null ? i32(extended.initialKhz(id)) : driver.getKhz(id);
  if (bootKhz < 0) return bootKhz;
  const governor = new Governor(board, id, bootKhz);
  const domain = new Domain(id, governor, driver, board.skipsIdleTicks !== 0);
  domains.push(domain);
  const error = governor.configure(board, extended !== null ? extended.efficientKhz(id) : 0);
  return error ? error : driver.init(domain);
}
