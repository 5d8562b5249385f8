import { Errno } from "../kernel/errno";
import { BoardRecord } from "../kernel/records";
import { Domain } from "./domain";
import { PStateDriver } from "./driver";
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
  private home: Domain | null = null;

  constructor(readonly task: Task) {}

  moveTo(cpu: Cpu): void {
    const home = this.home;
    const domain = cpu.domain;
    this.task.cpu = cpu.indexInDomain;
    if (home === domain) return;
    if (home !== null) home.governor.sample.tasks.remove(this.task);
    domain.governor.sample.tasks.add(this.task);
    this.home = domain;
  }

  setRunnable(cpu: Cpu, isRunnable: bool): void {
    this.moveTo(cpu);
    this.task.isRunnable = isRunnable;
    cpu.domain.onTaskEvent(isRunnable ? Reason.TaskWoke : Reason.TaskSlept, this.task);
  }
}

export const domains: Domain[] = [];
export const cpus: Cpu[] = [];
export const taskSlots: TaskSlot[] = [];

export function isDomain(domain: i32): bool {
  return u32(domain) < u32(domains.length);
}

/** Allocates everything that `cpu_freq` needs, and starts the board's policy. Timekeeping must be running. */
export function startCpuFreq(board: BoardRecord, driver: PStateDriver): Errno {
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
  return Errno.OK;
}

function addDomain(board: BoardRecord, id: i32, driver: PStateDriver): Errno {
  if (board.domains.at(id).pstates.length === 0) return Errno.EINVAL;
  const governor = new Governor(board, id, driver.bootKhz(id));
  domains.push(new Domain(id, governor, driver, board.skipsIdleTicks !== 0));
  const error = governor.configure(board, driver.efficientKhz(id));
  return error ? error : driver.attach(id, governor.table);
}
