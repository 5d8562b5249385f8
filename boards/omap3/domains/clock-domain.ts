import { bit, type Field, field, type Register, register } from "../../../host/soc/index.js";
import type { DomainName } from "./table.js";

const MODES = { manual: 0, sleep: 1, wake: 2, automatic: 3 };
const { manual, sleep, wake, automatic } = MODES;

export interface ClockDomainOwner {
  readonly isOn: boolean;
  wake(): void;
  trySleep(): void;
}

/** CM_CLKSTCTRL: whether a power domain's clocks may stop. CORE has three clock domains, and the others one. */
export class ClockDomain {
  readonly registers: Record<string, Register>;
  private readonly control: Register;
  /** The register's value with every field at automatic. */
  private readonly allAutomatic: number;

  constructor(
    private readonly name: DomainName,
    owner: ClockDomainOwner,
  ) {
    const suffix = name.toUpperCase();
    const onChange = (mode: number): void => (mode === wake ? owner.wake() : owner.trySleep());
    const mode = (low: number, values: Record<string, number>): Field => field(low + 1, low, { values, onChange });
    this.control = register(
      0x48,
      name === "core"
        ? {
            CLKTRCTRL_D2D: mode(4, MODES),
            CLKTRCTRL_L4: mode(2, { manual, automatic }),
            CLKTRCTRL_L3: mode(0, { manual, automatic }),
          }
        : { [`CLKTRCTRL_${suffix}`]: mode(0, name === "mpu" ? { manual, wake, automatic } : MODES) },
    );
    this.allAutomatic = this.control.fields.reduce((word, { low }) => word | (automatic << low), 0);
    this.registers = {
      [`CM_CLKSTCTRL_${suffix}`]: this.control,
      [`CM_CLKSTST_${suffix}`]: register(0x4c, {
        CLKACTIVITY: bit(0, { access: "read-only", read: () => Number(owner.isOn) }),
      }),
    };
  }

  get isAutomatic(): boolean {
    return this.control.stored === this.allAutomatic;
  }

  get isForcedAsleep(): boolean {
    return this.control.stored === sleep && this.name !== "core";
  }
}
