import { Domain, Phase, Transition } from "../../cpu_freq/domain";
import { irqLock, irqUnlock } from "../../kernel/irq";
import { Notifier } from "../../kernel/notifier";
import { GenericClock } from "./clock";
import { CpuClock } from "./cpu_clock";

/**
 * Keeps time on a counter that counts a CPU's clock. The notifier says when the rate may change. Whether it did, and
 * at which count, is the hardware's word, so neither a failed transition nor a late notification costs any time.
 */
export class FollowingClock extends GenericClock {
  private isChanging: bool = false;
  private switches: u32 = 0;

  constructor(private readonly source: CpuClock) {
    super();
  }

  /** Call it before the domain's first transition. */
  follow(domain: Domain): void {
    domain.notifiers.register(new RateNotifier(this));
  }

  nowNs(): u64 {
    // An interrupt can come between the switch and the notification.
    if (this.isChanging) this.catchUp();
    return super.nowNs();
  }

  onTransition(phase: Phase): void {
    irqLock();
    if (phase === Phase.Before) this.switches = this.source.readSwitches();
    else this.setAlarm(this.dueNs); // It was counted out at the old rate.
    this.isChanging = phase === Phase.Before;
    irqUnlock();
  }

  protected readRate(): u64 {
    return this.source.readHz();
  }

  private catchUp(): void {
    const switches = this.source.readSwitches();
    if (switches === this.switches) return;
    this.switches = switches;
    this.countUpTo(this.source.readCyclesAtSwitch());
    this.setRate(this.readRate());
  }
}

class RateNotifier extends Notifier<Transition> {
  /** First on the chain, as the others may set timers. */
  constructor(private readonly clock: FollowingClock) {
    super(i32.MAX_VALUE);
  }

  notify(transition: Transition): void {
    this.clock.onTransition(transition.phase);
  }
}
