import { ENTRIES } from "../../boards/cppc/description.js";
import { InputError } from "../common/diagnostic.js";
import { formatHz } from "../common/units.js";
import type { CppcEntries } from "../firmware/cppc-entries.js";
import { errnoName } from "../firmware/firmware.js";
import { aligned, type Command, parseWhole } from "./command.js";

const MEASUREMENT_US = 100;

export const CPPC: Command = {
  usage: "cppc CPU",
  summary: "have the firmware read a CPU's CPPC entries and measure its delivered rate; this takes the board's time",
  parse([text = ""], { machine, board }) {
    if (!board.cppc) throw new InputError(`${board.name} has no CPPC`, "try the board cppc or cppc-pcc");
    const cpu = parseWhole(text, "the CPU", 0, board.cpus.length - 1);
    const nominal = board.cppc.cpus[cpu]?.capabilities.nominal ?? 0;
    const ask = (call: (entries: CppcEntries) => number, format: (value: number) => string = String): string => {
      const answer = machine.firmware.call((entries) => call(entries as CppcEntries));
      if (answer >= 0) return format(answer);
      return errnoName(answer) === "EOPNOTSUPP" ? "<unsupported>" : errnoName(answer);
    };
    const rate = (khz: number): string => formatHz(1000 * khz);
    return () =>
      aligned([
        ["delivered", ask((entries) => entries.cppcDeliveredKhz(cpu, MEASUREMENT_US), rate)],
        ...ENTRIES.flatMap((name, entry) =>
          name === "idle" || name.endsWith("-counter") ? [] : [[name, ask((entries) => entries.cppcRead(cpu, entry))]],
        ),
        ["nominal-cost", ask((entries) => entries.cppcEnergyCost(cpu, nominal))],
      ]);
  },
};
