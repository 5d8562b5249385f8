import { InputError } from "../../../host/common/diagnostic.js";
import { type Command, completeArgument, parseInteger } from "../../../host/console/command.js";
import type { DevicesExtension } from "../../../host/soc/extension.js";
import { controlsOf } from "./controls.js";
import { omapOf } from "./description.js";
import { callOmapDevice } from "./devices.js";

export const OMAP3_DEVICES: DevicesExtension = {
  names: (board) => omapOf(board).devices.map(({ name }) => name),
  change(machine, name, change) {
    const { devices } = controlsOf(machine);
    devices.change(devices.find(name), change);
  },
  call(entries, board, name, change) {
    const device = omapOf(board).devices.findIndex((one) => one.name === name);
    return callOmapDevice(entries, device, change);
  },
  list(machine) {
    const { devices, powerDomains } = omapOf(machine.setup.board);
    const control = controlsOf(machine).devices;
    const stateOf = (device: number): string => control.describeUse(device) ?? control.stateOf(device);
    return devices.map(({ name, powerDomain }, device) => [name, powerDomains[powerDomain] ?? "", stateOf(device)]);
  },
};

export const DEVICE_COMMANDS: readonly Command[] = [
  {
    usage: "device shutdown NAME",
    summary: "stop all of a device's clocks, ignoring its latency limit",
    complete: completeArgument(0, ({ machine }) => controlsOf(machine).devices.names),
    isAction: true,
    parse([name = ""], { machine }) {
      if (machine.externalDevices.find(name) !== undefined) {
        throw new InputError(`${name} is outside the SoC, and has no clocks to stop`, `use device idle ${name}`);
      }
      const { devices } = controlsOf(machine);
      const device = devices.find(name);
      return () => void devices.change(device, "shutdown");
    },
  },
  {
    usage: "i2c read BUS ADDRESS COUNT",
    summary: "make the I2C driver start a read of up to 256 bytes",
    isAction: true,
    parse([bus = "", addressText = "", countText = ""], { machine }) {
      const { i2c } = controlsOf(machine);
      const controller = i2c.find(bus);
      const address = parseInteger(addressText, "the address", 0, 0x7f);
      const count = parseInteger(countText, "the count", 1, 256);
      return () => void i2c.startRead(controller, address, count);
    },
  },
];
