import { InputError } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import type { Machine } from "../machine/machine.js";
import { findDevice } from "../machine/targets.js";
import { aligned, type Command, completing, parseWhole, requireOmap } from "./command.js";

const STATES = ["enabled", "idle", "shut down"];
const CLOCKS = ["both clocks on", "interface clock on", "clocks off"];

/** Describes a device's state. Undefined if all of its clocks are off, so that it keeps nothing awake. */
export function describeUse({ power: { entries } }: Machine, device: number): string | undefined {
  const level = entries.inspectDeviceLevel(device);
  const state = STATES[entries.inspectDeviceState(device)];
  if (level === CLOCKS.length - 1) return undefined;
  return state === "enabled" ? state : `${state}, with ${CLOCKS[level]} to wake in time`;
}

const change = (verb: "enable" | "idle" | "shutdown", summary: string): Command => ({
  usage: `device ${verb} NAME`,
  summary,
  complete: completing(0, ({ board }) => board.omap?.devices.map(({ name }) => name) ?? []),
  isAction: true,
  parse([name = ""], { machine, board }) {
    const device = findDevice(board, name);
    return () => void machine.power.changeDevice(device, verb);
  },
});

export const DEVICE_COMMANDS: readonly Command[] = [
  change("enable", "wake its domain, and start its clocks"),
  change("idle", "stop as much of it as its latency limit allows"),
  change("shutdown", "stop all of it, whatever its limit"),
  {
    usage: "device list",
    summary: "each device, its power domain and its state",
    parse(_, { machine, board }) {
      const { devices, powerDomains } = requireOmap(board, "devices");
      const stateOf = (device: number): string =>
        describeUse(machine, device) ?? STATES[machine.power.entries.inspectDeviceState(device)] ?? "";
      return () =>
        aligned(
          devices.map(({ name, powerDomain }, device) => [name, powerDomains[powerDomain] ?? "", stateOf(device)]),
        );
    },
  },
  {
    usage: "i2c read BUS ADDRESS COUNT",
    summary: "have the I2C driver start a read of up to 256 bytes",
    isAction: true,
    parse([bus = "", addressText = "", countText = ""], { machine, board }) {
      const { record, devices } = requireOmap(board, "I2C controller");
      const buses = record.i2c.map(({ module }) => devices[module]?.name ?? "");
      if (!buses.includes(bus)) throw new InputError(`there is no I2C controller "${bus}"`, suggest(bus, buses));
      const address = parseWhole(addressText, "the address", 0, 0x7f);
      const count = parseWhole(countText, "the count", 1, 256);
      return () => void machine.power.readI2c(findDevice(board, bus), address, count);
    },
  },
];
