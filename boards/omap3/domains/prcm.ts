import type { Platform, PowerDomainTotals } from "../../../host/sim/platform.js";
import { type Device, Module } from "../modules/module.js";
import { ModuleGroup, type WakeUpRegisters } from "../modules/module-group.js";
import { MODULES } from "../modules/table.js";
import type { Timing } from "../timing.js";
import { PowerDomain } from "./power-domain.js";
import { DOMAINS, type DomainName, WKUP } from "./table.js";

/** The power, reset and clock manager. It creates every power domain and module, and maps them onto the bus. */
export class Prcm {
  readonly domains: readonly PowerDomain[];
  readonly wkupWakeUps: WakeUpRegisters;
  readonly perWakeUps: WakeUpRegisters;

  /** `devices` holds the models of modules that have behaviour beyond SYSCONFIG, by module name. */
  constructor(
    private readonly platform: Platform,
    timing: Timing,
    devices: Readonly<Record<string, Device>>,
  ) {
    const { clock, bus } = platform;
    const wkup = new ModuleGroup("wkup", undefined);
    this.domains = DOMAINS.map((spec) => new PowerDomain(spec, clock));
    for (const spec of MODULES) {
      const group = spec.domain === "wkup" ? wkup : this.domain(spec.domain).modules;
      const module = new Module(spec, group, clock, timing, devices[spec.name]);
      group.add(module);
      if (module.peripheral) bus.map(module.peripheral);
    }
    for (const domain of this.domains) for (const block of domain.connect(this.domains)) bus.map(block);
    bus.map({ name: "WKUP_CM", base: WKUP.cm, registers: wkup.clockRegisters() });
    this.domain("neon").waitFor(this.domain("mpu"));

    this.wkupWakeUps = this.mapWakeUps(wkup, WKUP.prm);
    this.perWakeUps = this.mapWakeUps(this.domain("per").modules, this.domain("per").spec.prm);
    this.mapWakeUps(this.domain("core").modules, this.domain("core").spec.prm);
  }

  domain(name: DomainName): PowerDomain {
    return this.domains.find(({ spec }) => spec.name === name) as PowerDomain;
  }

  totals(): PowerDomainTotals[] {
    const wkup = { name: "wkup", residency: [{ state: "ON", ns: this.platform.clock.nowNs }] };
    return [...this.domains.map(({ state }) => state.totals()), wkup];
  }

  private mapWakeUps(group: ModuleGroup, base: number): WakeUpRegisters {
    const { suffix } = group;
    const wakeUps = group.wakeUpRegisters();
    const registers = {
      [`PM_WKEN_${suffix}`]: wakeUps.enabled,
      [`PM_MPUGRPSEL_${suffix}`]: wakeUps.wakesMpu,
      [`PM_WKST_${suffix}`]: wakeUps.status,
    };
    this.platform.bus.map({ name: `${suffix}_PRM`, base, registers });
    return wakeUps;
  }
}
