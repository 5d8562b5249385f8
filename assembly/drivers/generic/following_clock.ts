import { irqLock, irqUnlock, Notifier, Phase, Transition } from "../../driver";
import { GenericClock } from "./clock";
import { CpuClock } from "./cpu_clock";
import { Sequencer } from "./sequencer";

/**
 * Keeps time with a counter that runs on a CPU's clock. A notifier says when the rate may change. The hardware reports
 * whether it did and at which count, so a failed transition or a late notification causes no drift.
 */
export class FollowingClock extends GenericClock {
  private readonly source: CpuClock;
  private isChanging: bool = false;
  private switches: u32 = 0;

  constructor(private readonly sequencer: Sequencer) {
    super();
    this.source = sequencer.clock;
  }

  /** Call this after `cpu_freq` has started, and before the domain's first transition. */
  registerNotifier(): void {
    this.sequencer.domain!.notifiers.register(new RateNotifier(this));
  }

  nowNs(): u64 {
    // An interrupt can come between the switch and the notification.
    if (this.isChanging) this.catchUp();
    return super.nowNs();
  }

  onTransition(phase: Phase): void {
    irqLock();
    if (phase === Phase.Before) this.switches = this.source.readSwitches();
    else this.setAlarm(this.dueNs); // The alarm was computed at the old rate.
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
  /** This notifier runs first, because the others may set timers. */
  constructor(private readonly clock: FollowingClock) {
    super(i32.MAX_VALUE);
  }

  notify(transition: Transition): void {
    this.clock.onTransition(transition.phase);
  }
}
