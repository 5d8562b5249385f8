import { cpus } from "../cpu_freq/subsystem";
import { DelayedWork, RETRY_NS } from "../kernel/delayed_work";
import { Errno } from "../kernel/errno";
import { irqLock, irqUnlock } from "../kernel/irq";
import { logError } from "../kernel/log";
import { uptimeNs } from "../kernel/timer";
import { idleCpus, requestWake } from "./cpuidle";

/** What a SoC gives hotplug. It is never asked about CPU 0. */
export abstract class HotplugDriver {
  /** Runs on the departing core, emptied and with interrupts masked. The WFI that follows is its last instruction. */
  abstract powerDown(cpu: i32): void;

  /** Runs on the workqueue. If it succeeds the core starts, and calls `arrive`. */
  abstract powerUp(cpu: i32): Errno;
}

/** Who keeps a core down. It runs only while nobody does, so none of them can undo another's choice. */
export enum Holder {
  Idleness = 1,
  Heat = 2,
  User = 4,
  Profile = 8,
}

enum State {
  Online = 0,
  Leaving = 1,
  Offline = 2,
  Starting = 3,
}

/** One CPU's power. As work, it takes the next step towards what its holders want. */
export class Core extends DelayedWork {
  holders: u32 = 0;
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

  isHeldBy(holder: Holder): bool {
    return (this.holders & holder) !== 0;
  }

  setHeld(holder: Holder, isHeld: bool): void {
    assert(this.cpu > 0 || !isHeld, "CPU 0 takes the timer's interrupt, and never goes down");
    irqLock();
    const before = this.holders;
    this.holders = isHeld ? before | holder : before & ~holder;
    if (this.holders !== before) this.submit();
    irqUnlock();
  }

  run(): void {
    if (this.state === State.Online && this.holders !== 0) {
      this.state = State.Leaving;
      requestWake();
    } else if (this.state === State.Offline && this.holders === 0) {
      this.powerUp();
    }
  }

  /** To `cpu_freq`, a core that is down is one that idles for ever. */
  depart(): void {
    const cpu = cpus[this.cpu];
    const nowNs = uptimeNs();
    cpu.enterIdle(nowNs, u64(i64.MAX_VALUE));
    idleCpus[this.cpu].depart(nowNs);
    cpu.metrics.isOffline = true;
    this.state = State.Offline;
    if (this.holders === 0) this.submit();
    this.driver.powerDown(this.cpu);
  }

  arrive(): void {
    const cpu = cpus[this.cpu];
    this.state = State.Online;
    cpu.metrics.isOffline = false;
    const nowNs = uptimeNs();
    idleCpus[this.cpu].arrive(nowNs);
    cpu.exitIdle(nowNs);
    if (this.holders !== 0) this.submit();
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

/** By CPU; empty on a SoC that cannot power one down. */
export const cores: Core[] = [];

export function startHotplug(driver: HotplugDriver): void {
  for (let cpu = 0; cpu < cpus.length; cpu++) cores.push(new Core(cpu, driver));
}
