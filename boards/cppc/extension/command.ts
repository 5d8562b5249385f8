import { aligned } from "../../../host/common/text.js";
import { formatHz } from "../../../host/common/units.js";
import { type Command, parseInteger } from "../../../host/console/command.js";
import { UNSUPPORTED } from "../../../host/console/sysfs/attributes.js";
import { Errno } from "../../../host/firmware/abi.js";
import { errnoName } from "../../../host/firmware/firmware.js";
import { getPart } from "../../../host/firmware/part.js";
import { CPPC_PART, type CppcEntries } from "../abi.js";
import { ENTRIES, ENTRY_NAMES } from "../description.js";
import { cppcCpuOf } from "./sysfs.js";

const MEASUREMENT_US = 100;

export const CPPC_COMMAND: Command = {
  usage: "cppc CPU",
  summary: "read a CPU's CPPC registers and measure its delivered frequency; this takes simulated time",
  parse([text = ""], { machine, board }) {
    const cpu = parseInteger(text, "the CPU", 0, board.cpus.length - 1);
    const nominal = cppcCpuOf(machine, cpu).capabilities.nominal;
    const query = (call: (entries: CppcEntries) => number, format: (value: number) => string = String): string => {
      const result = machine.firmware.call((entries) => call(getPart(entries, CPPC_PART)));
      if (result >= 0) return format(result);
      return result === Errno.EOPNOTSUPP ? UNSUPPORTED : errnoName(result);
    };
    const rate = (khz: number): string => formatHz(1000 * khz);
    return () =>
      aligned([
        ["delivered", query((entries) => entries.cppcDeliveredKhz(cpu, MEASUREMENT_US), rate)],
        ...ENTRIES.flatMap((name) =>
          name === "idle" || name.endsWith("-counter")
            ? []
            : [[name, query((entries) => entries.cppcRead(cpu, ENTRY_NAMES.toValue(name)))]],
        ),
        ["nominal-cost", query((entries) => entries.cppcEnergyCost(cpu, nominal))],
      ]);
  },
};
