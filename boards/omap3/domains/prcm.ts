import { type DeviceModel, defineDevice, type Hardware, type Peripheral } from "../../../host/soc/index.js";
import { Module } from "../modules/module.js";
import { ModuleGroup, type WakeUpRegisters } from "../modules/module-group.js";
import { MODULES } from "../modules/table.js";
import { Timing } from "../timing.js";
import { PowerDomain } from "./power-domain.js";
import { DOMAINS, type DomainName, WKUP } from "./table.js";

/** The power, reset and clock manager. It has every power domain, and the clock control of every module. */
export class Prcm implements DeviceModel {
  readonly extraPeripherals: Peripheral[] = [];
  readonly timing = new Timing();
  readonly domains: readonly PowerDomain[];
  readonly wkupWakeUps: WakeUpRegisters;
  readonly perWakeUps: WakeUpRegisters;
  /** The modules by name. */
  readonly modules = new Map<string, Module>();

  constructor(hardware: Hardware) {
    const { extraPeripherals } = this;
    const wkup = new ModuleGroup("wkup", undefined);
    this.domains = DOMAINS.map((spec) => new PowerDomain(spec, hardware));
    hardware.addPowerDomain({ name: "wkup", states: ["ON"], isAlwaysOn: true });
    for (const spec of MODULES) {
      const group = spec.domain === "wkup" ? wkup : this.domain(spec.domain).modules;
      const module = new Module(spec, group, hardware.clock, this.timing);
      group.add(module);
      this.modules.set(spec.name, module);
      if (module.peripheral) extraPeripherals.push(module.peripheral);
    }
    for (const domain of this.domains) extraPeripherals.push(...domain.connect(this.domains));
    extraPeripherals.push({ name: "WKUP_CM", base: WKUP.cm, registers: wkup.clockRegisters() });
    this.domain("neon").waitFor(this.domain("mpu"));

    this.wkupWakeUps = this.addWakeUps(wkup, WKUP.prm);
    this.perWakeUps = this.addWakeUps(this.domain("per").modules, this.domain("per").spec.prm);
    this.addWakeUps(this.domain("core").modules, this.domain("core").spec.prm);
  }

  domain(name: DomainName): PowerDomain {
    return this.domains.find(({ spec }) => spec.name === name) as PowerDomain;
  }

  private addWakeUps(group: ModuleGroup, base: number): WakeUpRegisters {
    const { suffix } = group;
    const wakeUps = group.wakeUpRegisters();
    const registers = {
      [`PM_WKEN_${suffix}`]: wakeUps.enabled,
      [`PM_MPUGRPSEL_${suffix}`]: wakeUps.wakesMpu,
      [`PM_WKST_${suffix}`]: wakeUps.status,
    };
    this.extraPeripherals.push({ name: `${suffix}_PRM`, base, registers });
    return wakeUps;
  }
}

export const PRCM = defineDevice({
  name: "PRCM",
  compatible: "ti,omap3-prm",
  createModel: (context) => new Prcm(context),
});
