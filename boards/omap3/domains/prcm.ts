import type { DeferredPeripheral } from "../../../host/sim/register.js";
import type { Device, DeviceModel, Field, Hardware, Peripheral } from "../../../host/soc/index.js";
import type { Chip } from "../chips.js";
import { Module } from "../modules/module.js";
import { ModuleGroup, type WakeUpRegisters } from "../modules/module-group.js";
import { isOnChip, MODULES } from "../modules/table.js";
import { Timing } from "../timing.js";
import { PowerDomain } from "./power-domain.js";
import { DOMAINS, type DomainName, WKUP } from "./table.js";

/** The power, reset and clock manager. It has every power domain, and the clock control of every module. */
export class Prcm implements DeviceModel {
  readonly extraPeripherals: Peripheral[] = [];
  readonly deferredPeripherals: DeferredPeripheral[] = [];
  readonly timing = new Timing();
  readonly domains: readonly PowerDomain[];
  readonly wkupWakeUps: WakeUpRegisters;
  readonly perWakeUps: WakeUpRegisters;
  /** The modules by name. */
  readonly modules = new Map<string, Module>();
  /** EN_TS, the temperature sensor's clock. The sensor is not a module, and its clock does not keep CORE awake. */
  readonly sensorClock: Field;
  onSensorClockChange: (() => void) | undefined = undefined;

  constructor(hardware: Hardware, chip: Chip) {
    const { extraPeripherals } = this;
    const wkup = new ModuleGroup("wkup", undefined);
    this.domains = DOMAINS.map((spec) => new PowerDomain(spec, hardware));
    hardware.addPowerDomain({ name: "wkup", states: ["ON"], isAlwaysOn: true });
    for (const spec of MODULES.filter((each) => isOnChip(each, chip))) {
      const group = spec.domain === "wkup" ? wkup : this.domain(spec.domain).modules;
      const module = new Module(spec, group, hardware.clock, this.timing);
      group.add(module);
      this.modules.set(spec.name, module);
      if (module.peripheral) this.deferredPeripherals.push(module.peripheral);
    }
    this.sensorClock = this.domain("core").modules.addBit(
      { kind: "FCLKEN", number: 3, position: 1, tag: "TS" },
      { onChange: () => this.onSensorClockChange?.() },
    );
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

export function prcmOf(chip: Chip): Device<Prcm> {
  return { name: "PRCM", compatible: "ti,omap3-prm", createModel: (context) => new Prcm(context, chip) };
}
