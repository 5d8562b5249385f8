import { aligned } from "../../../host/common/text.js";
import { type Command, completeArgument, parseInteger } from "../../../host/console/command.js";
import { controlsOf } from "./controls.js";
import { omapOf } from "./description.js";
import type { DeviceChange } from "./devices.js";

const changeCommand = (change: DeviceChange, summary: string): Command => ({
  usage: `device ${change} NAME`,
  summary,
  complete: completeArgument(0, ({ machine }) => controlsOf(machine).devices.names),
  isAction: true,
  parse([name = ""], { machine }) {
    const { devices } = controlsOf(machine);
    const device = devices.find(name);
    return () => void devices.change(device, change);
  },
});

export const DEVICE_COMMANDS: readonly Command[] = [
  changeCommand("enable", "wake a device's power domain, and start its clocks"),
  changeCommand("idle", "idle a device as deeply as its latency limit allows"),
  changeCommand("shutdown", "stop all of a device's clocks, ignoring its latency limit"),
  {
    usage: "device list",
    summary: "list the devices, with their power domains and states",
    parse(_, { machine, board }) {
      const { devices, powerDomains } = omapOf(board);
      const control = controlsOf(machine).devices;
      const stateOf = (device: number): string => control.describeUse(device) ?? control.stateOf(device);
      return () =>
        aligned(
          devices.map(({ name, powerDomain }, device) => [name, powerDomains[powerDomain] ?? "", stateOf(device)]),
        );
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
