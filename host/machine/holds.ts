import type { Board } from "../board/board.js";
import type { BoardOnSoc } from "../board/open.js";
import { InputError, type Origin, withOrigin } from "../common/diagnostic.js";
import { sum } from "../common/sum.js";
import { DRIVERS_PART, type Entries } from "../firmware/abi.js";
import { errnoName } from "../firmware/firmware.js";
import { getPart } from "../firmware/part.js";
import type { Resource } from "../sim/os/holder.js";
import type { Hold, TaskPlan } from "../workloads/workload.js";
import { checkCanEnable, findDriver, requireDevice } from "./devices.js";
import { POOL_IS_FULL } from "./qos.js";
import { callQosAdd, findQosTarget, parseQosValue } from "./qos-targets.js";
import { type DeviceSwitch, SharedDevice } from "./shared-device.js";
import type { System } from "./system.js";

/** Carries out the tasks' `holds` with the firmware's calls that the `qos` and `device` commands use. */
export class Holds {
  private readonly devices = new Map<string, SharedDevice>();
  /** The name of the task that holds each QoS request, by the request's handle. */
  private readonly requestHolders = new Map<number, string>();

  /** Throws if a task holds something that the board does not have. */
  constructor(
    private readonly system: System,
    private readonly opened: BoardOnSoc,
  ) {
    const { tasks } = system.os;
    for (const task of tasks.all) {
      const { holds = [] } = task.plan;
      const resources = holds.map((hold) => withOrigin(hold.origin, () => this.resourceOf(hold, task.plan)));
      if (resources.length > 0) tasks.addHolder(task, resources);
    }
  }

  /** `name` must be a device of the board or of its SoC. */
  device(name: string): SharedDevice {
    const { platform, firmware } = this.system;
    const device =
      this.devices.get(name) ??
      new SharedDevice(platform.clock, (change) => this.switchDevice(firmware.entries, name, change));
    this.devices.set(name, device);
    return device;
  }

  /** The task that holds a QoS request, if any does. */
  holderOfRequest(handle: number): string | undefined {
    return this.requestHolders.get(handle);
  }

  private resourceOf(hold: Hold, task: TaskPlan): Resource {
    if (!("device" in hold)) return this.requestOf(hold, task);
    requireDevice(this.opened, hold.device);
    checkCanEnable(this.opened.board, hold.device);
    const device = this.device(hold.device);
    return {
      leadNs: 0,
      get readyNs() {
        return device.readyNs;
      },
      acquire: () => void this.callOrThrow(hold.origin, () => device.acquire()),
      release: () => void this.callOrThrow(hold.origin, () => device.release()),
    };
  }

  private requestOf(hold: Exclude<Hold, { device: string }>, { name, bursts }: TaskPlan): Resource {
    const target = findQosTarget(this.opened, hold.target);
    const value = parseQosValue(hold.value, target);
    let handle: number | undefined;
    return {
      // A driver makes its request before it starts the hardware, so the first job of a burst finds it in force.
      leadNs: bursts ? worstWakeUpNs(this.opened.board, bursts.everyNs - bursts.lengthNs) : 0,
      readyNs: 0,
      acquire: () => {
        handle = this.callOrThrow(hold.origin, (entries) => callQosAdd(entries, target, value));
        this.requestHolders.set(handle, name);
      },
      release: () => {
        const held = handle;
        if (held === undefined) return;
        handle = undefined;
        this.requestHolders.delete(held);
        this.callOrThrow(hold.origin, (entries) => entries.qosRemove(held));
      },
    };
  }

  private switchDevice(entries: Entries, name: string, change: DeviceSwitch): number {
    const { board, soc } = this.opened;
    const driver = findDriver(board, name);
    if (driver !== undefined) {
      const drivers = getPart(entries, DRIVERS_PART);
      return change === "enable" ? drivers.driverEnable(driver) : drivers.driverIdle(driver);
    }
    const index = (board.externalDevices ?? []).findIndex((device) => device.name === name);
    if (index < 0) return soc.extension?.devices?.call(entries, board, name, change) ?? 0;
    return change === "enable" ? entries.deviceEnable(index) : entries.deviceIdle(index);
  }

  private callOrThrow(origin: Origin, action: (entries: Entries) => number): number {
    return withOrigin(origin, () => {
      const result = this.system.callInThread(action);
      if (result >= 0) return result;
      throw errnoName(result) === "ENOMEM" ? new InputError(...POOL_IS_FULL) : this.system.log.errorFor(result);
    });
  }
}

/** The longest that a CPU can take to wake from an idle time of `idleNs`, together with the domains above it. */
function worstWakeUpNs({ cpus, idleHierarchy }: Board, idleNs: number): number {
  const worstUs = (states: Board["cpus"][number]["idleStates"]): number =>
    Math.max(0, ...states.flatMap(({ latencyUs, residencyUs }) => (1000 * residencyUs <= idleNs ? latencyUs : [])));
  const domainsAbove = (cpu: number): number[] => {
    const above: number[] = [];
    for (let at = idleHierarchy?.cpus[cpu]?.parent; at !== undefined; at = idleHierarchy?.domains[at]?.parent) {
      above.push(at);
    }
    return above;
  };
  const totalsUs = cpus.map(
    ({ idleStates }, cpu) =>
      worstUs(idleStates) + sum(domainsAbove(cpu), (domain) => worstUs(idleHierarchy?.domains[domain]?.states ?? [])),
  );
  return 1000 * Math.max(...totalsUs);
}
