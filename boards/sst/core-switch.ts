import {
  type Alarm,
  bit,
  type Cpu,
  type FaultTrigger,
  field,
  type Hardware,
  type Register,
  register,
  Violation,
} from "../../host/soc/index.js";
import { checkPowerOff } from "../generic/core-power.js";
import type { ProfileControl } from "./profile-control.js";
import { RULES } from "./rules.js";

/** The assumed time to power a core on or off. */
const SWITCHING_NS = 100_000;
const NORMAL_BIAS = 6;

/** A core's registers in addition to CPPC: a power switch, and an energy bias that is stored but has no effect. */
export class CoreSwitch {
  readonly registers: Record<string, Register>;
  private readonly on = bit(0, { reset: 1, onChange: () => this.switchPower() });
  private readonly isOn = bit(1, { access: "read-only", reset: 1 });
  private readonly settled: Alarm;
  private readonly powerUpFault: FaultTrigger;
  private readonly downDelay: () => number;

  constructor(
    { clock, faults }: Hardware,
    private readonly cpu: Cpu,
    private readonly profiles: ProfileControl,
  ) {
    this.powerUpFault = faults.onEvent("core-dead");
    this.downDelay = faults.delay({ dead: "core-stuck" });
    this.settled = clock.alarm(() => {
      this.isOn.value = this.on.value;
      if (this.on.value) cpu.wake();
    });
    this.registers = {
      POWER: register(0x20, { ON: this.on, IS_ON: this.isOn }),
      EPB: register(0x24, { EPB: field(3, 0, { reset: NORMAL_BIAS }) }),
    };
  }

  /** Whether the core powers off at its next WFI. */
  get isLeaving(): boolean {
    return this.on.value === 0;
  }

  get isPowered(): boolean {
    return !this.isLeaving || this.isOn.value === 1;
  }

  private switchPower(): void {
    const { cpu, on } = this;
    if (this.isLeaving) checkPowerOff(cpu, on);
    else if (!this.profiles.allowsCore(cpu.index)) {
      throw new Violation(RULES.coresInMask, `CPU ${cpu.index} was turned on, but the level leaves it out`, on.cause());
    }
    if (this.isLeaving) this.settled.setIn(SWITCHING_NS + this.downDelay());
    else if (this.powerUpFault()) on.value = 0;
    else this.settled.setIn(SWITCHING_NS);
  }
}
