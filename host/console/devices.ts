import { aligned } from "../common/text.js";
import {
  checkCanEnable,
  deviceNamesOf,
  findDriver,
  isDriverEnabled,
  requireDevice,
  switchDriverDevice,
} from "../machine/devices.js";
import type { Machine } from "../machine/machine.js";
import { type Command, completeArgument } from "./command.js";

/** Checks the name at once, and returns the function that switches the device. */
function switcherOf(machine: Machine, name: string, change: "enable" | "idle"): () => void {
  requireDevice(machine.setup, name);
  const { externalDevices, firmware } = machine;
  if (findDriver(firmware.board, name) !== undefined) return () => switchDriverDevice(firmware, name, change);
  const device = externalDevices.find(name);
  if (device === undefined) return () => machine.setup.soc.extension?.devices?.change(machine, name, change);
  if (change === "enable") checkCanEnable(machine.setup.board, name);
  return () => externalDevices[change](device);
}

const changeCommand = (change: "enable" | "idle", summary: string): Command => ({
  usage: `device ${change} NAME`,
  summary,
  complete: completeArgument(0, ({ machine }) => deviceNamesOf(machine.setup)),
  isAction: true,
  parse([name = ""], { machine }) {
    const switchDevice = switcherOf(machine, name, change);
    return () => void switchDevice();
  },
});

export const DEVICE_COMMANDS: readonly Command[] = [
  changeCommand("enable", "switch a device on; on OMAP3, wake its power domain and start its clocks"),
  changeCommand("idle", "idle a device; on OMAP3, as deeply as its latency limit allows"),
  {
    usage: "device list",
    summary: "list the devices, with their power domains and states",
    parse:
      (_, { machine, board }) =>
      () => {
        const ofSoc = machine.setup.soc.extension?.devices?.list(machine) ?? [];
        const rows = [
          ...ofSoc,
          ...(board.driverDevices ?? []).flatMap(({ name }, driver) =>
            ofSoc.some(([listed]) => listed === name)
              ? []
              : [[name, "-", isDriverEnabled(machine.firmware, driver) ? "enabled" : "idle"]],
          ),
          ...(board.externalDevices ?? []).map(({ name }, device) => [
            name,
            "external",
            machine.externalDevices.stateOf(device),
          ]),
        ];
        return rows.length > 0
          ? aligned([["device", "power domain", "state"], ...rows])
          : [`${board.name} has no devices`];
      },
  },
];
