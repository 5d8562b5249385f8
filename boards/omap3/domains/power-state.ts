import type { PowerDomainTotals, WatchablePowerDomain } from "../../../host/sim/platform.js";
import { bit, type Field, field, type Register, register } from "../../../host/sim/register.js";
import type { VirtualClock } from "../../../host/sim/time.js";
import { type DomainSpec, STATES } from "./table.js";

const { OFF, RET, INACTIVE, ON } = STATES;
const LOGIC_BIT = 2;

/** One domain's next, current and previous power states, as the PRM shows them, and the time spent in each state. */
export class PowerState implements WatchablePowerDomain {
  readonly registers: Record<string, Register>;
  readonly next: Field;
  current: number = ON;
  hasLogic = true;
  isInTransition = false;
  watcher: (() => void) | undefined = undefined;
  private readonly keepsLogic: Field;
  // A write loads the current state, whatever value is written.
  private readonly deepest = field(1, 0, {
    access: "write-only",
    values: STATES,
    onWrite: () => this.clearPreviousState(),
  });
  private readonly logicWasKept = bit(LOGIC_BIT, { access: "write-only" });
  private readonly hasRetention: boolean;
  private readonly residencyNs = new Float64Array(ON + 1);
  private sinceNs = 0;

  constructor(
    private readonly spec: DomainSpec,
    private readonly clock: VirtualClock,
  ) {
    const suffix = spec.name.toUpperCase();
    this.hasRetention = spec.wakeUs === "C-state" || spec.wakeUs.RET !== undefined;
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

  get accountedState(): string {
    return this.current === OFF ? "OFF" : this.current === RET ? "RET" : "ON";
  }

  enter(state: number): void {
    this.residencyNs[this.current] = this.timeIn(this.current);
    this.sinceNs = this.clock.nowNs;
    this.current = state;
    this.hasLogic = state > RET || (state === RET && this.keepsLogic.value === 1);
    if (state < this.deepest.value) this.deepest.value = state;
    if (!this.hasLogic) this.logicWasKept.value = 0;
    this.watcher?.();
  }

  totals(): PowerDomainTotals {
    const residency = [
      { state: "ON", ns: this.timeIn(ON) + this.timeIn(INACTIVE) },
      ...(this.hasRetention ? [{ state: "RET", ns: this.timeIn(RET) }] : []),
      { state: "OFF", ns: this.timeIn(OFF) },
    ];
    return { name: this.spec.name, residency };
  }

  private timeIn(state: number): number {
    return (this.residencyNs[state] ?? 0) + (state === this.current ? this.clock.nowNs - this.sinceNs : 0);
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
