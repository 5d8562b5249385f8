import { cpus } from "../cpu_freq/subsystem";
import { DelayedWork, RETRY_NS } from "../kernel/delayed_work";
import { Errno } from "../kernel/errno";
import { irqLock, irqUnlock } from "../kernel/irq";
import { logError } from "../kernel/log";
import { BoardRecord } from "../kernel/records";
import { uptimeNs } from "../kernel/timer";
import { CpuBootFlag } from "./boot_flags";
import { idleCpus, requestWake } from "./cpuidle";

/** The interface of a SoC's hotplug driver. It is never called for CPU 0. */
export abstract class HotplugDriver {
  /** Called once at boot, after `cpu_freq` has started. */
  init(): void {}

  /**
   * Runs on the core that is going offline, with no tasks left and interrupts masked. The core stops at the next WFI.
   */
  abstract powerDown(cpu: i32): void;

  /** Runs on the workqueue. If it succeeds the core starts, and calls `comeOnline`. */
  abstract powerUp(cpu: i32): Errno;
}

/**
 * The reasons to keep a core offline. A core runs only while no reason is set, so no reason overrides another.
 * @abi
 */
export enum OfflineReason {
  /** The hotplug governor has found the core idle. */
  Idle = 1,
  Thermal = 2,
  User = 4,
  /** The SoC's own driver needs the core to be offline. */
  Platform = 8,
  /** The active operating point allows fewer cores. */
  OperatingPoint = 16,
}

enum State {
  Online = 0,
  Leaving = 1,
  Offline = 2,
  Starting = 3,
}

/** One CPU's hotplug state. Each run of this work item takes one step towards the state that the reasons require. */
export class Core extends DelayedWork {
  /** A mask of OfflineReason. */
  offlineReasons: u32 = 0;
  private state: State = State.Online;

  constructor(
    readonly cpu: i32,
    private readonly driver: HotplugDriver,
  ) {
    super();
  }

  get isOnline(): bool {
    return this.state === State.Online;
  }

  get isLeaving(): bool {
    return this.state === State.Leaving;
  }

  setOfflineReason(reason: OfflineReason, isSet: bool): void {
    assert(this.cpu > 0 || !isSet, "CPU 0 takes the timer's interrupt, and never goes down");
    irqLock();
    const before = this.offlineReasons;
    this.offlineReasons = isSet ? before | reason : before & ~reason;
    if (this.offlineReasons !== before) this.submit();
    irqUnlock();
  }

  run(): void {
    if (this.state === State.Online && this.offlineReasons !== 0) {
      this.state = State.Leaving;
      requestWake();
    } else if (this.state === State.Offline && this.offlineReasons === 0) {
      this.powerUp();
    }
  }

  /** Takes the core offline. `cpu_freq` treats an offline core as idle for ever. */
  goOffline(): void {
    const cpu = cpus[this.cpu];
    const nowNs = uptimeNs();
    cpu.enterIdle(nowNs, u64(i64.MAX_VALUE));
    idleCpus[this.cpu].goOffline(nowNs);
    cpu.metrics.isOffline = true;
    cpu.domain.onHotplug();
    this.state = State.Offline;
    if (this.offlineReasons === 0) this.submit();
    this.driver.powerDown(this.cpu);
  }

  comeOnline(): void {
    const cpu = cpus[this.cpu];
    this.state = State.Online;
    cpu.metrics.isOffline = false;
    const nowNs = uptimeNs();
    idleCpus[this.cpu].wakeParents(nowNs);
    cpu.exitIdle(nowNs);
    cpu.domain.onHotplug();
    if (this.offlineReasons !== 0) this.submit();
  }

  private powerUp(): void {
    this.state = State.Starting;
    const error = this.driver.powerUp(this.cpu);
    if (!error) return;
    logError("hotplug: CPU %u did not start: %e", this.cpu, error);
    this.state = State.Offline;
    this.submitAfter(RETRY_NS);
  }
}

/** Indexed by CPU. Empty on a SoC that cannot power a core down. */
export const cores: Core[] = [];

export function startHotplug(board: BoardRecord, driver: HotplugDriver): void {
  for (let cpu = 0; cpu < cpus.length; cpu++) cores.push(new Core(cpu, driver));
  for (let cpu = 1; cpu < cpus.length; cpu++) {
    if (board.cpus.at(cpu).bootFlags & CpuBootFlag.Offline) cores[cpu].setOfflineReason(OfflineReason.User, true);
  }
}
