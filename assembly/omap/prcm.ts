import { Errno } from "../kernel/errno";
import { Notifier } from "../kernel/notifier";
import { PlistNode } from "../kernel/plist";
import { Constraints, DEFAULT_VALUE, DeviceConstraints, Owner, QosTargetKind, Request } from "../pm/qos";
import { ClockDomain } from "./clockdomain";
import { Hwmod } from "./hwmod";
import { OmapDevice } from "./omap_device";
import { PowerDomain } from "./powerdomain";
import { OmapConfig } from "./records";

// Each list is in the order of the boot table.
export const powerDomains: PowerDomain[] = [];
export const clockDomains: ClockDomain[] = [];
export const devices: OmapDevice[] = [];
/** Latency requests on a power domain itself, such as MPU or CORE, which no single device represents. */
export const domainLatencies: DeviceConstraints[] = [];

/** Returns the device whose registers are at `base`, or null if the devicetree enables no such module. */
export function findOmapDevice(base: u64): OmapDevice | null {
  for (let index = 0; index < devices.length; index++) {
    if (base !== 0 && devices[index].hwmod.base === base) return devices[index];
  }
  return null;
}

class DomainLimitNotifier extends Notifier<Constraints> {
  private readonly latencyNode: PlistNode = new PlistNode();

  notify(changed: Constraints): void {
    powerDomains[changed.index].constrain(this.latencyNode, changed.value);
  }
}

/** Builds the four layers without writing to the hardware. Requests made from now on are recorded. */
export function describePrcm(omap: OmapConfig): void {
  for (let index = 0; index < omap.powerDomains.length; index++) {
    powerDomains.push(new PowerDomain(index, omap.powerDomains.at(index)));
    domainLatencies.push(new DeviceConstraints(QosTargetKind.PowerDomain, index));
    domainLatencies[index].notifiers.register(new DomainLimitNotifier());
  }
  for (let index = 0; index < omap.clockDomains.length; index++) {
    const record = omap.clockDomains.at(index);
    clockDomains.push(
      new ClockDomain(powerDomains[record.powerDomain], omap.powerDomains.at(record.powerDomain).cm, record),
    );
  }
  for (let index = 0; index < omap.modules.length; index++) {
    const record = omap.modules.at(index);
    const device = new OmapDevice(new Hwmod(index, clockDomains[record.clockDomain], record), record);
    devices.push(device);
    if (record.wakeUpLimitUs !== DEFAULT_VALUE)
      new Request(Owner.Board, index).add(device.wakeUpLatency, record.wakeUpLimitUs);
  }
}

/** Takes over the hardware, lowest layer first. Everything that is unused then goes to sleep. */
export function startPrcm(omap: OmapConfig): Errno {
  let error = Errno.OK;
  for (let index = 0; index < powerDomains.length && !error; index++) error = powerDomains[index].start();
  for (let index = 0; index < clockDomains.length && !error; index++) clockDomains[index].start();
  for (let index = 0; index < devices.length && !error; index++) {
    error = omap.modules.at(index).isAlwaysEnabled ? devices[index].claim() : Errno.OK;
    if (!error) error = devices[index].start();
  }
  return error;
}
