// The firmware computes every what-if answer here. The host only finds the requests and formats the text.

import { InputError } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import { idleStatesOf } from "../machine/boot-table.js";
import type { Machine } from "../machine/machine.js";
import type { QosRequest } from "../machine/qos.js";
import { type Command, completeArgument } from "./command.js";
import { describeOnlineState } from "./hotplug.js";
import { describeRequest } from "./qos.js";
import { whyFrequency } from "./why-frequency.js";
import { taskNamesOf, whyTask } from "./why-task.js";

/** The latency limit, in µs, of a target that has no requests. */
export const NO_LATENCY_LIMIT = 0x7fff_ffff;
export const NO_LIMITING_REQUEST = "  no latency request keeps it from going deeper";

/**
 * Lists the requests that force the current state, and the state without them. Returns no lines if the requests make no
 * difference. `requests` are strictest first, and `stateAt` gives the state that a latency limit allows.
 */
export function limitingRequests(requests: readonly QosRequest[], stateAt: (limitUs: number) => string): string[] {
  const state = stateAt(requests[0]?.value ?? NO_LATENCY_LIMIT);
  if (state === stateAt(NO_LATENCY_LIMIT)) return [];
  const limiting = requests.filter(({ value }) => stateAt(value) === state);
  const without = stateAt(requests[limiting.length]?.value ?? NO_LATENCY_LIMIT);
  return [
    ...limiting.map(
      (request) => `  held by ${request.holder}: ${request.target.name} within ${describeRequest(request)}`,
    ),
    `  without ${limiting.length > 1 ? "them" : "it"}: ${without}`,
  ];
}

/** Explains what keeps a CPU out of its deepest idle state. */
export function whyIdle(machine: Machine, cpu: number): string[] {
  const { board, soc } = machine.setup;
  const { entries } = machine.firmware;
  const isOffline = machine.catalog.cpuoff.length > 0 && machine.hotplug.offlineReasonsOf(cpu).length > 0;
  if (isOffline) return [`cpu${cpu} is ${describeOnlineState(machine, cpu)}`];
  const names = idleStatesOf(board, cpu).map(({ name }) => name);
  if (machine.bootParameters.isCpuidleOff) {
    return [`cpu${cpu} idles no deeper than ${names[0]}`, "  held by the boot parameter cpuidle.off"];
  }
  const disabled = names.filter((_, state) => entries.inspectCpuidleDisabled(cpu, state));
  const isByBoard = (name: string): boolean => board.disabledIdleStates?.some((state) => state.name === name) ?? false;
  const disabledLine = (where: string, states: readonly string[]): string[] =>
    states.length > 0 ? [`  disabled in ${where}: ${states.join(", ")}`] : [];
  const deepestAt = (limitUs: number): string => names[entries.inspectDeepestIdle(cpu, limitUs)] ?? "polling";
  const requests = machine.qos.activeRequests(({ name }) => name === "cpu-latency" || name === `cpu${cpu}`);
  const deepest = deepestAt(requests[0]?.value ?? NO_LATENCY_LIMIT);
  const socWhy = deepest === names.at(-1) ? undefined : soc.extension?.why;
  const latencyLimits = [...limitingRequests(requests, deepestAt), ...(socWhy?.idleLatencyLimits(machine) ?? [])];
  return [
    `cpu${cpu} idles no deeper than ${deepest}`,
    ...(latencyLimits.length > 0 ? latencyLimits : [NO_LIMITING_REQUEST]),
    ...disabledLine("/cpu-freq", disabled.filter(isByBoard)),
    ...disabledLine(
      "sysfs",
      disabled.filter((name) => !isByBoard(name)),
    ),
    ...(socWhy?.otherIdleLimits(machine) ?? []),
  ];
}

const cpuNamesOf = ({ setup }: Machine): string[] => setup.board.cpus.map((_, cpu) => `cpu${cpu}`);

/** The parts of the board that `why` accepts. */
export function whyTopics(machine: Machine): string[] {
  const { board, soc } = machine.setup;
  return ["frequency", ...(soc.extension?.why?.powerDomains(board) ?? []), ...cpuNamesOf(machine)];
}

const allTopicsOf = (machine: Machine): string[] => [...whyTopics(machine), ...taskNamesOf(machine)];

export const WHY: Command = {
  usage: "why DOMAIN|cpuN|frequency|TASK…",
  summary: "explain what limits a power domain, a CPU's idle state or the frequency, or why a task was late",
  complete: completeArgument(0, ({ machine }) => allTopicsOf(machine)),
  parse(words, { machine, board }) {
    // A recorded thread's name may have spaces.
    const topic = words.join(" ");
    const socWhy = machine.setup.soc.extension?.why;
    if (topic === "frequency" || topic === "freq") return () => whyFrequency(machine);
    const cpu = cpuNamesOf(machine).indexOf(topic);
    if (cpu >= 0) return () => [...whyIdle(machine, cpu), ...(socWhy?.cpuNotes(machine) ?? [])];
    const handler = socWhy?.explain(machine, topic);
    if (handler) return handler;
    // The prefix reaches a task that has the name of a device or a power domain.
    const task = [topic, topic.replace(/^task:/, "")].find((name) => taskNamesOf(machine).includes(name));
    if (task !== undefined) return () => whyTask(machine, task);
    throw new InputError(`${board.name} has no "${topic}" to explain`, suggest(topic, allTopicsOf(machine)));
  },
};
