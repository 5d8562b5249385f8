import { type Alarm, bit, type Field, type Hardware, type Peripheral, register } from "../../../host/soc/index.js";
import { ModuleGroup } from "../modules/module-group.js";
import { ClockDomain, type ClockDomainOwner } from "./clock-domain.js";
import { PowerState } from "./power-state.js";
import { DEPENDENCY_BITS, type DomainSpec, STATES } from "./table.js";

/** A dependency of one domain on another. If it has no enable bit, it always applies. */
interface Dependency {
  readonly domain: PowerDomain;
  readonly enabled: Field | undefined;
}

/**
 * Controls when one power domain sleeps and wakes. The domain is on, asleep or waking: going to sleep takes no time.
 */
export class PowerDomain implements ClockDomainOwner {
  readonly state: PowerState;
  readonly clocks: ClockDomain;
  readonly modules: ModuleGroup;
  isAsleep = false;
  /** Called when the domain's state or its modules' clocks have changed. */
  onChange: (() => void) | undefined = undefined;
  onContextLoss: (() => void) | undefined = undefined;
  private readonly awaited: Dependency[] = [];
  private readonly waiters: PowerDomain[] = [];
  private readonly wakeDependents: Dependency[] = [];
  /** The domains among `wakeDependents` whose bit is set. Every wake-up looks at these, and most bits are clear. */
  private enabledWakeDependents: readonly PowerDomain[] = [];
  private readonly woken: Alarm;
  /** Undefined for the MPU and CORE, which sleep and wake only with the CPU. */
  private readonly wakeUs: Exclude<DomainSpec["wakeUs"], "C-state"> | undefined;

  constructor(
    readonly spec: DomainSpec,
    hardware: Hardware,
  ) {
    this.wakeUs = spec.wakeUs === "C-state" ? undefined : spec.wakeUs;
    this.state = new PowerState(spec, hardware);
    this.clocks = new ClockDomain(spec.name, this);
    this.modules = new ModuleGroup(spec.name, this);
    this.woken = hardware.clock.alarm(() => this.finishWaking());
  }

  get isOn(): boolean {
    return this.state.current === STATES.ON;
  }

  /** Whether any module in the domain has a running clock. */
  get isActive(): boolean {
    return this.isOn && this.modules.hasClockEnabled;
  }

  /** Whether the domain's registers and sleep dependencies allow it to sleep. */
  get maySleep(): boolean {
    const { isAutomatic, isForcedAsleep } = this.clocks;
    if (!(isAutomatic || isForcedAsleep) || !this.modules.areIdle) return false;
    for (let index = 0; index < this.awaited.length; index++) {
      const { domain, enabled } = this.awaited[index] as Dependency;
      if (!domain.isAsleep && (enabled === undefined || (isAutomatic && enabled.value === 1))) return false;
    }
    return true;
  }

  /** Links the domain to its dependencies, and returns its PRM and CM blocks. Add the modules first. */
  connect(domains: readonly PowerDomain[]): Peripheral[] {
    const { name, prm, cm, wakesWith, waitsFor } = this.spec;
    const suffix = name.toUpperCase();
    const find = (other: string): PowerDomain | undefined => domains.find(({ spec }) => spec.name === other);
    const wakeBits: Record<string, Field> = {};
    const sleepBits: Record<string, Field> = {};
    for (const other of wakesWith) {
      const enabled = bit(DEPENDENCY_BITS[other], { onChange: () => find(other)?.readWakeDependencies() });
      wakeBits[`EN_${other.toUpperCase()}`] = enabled;
      find(other)?.wakeDependents.push({ domain: this, enabled }); // WKUP never sleeps, so nothing wakes with it.
    }
    for (const other of waitsFor) {
      const enabled = bit(DEPENDENCY_BITS[other], { onChange: () => this.trySleep() });
      sleepBits[`EN_${other.toUpperCase()}`] = enabled;
      this.waitFor(find(other) as PowerDomain, enabled);
    }
    const wakeDependencies = { [`PM_WKDEP_${suffix}`]: register(0xc8, wakeBits) };
    const sleepDependencies = waitsFor.length > 0 ? { [`CM_SLEEPDEP_${suffix}`]: register(0x44, sleepBits) } : {};
    return [
      { name: `${suffix}_PRM`, base: prm, registers: { ...wakeDependencies, ...this.state.registers } },
      {
        name: `${suffix}_CM`,
        base: cm,
        registers: { ...this.modules.clockRegisters(), ...sleepDependencies, ...this.clocks.registers },
      },
    ];
  }

  waitFor(domain: PowerDomain, enabled?: Field): void {
    this.awaited.push({ domain, enabled });
    domain.waiters.push(this);
  }

  clockChanged(isEnabled: boolean): void {
    if (isEnabled) this.wake();
    this.trySleep();
    this.onChange?.();
  }

  trySleep(): void {
    if (this.wakeUs !== undefined && this.isOn && this.maySleep) this.sleep(this.state.target);
  }

  sleep(state: number): void {
    this.isAsleep = true;
    this.state.enter(state);
    if (!this.state.hasLogic) {
      this.modules.reset();
      this.onContextLoss?.();
    }
    this.onChange?.();
    for (let index = 0; index < this.waiters.length; index++) (this.waiters[index] as PowerDomain).trySleep();
  }

  wake(): void {
    const { wakeUs } = this;
    if (!this.isAsleep || wakeUs === undefined) return;
    const { current } = this.state;
    const us = current === STATES.OFF ? wakeUs.OFF : current === STATES.RET ? wakeUs.RET : 0;
    this.startWaking();
    if (us) this.woken.setIn(us * 1000);
    else this.finishWaking();
  }

  /**
   * Assumed: domains with a wake-up dependency on this domain start waking now, and domains with a sleep dependency on
   * it cannot sleep from now on.
   */
  startWaking(): void {
    this.isAsleep = false;
    this.state.isInTransition = true;
    for (let index = 0; index < this.enabledWakeDependents.length; index++) {
      const domain = this.enabledWakeDependents[index] as PowerDomain;
      if (domain.clocks.isAutomatic) domain.wake();
    }
  }

  finishWaking(): void {
    this.state.isInTransition = false;
    this.state.enter(STATES.ON);
    this.modules.poweredUp();
    this.onChange?.();
    this.trySleep();
  }

  private readWakeDependencies(): void {
    const enabled = this.wakeDependents.filter((dependency) => dependency.enabled?.value === 1);
    this.enabledWakeDependents = enabled.map(({ domain }) => domain);
  }
}
