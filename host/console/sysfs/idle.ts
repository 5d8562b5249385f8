// cpuidle's states, a CPU's own latency limit, and the statistics of each level of ACPI's _LPI.

import { idleStatesOf } from "../../machine/boot-table.js";
import type { Level, StateStatistics } from "../../machine/idle.js";
import type { Machine } from "../../machine/machine.js";
import { DEFAULT_VALUE } from "../../machine/qos-targets.js";
import { parseSwitch, parseUnsigned, readOnly } from "./attributes.js";
import { anyBase, numericSwitch, orWord } from "./linux-parsers.js";
import { type Attribute, type Folder, numbered } from "./tree.js";

/** The next value, 0x7fffffff, means no limit. */
const MAX_LATENCY_US = 0x7fff_fffe;

export function cpuidleFolder(machine: Machine, cpu: number): Folder {
  const { entries } = machine.firmware;
  return () =>
    numbered("state", idleStatesOf(machine.setup.board, cpu), ({ name, latencyUs, residencyUs }, state) => () => ({
      name: readOnly("the state's name", () => name),
      latency: readOnly("µs: the worst-case exit latency", () => latencyUs),
      residency: readOnly("µs: the minimum residency that saves energy", () => residencyUs),
      usage: readOnly("the number of completed idle periods in this state", () =>
        Number(entries.inspectCpuidleEntries(cpu, state)),
      ),
      time: readOnly("µs: the total time of the completed idle periods in this state", () =>
        Number(entries.inspectCpuidleNs(cpu, state) / 1000n),
      ),
      disable: {
        summary: "1 stops cpuidle from choosing this state",
        linux: { parse: numericSwitch },
        read: () => entries.inspectCpuidleDisabled(cpu, state),
        write(text) {
          const isDisabled = Number(parseSwitch(text));
          return () => void machine.firmware.call((api) => api.cpuidleDisable(cpu, state, isDisabled));
        },
      },
    }));
}

export function resumeLatencyFile(machine: Machine, cpu: number): Attribute {
  return {
    summary: "µs: the CPU's resume latency limit; 0 is no limit, and n/a allows no delay at all",
    linux: { parse: orWord(anyBase) },
    read() {
      const us = machine.firmware.entries.inspectResumeLatency(cpu);
      return us === 0 ? "n/a" : us === DEFAULT_VALUE || us > MAX_LATENCY_US ? 0 : us;
    },
    write(text) {
      const us = text === "n/a" ? 0 : parseUnsigned(text, MAX_LATENCY_US, "µs") || DEFAULT_VALUE;
      return () => void machine.firmware.call((entries) => entries.cpuSetResumeLatency(cpu, us));
    },
  };
}

function lpiStateFolder(state: StateStatistics): Folder {
  return () => ({
    desc: readOnly("the state's name", () => state.name),
    min_residency: readOnly("µs: the minimum residency that saves energy", () => state.residencyUs),
    latency: readOnly("µs: the worst-case exit latency", () => state.latencyUs),
    flags: readOnly("Enabled or Disabled", () => (state.isEnabled ? "Enabled" : "Disabled")),
    arch_flags: readOnly(
      "flags for the context that is lost in this state",
      () => `0x${state.contextLost.toString(16)}`,
    ),
    usage: readOnly("the number of times that this level has entered the state", () => state.usage),
    time: readOnly("µs: the total time in the state", () => state.timeUs),
  });
}

/** ACPI0007 is a processor, and ACPI0010 a container of them. */
export function acpiDevicesFolder({ idle }: Machine): Folder | false {
  const nameOf = ({ kind, index }: Level): string =>
    `${kind === "cpu" ? "ACPI0007" : "ACPI0010"}:${index.toString(16).padStart(2, "0")}`;
  const lpiOf =
    (level: Level): Folder =>
    () => ({
      ...numbered("state", idle.statesOf(level), lpiStateFolder),
      summary_stats: readOnly("the usage and time of every state", () => idle.summaryOf(level).join("\n")),
    });
  const { levels } = idle;
  return (
    levels.length > 0 &&
    (() => Object.fromEntries(levels.map((level) => [nameOf(level), () => ({ lpi: lpiOf(level) })])))
  );
}
