import type { CppcEntries } from "../../boards/cppc/abi.js";
import { ENTRIES, type EntryName } from "../../boards/cppc/description.js";
import type { CppcModel } from "../../boards/cppc/model.js";
import { buildModel, createPlatform } from "../../host/soc/build-model.js";
import { boot, openBoard, US } from "../support/machine.js";

/** The model with no firmware: the test is the driver. */
export function bare(name: string, overlay?: string) {
  const { board, soc } = openBoard(name, overlay);
  const platform = createPlatform(soc, board);
  const model = buildModel(platform, soc, board) as CppcModel;
  const read = (address: number, bits = 32) => platform.bus.read(0, address, bits) >>> 0;
  const write = (address: number, value: number, bits = 32) => platform.bus.write(0, address, bits, value | 0);
  const wait = (us: number) => platform.clock.advance(us * US);
  const ring = (command: number) => {
    write(0x5000_0004, command, 16);
    write(0x5000_0006, 0, 16);
    write(0x5001_0000, 1);
  };
  return { platform, model, read, write, wait, ring };
}

export function start(board: string, options: Parameters<typeof boot>[0] = {}) {
  const machine = boot({ board, isWatched: false, ...options });
  const ask = (call: (entries: CppcEntries) => number) =>
    machine.firmware.call((entries) => call(entries as CppcEntries));
  return Object.assign(machine, {
    ask,
    model: machine.runner.applyAction((system) => system.model as CppcModel),
    read: (cpu: number, name: EntryName) => ask((entries) => entries.cppcRead(cpu, ENTRIES.indexOf(name))),
    mhz: (domain: number) => machine.hardware.rateOf(domain) / 1e6,
  });
}

/** CPU 4 never sleeps. */
export const BUSY = "{ duration: 4s, tasks: [{ name: spin, cpu: 4, work: 100s@3GHz }] }";
