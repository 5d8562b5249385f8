import type { Bus } from "../../host/sim/bus.js";
import type { Cpu } from "../../host/sim/cpu.js";
import { bit, type Register, register } from "../../host/sim/register.js";
import { Violation } from "../../host/sim/violation.js";
import { COMMON_RULES } from "./rules.js";

/** An interrupt controller that routes the timer to one CPU. The interrupt stays pending until it is acknowledged. */
export class Interrupts {
  readonly registers: Record<string, Register>;
  /** True from when the CPU takes the interrupt until it is acknowledged. */
  isInService = false;
  private readonly enabled = bit(0, { onWrite: () => this.driveLine() });
  private readonly pending = bit(0, { access: "write-1-to-clear", onWrite: (isSet) => isSet && this.acknowledge() });

  constructor(private readonly cpu: Cpu) {
    this.registers = {
      ENABLE: register(0x0, { TIMER: this.enabled }),
      PENDING: register(0x4, { TIMER: this.pending }),
    };
  }

  reaches(cpu: number): boolean {
    return cpu === this.cpu.index && this.enabled.value === 1;
  }

  raise(): void {
    this.pending.value = 1;
    this.driveLine();
  }

  private acknowledge(): void {
    this.isInService = false;
    this.driveLine();
  }

  private driveLine(): void {
    this.cpu.setInterruptLine(this.pending.value === 1 && this.enabled.value === 1);
  }

  /** Call this when the handler returns. */
  checkAcknowledged(bus: Bus): void {
    if (!this.isInService) return;
    const message = "the handler returned without acknowledging the timer's interrupt";
    throw new Violation(COMMON_RULES.acknowledgeInterrupt, message, bus.latestCause());
  }
}
