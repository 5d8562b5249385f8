import { InputError } from "../common/diagnostic.js";
import { aligned, table } from "../common/text.js";
import { parseTime } from "../common/units.js";
import { CPUOFF } from "../firmware/catalog.js";
import { formatValue, resolveSetting } from "../firmware/tunables.js";
import { CONSOLE_CALLER } from "../machine/hotplug.js";
import type { Machine } from "../machine/machine.js";
import { type Command, type Context, parseInteger } from "./command.js";

function requireHotplug({ machine, board }: Context): Machine {
  if (machine.catalog.cpuoff.length > 0) return machine;
  throw new InputError(
    `${board.name} has no CPU hotplug`,
    "use a board with CPU hotplug; docs/reference/hotplug.md in the downclock package lists them",
  );
}

export function describeOnlineState({ hotplug }: Machine, cpu: number): string {
  const reasons = hotplug.offlineReasonsOf(cpu);
  return reasons.length > 0 ? `offline, held by ${reasons.join(" and ")}` : "online";
}

const cpuCommand = (state: "online" | "offline", summary: string): Command => ({
  usage: `cpu ${state} NUMBER`,
  summary,
  isAction: true,
  parse([text = ""], context) {
    const { hotplug } = requireHotplug(context);
    const cpu = parseInteger(text, "the CPU", 0, context.board.cpus.length - 1);
    return () => void hotplug.setOnline(cpu, state === "online");
  },
});

const permissionCommand = (verb: "allow" | "deny", summary: string): Command => ({
  usage: `burst ${verb} CALLER`,
  summary,
  isAction: true,
  parse([caller = ""], context) {
    const { hotplug } = requireHotplug(context);
    return () => void hotplug.permitBurst(caller, verb === "allow");
  },
});

function parseMilliseconds(text: string): number {
  const ms = parseTime(text) / 1e6;
  if (Number.isInteger(ms) && ms < 2 ** 32) return ms;
  throw new InputError(`a burst cannot last ${text}`, "use whole milliseconds, up to 65535ms; 0 cancels");
}

export const HOTPLUG_COMMANDS: readonly Command[] = [
  cpuCommand("offline", "take a CPU offline"),
  cpuCommand("online", "bring a CPU online, unless thermal management keeps it offline"),
  {
    usage: "cpu list",
    summary: "list the CPUs, and what keeps each offline CPU offline",
    parse(_, context) {
      const machine = requireHotplug(context);
      return () => aligned(context.board.cpus.map((_, cpu) => [`cpu${cpu}`, describeOnlineState(machine, cpu)]));
    },
  },
  {
    usage: "cpuoff set NAME VALUE…",
    summary: "change a parameter of the hotplug governor",
    isAction: true,
    parse([name = "", ...words], context) {
      const machine = requireHotplug(context);
      const setting = {
        policy: { name: CPUOFF, origin: {} },
        tunable: { name, origin: {} },
        value: words.join(" "),
        valueOrigin: {},
      };
      resolveSetting(machine.catalog, machine.policy, setting);
      return () => void machine.tunables.apply([setting]);
    },
  },
  {
    usage: "cpuoff list",
    summary: "list the hotplug governor's parameters",
    parse(_, context) {
      const machine = requireHotplug(context);
      return () => {
        const rows = machine.catalog.cpuoff.map((tunable) => [
          tunable.name,
          formatValue(tunable, machine.tunables.read(tunable)),
          tunable.summary,
        ]);
        return table([["parameter", "value", "meaning"], ...rows]);
      };
    },
  },
  permissionCommand("allow", "allow a caller to request bursts"),
  permissionCommand("deny", "stop a caller from requesting bursts"),
  {
    usage: "burst TIME [--caller CALLER]",
    summary: "keep the CPUs that the hotplug governor stopped online for TIME; 0 cancels the caller's request",
    isAction: true,
    options: [{ name: "caller", valueName: "CALLER" }],
    parse(words, context, options) {
      const { hotplug } = requireHotplug(context);
      const lengthMs = parseMilliseconds(words.join(" "));
      return () => void hotplug.burst(options.get("caller") ?? CONSOLE_CALLER, lengthMs);
    },
  },
];
