import { DelayedWork, DomainHandle, Errno, logError, PState } from "../../driver";
import { domainBase } from "./chip";
import { CpuClock } from "./cpu_clock";
import { Consumer, Regulator } from "./regulator";
import { Wait } from "./wait";

/** Runs one domain's p-state transitions. It never busy-waits: a timer resumes it after each wait. */
export class Sequencer extends DelayedWork {
  readonly clock: CpuClock;
  /** Set by `init`. */
  domain: DomainHandle | null = null;
  /**
   * This domain's voltage request. It is high enough for the current rate. From the start of a transition until one
   * succeeds, it is high enough for the new rate too.
   */
  private readonly consumer: Consumer;
  /** Indexed by p-state. */
  private readonly voltages: u32[] = [];
  // The transition under way.
  private hz: u64 = 0;
  private microvolts: u32 = 0;
  private needsSwitch: bool = false;

  constructor(
    private readonly domainId: i32,
    readonly regulator: Regulator,
  ) {
    super();
    this.clock = new CpuClock(domainBase(domainId));
    this.consumer = regulator.addConsumer();
  }

  init(domain: DomainHandle): Errno {
    this.domain = domain;
    const table = domain.table;
    const regulator = this.regulator;
    // On a shared regulator, request only what the boot rate needs. The boot voltage may have been set for another
    // domain, and this domain would hold it there until its first transition.
    const bootHz = regulator.isShared ? this.clock.readHz() : 0;
    // A p-state without a voltage of its own uses that of the next faster p-state, which is safe.
    let microvolts = regulator.maxMicrovolts;
    for (let index = 0; index < table.length; index++) {
      const state = table.at(index);
      if (state.microvolts !== 0) microvolts = state.microvolts;
      if (microvolts < regulator.minMicrovolts || microvolts > regulator.maxMicrovolts) {
        logError("generic: domain %u cannot supply %v for %k", this.domainId, microvolts, state.khz);
        return Errno.EINVAL;
      }
      this.voltages.push(microvolts);
      if (state.hz === bootHz) this.consumer.microvolts = microvolts;
    }
    this.clock.stopSpare(); // The boot loader may have left it on.
    return Errno.OK;
  }

  begin(state: PState): Errno {
    this.hz = state.hz;
    this.microvolts = this.voltages[state.index];
    this.consumer.microvolts = max(this.consumer.microvolts, this.microvolts);
    this.needsSwitch = this.clock.readHz() !== state.hz;
    if (this.needsSwitch) this.clock.startSpare(state.hz);
    return this.advance();
  }

  run(): void {
    const error = this.advance();
    if (error !== Errno.EINPROGRESS) this.domain!.complete(error);
  }

  /**
   * Advances the transition until it has to wait for the hardware. Raises the voltage while the spare PLL locks,
   * switches, and only then lowers the voltage. It is safe to stop at any step, and the same order works for speeding
   * up, slowing down and recovery. Other domains on the regulator run between two calls, but they never lower the
   * voltage below what `consumer` holds.
   */
  private advance(): Errno {
    const clock = this.clock;
    const regulator = this.regulator;
    let isRamping = regulator.isRamping();
    if (!isRamping && regulator.targetMicrovolts < this.microvolts) {
      regulator.rampTo(this.microvolts);
      isRamping = true;
    }
    if (this.needsSwitch && !clock.isSpareLocked()) return this.pause(clock.lock, "generic: PLL %u did not lock: %e");
    if (isRamping) return this.pause(regulator.ramp, "generic: regulator %u did not settle: %e");

    if (this.needsSwitch) clock.switchToSpare();
    if (clock.readHz() !== this.hz) return this.fail("generic: clock %u did not switch: %e", Errno.EIO);
    this.consumer.microvolts = this.microvolts;
    // Do not wait for this ramp: only the next transition needs it to have ended, and waits for it then.
    const needed = regulator.neededMicrovolts;
    if (regulator.targetMicrovolts > needed) regulator.rampTo(needed);
    return Errno.OK;
  }

  private pause(wait: Wait, onTimeout: string): Errno {
    const pauseNs = wait.nextPauseNs();
    if (pauseNs === 0) return this.fail(onTimeout, Errno.ETIMEDOUT);
    this.submitAfter(pauseNs);
    return Errno.EINPROGRESS;
  }

  private fail(format: string, error: Errno): Errno {
    this.clock.stopSpare();
    logError(format, this.domainId, error);
    return error;
  }
}
