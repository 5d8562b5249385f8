import type { Reader } from "../../../host/board/read/reader.js";
import { InputError } from "../../../host/common/diagnostic.js";
import { macroOf } from "../asl/from-asl.js";
import { readCppc } from "./read.js";

/** The capabilities from which the p-states' frequencies follow. */
const FREQUENCY_SOURCES = [
  "highest-perf",
  "nominal-perf",
  "lowest-nonlinear-perf",
  "lowest-perf",
  "lowest-freq",
  "nominal-freq",
] as const;

/** Throws if a CPPC board's frequencies depend on assumed values. `reason` says what needs the real ones. */
export function requireCppcFrequencies(reader: Reader, reason: string): void {
  const groups = reader.tree.nodeAt("/cppc")?.children ?? [];
  const assumed = FREQUENCY_SOURCES.flatMap((name) =>
    groups.flatMap((group) => {
      const list = group.property("assumed");
      const value = group.property(name);
      // An overlay that sets the value replaces the assumption.
      return list?.strings().includes(name) && value?.place.file === list.place.file ? { name, value } : [];
    }),
  );
  if (assumed[0]) {
    const flags = [...new Set(assumed.map(({ name }) => `-D ${macroOf(name)}=N`))].join(" ");
    throw new InputError(
      `${reason}, but this machine reports its frequencies in registers, whose values are not in the file`,
      `read them from /sys/devices/system/cpu/cpu0/acpi_cppc on the machine, and pass ${flags}`,
      { place: assumed[0].value.place },
    );
  }
  const unknown = readCppc(reader)?.cpus.find(
    ({ capabilities }) => !capabilities.lowestMhz || !capabilities.nominalMhz,
  );
  if (!unknown) return;
  throw new InputError(
    `${reason}, and the board does not give both its lowest and its nominal frequency`,
    "put the real ones, in MHz, into this overlay, and pass it with --overlay",
    { place: unknown.place },
    groups
      .filter((group) => group.property("cpus"))
      .map(
        ({ path }) =>
          `&{${path}} { lowest-freq = <${unknown.capabilities.lowest}>; nominal-freq = <${unknown.capabilities.nominal}>; };`,
      )
      .join("\n"),
  );
}
