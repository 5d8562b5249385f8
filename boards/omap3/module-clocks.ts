import { bit, type Field, type Register } from "../../host/sim/register.js";
import { NEVER, type VirtualClock } from "../../host/sim/time.js";
import { Violation } from "../../host/sim/violation.js";
import { RULES } from "./rules.js";
import type { Timing } from "./timing.js";

/** One module's bits in a clock manager's FCLKEN, ICLKEN and IDLEST. Its clocks are on at boot (assumed). */
export class ModuleClocks {
  readonly interfaceClock: Field;
  readonly functionalClock: Field | undefined;
  readonly idle: Field;
  private readyNs = 0;

  /** A module without `onFunctionalClock` has no such clock to switch. */
  constructor(
    private readonly name: string,
    position: number,
    private readonly clock: VirtualClock,
    private readonly timing: Timing,
    onFunctionalClock?: (changed: Field) => void,
  ) {
    this.interfaceClock = bit(position, { reset: 1, onChange: () => this.update() });
    this.functionalClock =
      onFunctionalClock &&
      bit(position, {
        reset: 1,
        onChange: () => {
          onFunctionalClock(this.functionalClock as Field);
          this.update();
        },
      });
    this.idle = bit(position, {
      access: "read-only",
      values: { ready: 0, idle: 1 },
      read: () => Number(clock.nowNs < this.readyNs),
    });
  }

  readonly guard = (touched: Register): void => {
    if (this.clock.nowNs >= this.readyNs) return;
    const state = this.readyNs === NEVER ? "has a clock off" : "is not ready yet";
    throw new Violation(RULES.moduleClocks, `${this.name} ${state}`, touched.cause());
  };

  private update(): void {
    const isClocked = this.interfaceClock.value === 1 && this.functionalClock?.value !== 0;
    this.readyNs = isClocked ? this.clock.nowNs + this.timing.moduleReadyNs : NEVER;
  }
}
