import type { DeferredPeripheral } from "../../../host/sim/register.js";
import {
  bit,
  type Clock,
  type DeviceModel,
  type Field,
  field,
  NEVER,
  type Peripheral,
  type Register,
  register,
  Violation,
} from "../../../host/soc/index.js";
import { RULES } from "../rules.js";
import type { Timing } from "../timing.js";
import type { ClockRegister, ModuleGroup } from "./module-group.js";
import type { BlockSpec, ModuleSpec, SysconfigField } from "./table.js";

const IDLE_MODES = { force: 0, none: 1, smart: 2 };
const IDLE_STATUS = { ready: 0, idle: 1 };

/** The parts that every module has: clock gates, a ready bit, and SYSCONFIG. */
export class Module {
  /** SYSCONFIG and SYSSTATUS, if the module has them. */
  readonly peripheral: DeferredPeripheral | undefined;
  /** Called when the functional clock starts, if no device models the module. That is the only sign of its use. */
  onUnmodelledUse: ((gate: Field) => void) | undefined = undefined;
  private readonly functionalClocks: readonly Field[];
  private readonly optionalClocks: readonly Field[];
  private readonly interfaceClock: Field | undefined;
  private readonly autoIdle: Field | undefined;
  /** Undefined until SYSCONFIG is created. Its reset value is force-idle. */
  private idleMode: Field | undefined = undefined;
  private readonly registers: Register[] = [];
  private readonly devices: DeviceModel[] = [];
  private readyNs: number;

  constructor(
    readonly spec: ModuleSpec,
    private readonly group: ModuleGroup,
    private readonly clock: Clock,
    private readonly timing: Timing,
  ) {
    const { name, tag = name, clockRegisters: number = 1, functional = [], optional = {}, block } = spec;
    const gate = (kind: ClockRegister, position: number, ownTag = tag): Field =>
      group.addGate({ kind, number, position, tag: ownTag }, this);
    const hasGate = functional.length > 0 || spec.interface !== undefined;
    this.readyNs = spec.isOnAtBoot || !hasGate ? 0 : NEVER;
    this.functionalClocks = functional.map((position) =>
      gate("FCLKEN", position, functional.length > 1 ? `${tag}${position + 1}` : tag),
    );
    this.optionalClocks = Object.entries(optional).map(([ownTag, position]) => gate("FCLKEN", position, ownTag));
    if (spec.interface !== undefined) {
      this.interfaceClock = gate("ICLKEN", spec.interface);
      this.autoIdle = gate("AUTOIDLE", spec.interface);
    }
    if (spec.idle !== undefined) {
      const read = (): number => Number(clock.nowNs < this.readyNs);
      const place = { kind: "IDLEST", number, position: spec.idle, tag } as const;
      group.addBit(place, { access: "read-only", values: IDLE_STATUS, read });
    }
    if (block?.sysconfig !== undefined) {
      const { base, sysconfig } = block;
      this.peripheral = { address: base + sysconfig, create: () => this.createBlock(block, sysconfig) };
    }
  }

  /** Makes `device` follow the module's clocks and resets. */
  attach(device: DeviceModel): void {
    this.devices.push(device);
    this.registers.push(...Object.values(device.registers ?? {}));
  }

  /** Runs before each access to one of the module's registers. */
  readonly guard = (accessed: Register): void => {
    if (this.clock.nowNs < this.readyNs) throw this.notReadyViolation(accessed);
    this.group.hasContext = true;
  };

  get hasClockEnabled(): boolean {
    return this.interfaceClock?.value === 1 || this.hasFunctionalClockEnabled;
  }

  get keepsDomainAwake(): boolean {
    if (this.hasFunctionalClockEnabled) return true;
    return this.interfaceClock?.value === 1 && (this.autoIdle?.value === 0 || this.idleMode?.value === IDLE_MODES.none);
  }

  reset(): void {
    for (const each of this.registers) each.reset();
    for (const device of this.devices) device.onReset?.();
  }

  /** Called when one of the module's clocks turns on or off, or its domain powers up. */
  updateReadiness(): void {
    this.readyNs = this.isClocked && this.group.isPowered ? this.clock.nowNs + this.timing.moduleReadyNs : NEVER;
  }

  /** Called after a write has changed `gate`. */
  switchClock(gate: Field, isFunctional: boolean): void {
    if (this.optionalClocks.includes(gate)) return;
    if (isFunctional && isSet(gate) && this.devices.length === 0) this.onUnmodelledUse?.(gate);
    for (const device of this.devices) {
      if (isSet(gate)) device.onClockEnabled?.(gate, isFunctional);
      else device.onClockDisabled?.(gate, isFunctional);
    }
    this.updateReadiness();
  }

  private get isClocked(): boolean {
    return this.interfaceClock?.value !== 0 && this.functionalClocks.every(isSet);
  }

  private get hasFunctionalClockEnabled(): boolean {
    return this.functionalClocks.some(isSet) || this.optionalClocks.some(isSet);
  }

  private createBlock(block: BlockSpec, sysconfig: number): Peripheral {
    const { base, fields = [], sysstatus, lacksSmartIdle, hasHalfWords } = block;
    const makers: Record<SysconfigField, () => Field> = {
      MIDLEMODE: () => field(13, 12, { values: IDLE_MODES }),
      CLOCKACTIVITY: () => field(9, 8),
      SIDLEMODE: () =>
        field(4, 3, {
          values: lacksSmartIdle ? { force: IDLE_MODES.force, none: IDLE_MODES.none } : IDLE_MODES,
          onChange: () => this.group.clockChanged(false),
        }),
      ENAWAKEUP: () => bit(2),
      SOFTRESET: () => bit(1, { access: "write-only", onWrite: (isAsked) => isAsked && this.reset() }),
      AUTOIDLE: () => bit(0),
    };
    const registers: Record<string, Register> = {
      SYSCONFIG: register(sysconfig, Object.fromEntries(fields.map((name) => [name, makers[name]()]))),
    };
    // A reset takes no time.
    if (sysstatus !== undefined)
      registers.SYSSTATUS = register(sysstatus, { RESETDONE: bit(0, { access: "read-only", reset: 1 }) });
    this.registers.push(...Object.values(registers));
    this.idleMode = registers.SYSCONFIG?.fields.find(({ name }) => name === "SIDLEMODE");
    return { name: this.spec.name, base, registers, hasHalfWords, guard: this.guard };
  }

  private notReadyViolation(accessed: Register): Violation {
    const { name, domain } = this.spec;
    const delay = this.group.isPowered ? "is not ready yet" : `is in ${domain}, which is still waking`;
    return new Violation(RULES.moduleClocks, `${name} ${this.isClocked ? delay : "has a clock off"}`, accessed.cause());
  }
}

function isSet({ value }: Field): boolean {
  return value === 1;
}
