import {
  bit,
  type Clock,
  type Cpu,
  defineDevice,
  type FaultTrigger,
  type Field,
  field,
  type Hardware,
  NEVER,
  type Peripheral,
  type Register,
  type Rule,
  register,
  Violation,
} from "../../host/soc/index.js";
import { BIU_BASE } from "./chips.js";
import { RULES } from "./rules.js";

const ZONES = 4;

// Assumed times: from WFI to ZONE_RESET, from PWR_UP_REQ to the end of reset, and from PWR_UP_REQ to a usable core.
const DOWN_NS = 10_000;
const OUT_OF_RESET_NS = 50_000;
const UP_NS = 100_000;

/** One core's power zone. The BCM4906 has registers for four zones, but only two cores. */
class Zone {
  readonly control: Register;
  private readonly down = bit(9, { onWrite: () => this.request() });
  private readonly up = bit(10, { reset: 1 });
  private phase: "running" | "leaving" | "down" | "powered" = "running";
  private sinceNs = NEVER;
  private readonly clock: Clock;
  private readonly powerUpFault: FaultTrigger;
  private readonly downDelay: () => number;

  constructor(
    private readonly index: number,
    private readonly cpu: Cpu | undefined,
    { clock, faults }: Hardware,
    private readonly initBits: Field,
  ) {
    this.clock = clock;
    this.powerUpFault = faults.onEvent("core-dead");
    this.downDelay = faults.delay({ dead: "core-stuck" });
    const inReset = bit(31, { access: "read-only", read: () => Number(this.isInReset) });
    this.control = register(0xc4 + 4 * index, { PWR_DN_REQ: this.down, PWR_UP_REQ: this.up, ZONE_RESET: inReset });
    cpu?.onWakeEvent(() => this.checkRunnable());
  }

  /** Called when the core executes WFI. Returns whether the core powers down. */
  losesPower(): boolean {
    if (this.phase !== "leaving") return false;
    this.enter("down");
    this.sinceNs += this.downDelay();
    return true;
  }

  /** Called when the core's number is written to the holding pen. A running core ignores the holding pen. */
  release(pen: Field, hasEntry: boolean): void {
    if (this.phase === "running") return;
    if (this.phase !== "powered" || this.elapsedNs < UP_NS || !hasEntry) {
      const reason = hasEntry ? "before it had power" : "with a spin table of 0";
      throw new Violation(RULES.releaseWhenPowered, `core ${this.index} was released ${reason}`, pen.cause());
    }
    this.enter("running");
    this.cpu?.wake();
  }

  private get elapsedNs(): number {
    return this.clock.nowNs - this.sinceNs;
  }

  private get isInReset(): boolean {
    if (this.phase === "down") return this.elapsedNs >= DOWN_NS;
    return !this.cpu || (this.phase === "powered" && this.elapsedNs < OUT_OF_RESET_NS);
  }

  private get isInitOn(): boolean {
    return (this.initBits.value & (1 << this.index)) !== 0;
  }

  private request(): void {
    const { cpu, phase } = this;
    if (!cpu) throw this.violation(RULES.coreExists, "is not on this chip");
    if (this.down.value === 1 && this.up.value === 1)
      throw this.violation(RULES.oneRequest, "is asked to power up and down at once");
    if (this.down.value === 1 && (phase === "running" || phase === "powered")) this.powerDown(cpu);
    else if (this.up.value === 1 && (phase === "leaving" || phase === "down")) this.powerUp();
  }

  private powerDown(cpu: Cpu): void {
    if (this.index === 0) throw this.violation(RULES.coreMayStop, "takes the timer's interrupt, and cannot go down");
    if (cpu.hasWork) throw this.violation(RULES.coreMayStop, "is powered down with work to do");
    if (cpu.isAsleep)
      throw this.violation(RULES.coreMayStop, "is powered down while asleep, with its caches unflushed");
    if (this.isInitOn) throw this.violation(RULES.initBit, "is powered down with its BPCM_INIT_ON set");
    this.enter("leaving");
  }

  private powerUp(): void {
    if (!this.isInReset) throw this.violation(RULES.downBeforeUp, "is powered up while it is still going down");
    if (!this.isInitOn) throw this.violation(RULES.initBit, "is powered up with its BPCM_INIT_ON clear");
    if (!this.powerUpFault()) this.enter("powered");
  }

  private checkRunnable(): void {
    if (this.phase !== "running") throw this.violation(RULES.releaseWhenPowered, "is given work before its release");
  }

  private enter(phase: Zone["phase"]): void {
    this.phase = phase;
    this.sinceNs = this.clock.nowNs;
  }

  private violation(rule: Rule, what: string): Violation {
    return new Violation(rule, `core ${this.index} ${what}`, this.control.cause());
  }
}

/** The cores' power control, and the RAM words that are used to start a core. */
export class Cores {
  readonly registers: Record<string, Register>;
  readonly extraPeripherals: readonly Peripheral[];
  private readonly zones: Zone[];
  private initBitsBefore = 0xf;
  private readonly initBits = field(7, 4, { reset: 0xf, onChange: (bits) => this.changeInitBits(bits) });
  private readonly resets = field(3, 0, { onChange: () => this.rejectReset() });
  private readonly pen = field(31, 0, { onWrite: (core) => this.release(core) });
  private readonly entryLow = field(31, 0);
  private readonly entryHigh = field(31, 0);

  constructor(private readonly hardware: Hardware) {
    const { cpus } = hardware;
    this.zones = Array.from({ length: ZONES }, (_, index) => new Zone(index, cpus[index], hardware, this.initBits));
    const waiting = (): number => cpus.reduce((bits, cpu) => bits | (Number(cpu.isAsleep) << cpu.index), 0);
    this.registers = {
      POWER_CFG: register(0x88, { BPCM_INIT_ON: this.initBits }),
      RESET_CFG: register(0x8c, { CORE_RESET: this.resets }),
      WFX_STATE: register(0xc0, { WAITING: field(3, 0, { access: "read-only", read: waiting }) }),
      ...Object.fromEntries(this.zones.map(({ control }, index) => [`CPU_PWR_ZONE_CTRL${index}`, control])),
    };
    const ram = {
      HOLDING_PEN: register(0xff0, { CORE: this.pen }),
      SPIN_TABLE_LOW: register(0xff8, { ADDRESS: this.entryLow }),
      SPIN_TABLE_HIGH: register(0xffc, { ADDRESS: this.entryHigh }),
    };
    this.extraPeripherals = [{ name: "RAM", base: 0, registers: ram }];
  }

  losesPower(cpu: number): boolean {
    return (this.zones[cpu] as Zone).losesPower();
  }

  private changeInitBits(bits: number): void {
    const changed = bits ^ this.initBitsBefore;
    this.initBitsBefore = bits;
    if ((changed & (changed - 1)) === 0) return;
    throw new Violation(RULES.keepOtherBits, "one write changed the bits of several cores", this.initBits.cause());
  }

  private rejectReset(): never {
    throw new Violation(RULES.coreMayStop, "a core was put into reset", this.resets.cause());
  }

  private release(core: number): void {
    if (core >= this.hardware.cpus.length) {
      throw new Violation(RULES.coreExists, `core ${core} is not on this chip`, this.pen.cause());
    }
    this.zones[core]?.release(this.pen, this.entryLow.value !== 0 || this.entryHigh.value !== 0);
  }
}

export const CORES = defineDevice({
  name: "BIU",
  compatible: "brcm,bcm4908-core-power",
  base: BIU_BASE,
  createModel: (context) => new Cores(context),
});
