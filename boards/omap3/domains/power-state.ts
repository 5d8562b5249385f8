import {
  bit,
  type Field,
  field,
  type Hardware,
  type Register,
  register,
  type StateTracker,
} from "../../../host/soc/index.js";
import { type DomainSpec, STATES } from "./table.js";

const { OFF, RET, INACTIVE, ON } = STATES;
const LOGIC_BIT = 2;

/** One domain's next, current and previous power states, as the PRM shows them. */
export class PowerState {
  readonly registers: Record<string, Register>;
  readonly next: Field;
  current: number = ON;
  hasLogic = true;
  isInTransition = false;
  private readonly keepsLogic: Field;
  // A write loads the current state, whatever value is written.
  private readonly deepest = field(1, 0, {
    access: "write-only",
    values: STATES,
    onWrite: () => this.clearPreviousState(),
  });
  private readonly logicWasKept = bit(LOGIC_BIT, { access: "write-only" });
  private readonly hasRetention: boolean;
  private readonly residency: StateTracker;

  constructor(spec: DomainSpec, hardware: Hardware) {
    const suffix = spec.name.toUpperCase();
    this.hasRetention = spec.wakeUs === "C-state" || spec.wakeUs.RET !== undefined;
    const states = this.hasRetention ? ["ON", "RET", "OFF"] : ["ON", "OFF"];
    this.residency = hardware.addPowerDomain({ name: spec.name, states });
    this.next = field(1, 0, { values: this.hasRetention ? { OFF, RET, ON } : { OFF, ON }, reset: ON });
    this.keepsLogic = bit(LOGIC_BIT, { values: spec.canLoseLogic ? { lost: 0, kept: 1 } : { kept: 1 }, reset: 1 });
    this.registers = {
      [`PM_PWSTCTRL_${suffix}`]: register(0xe0, {
        ...bankFields(spec.banks),
        LOGICRETSTATE: this.keepsLogic,
        POWERSTATE: this.next,
      }),
      [`PM_PWSTST_${suffix}`]: register(0xe4, {
        INTRANSITION: bit(20, { access: "read-only", read: () => Number(this.isInTransition) }),
        LOGICSTATEST: bit(LOGIC_BIT, { access: "read-only", read: () => Number(this.hasLogic) }),
        POWERSTATEST: field(1, 0, { access: "read-only", values: STATES, read: () => this.current }),
      }),
      [`PM_PREPWSTST_${suffix}`]: register(0xe8, {
        LASTLOGICSTATEENTERED: this.logicWasKept,
        LASTPOWERSTATEENTERED: this.deepest,
      }),
    };
  }

  /** The state that the domain would enter if it went to sleep now. */
  get target(): number {
    return this.next.value === ON ? INACTIVE : this.next.value;
  }

  enter(state: number): void {
    this.current = state;
    this.hasLogic = state > RET || (state === RET && this.keepsLogic.value === 1);
    if (state < this.deepest.value) this.deepest.value = state;
    if (!this.hasLogic) this.logicWasKept.value = 0;
    // The residency counts INACTIVE as ON.
    this.residency.enter(state > RET ? 0 : state === OFF && this.hasRetention ? 2 : 1);
  }

  private clearPreviousState(): void {
    this.deepest.value = this.current;
    this.logicWasKept.value = Number(this.hasLogic);
  }
}

/** The memory bank fields are only stored. The memories' contents are not modelled. */
function bankFields(banks: number): Record<string, Field> {
  const fields: Record<string, Field> = {};
  for (let bank = banks - 1; bank >= 0; bank--) {
    fields[`MEM${bank}ONSTATE`] = field(17 + 2 * bank, 16 + 2 * bank, { values: { OFF, RET, ON }, reset: ON });
  }
  for (let bank = banks - 1; bank >= 0; bank--) fields[`MEM${bank}RETSTATE`] = bit(8 + bank, { reset: 1 });
  return fields;
}
