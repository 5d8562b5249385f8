// Computes the panel's readings. Taking a reading does not advance simulated time.

import { sum } from "../../common/sum.js";
import { formatPercent } from "../../common/text.js";
import { formatCycles, formatHz, formatJoules, formatWatts, plural } from "../../common/units.js";
import { execute } from "../../console/console.js";
import { describeRequest } from "../../console/qos.js";
import { whyTopics } from "../../console/why.js";
import { LimitSource } from "../../firmware/abi.js";
import { formatRange, formatValue } from "../../firmware/tunables.js";
import { loadOn } from "../../machine/load.js";
import type { Machine } from "../../machine/machine.js";
import type { System } from "../../machine/system.js";
import type { Result } from "../../result/result.js";
import type { Edges } from "../../signals/edges.js";
import type { History } from "../../signals/history.js";
import type { Signal } from "../../signals/probe.js";
import { ValueTimes } from "../../signals/value-times.js";
import type { ClockReading, DomainReading, Readings, RequestReading } from "../view.js";
import { tunablesOf } from "./settings.js";
import { readEnergy, readTasks } from "./totals.js";

/** Each recent value of a signal, and the fraction of the time that the signal had that value. */
interface RecentValues {
  readonly signal: Signal;
  readonly shares: ReadonlyMap<number, number>;
}

const POWER_SOURCES = { devicetree: "modelled", assumed: "assumed", mixed: "partly assumed" } as const;

export function takeReadings(
  machine: Machine,
  system: System,
  { tracks, startNs, endNs }: History,
  wantedNs: number,
): Omit<Readings, "registers"> {
  const averagingNs = Math.min(wantedNs, endNs - startNs);
  const recent = tracks.map(({ signal, data }) => ({
    signal,
    shares: sharesOf(data as Edges, endNs - averagingNs, endNs),
  }));
  const { heat } = system.platform;
  const result = machine.result();
  return {
    averagingNs,
    figures: figuresOf(result, recent),
    loadPercent: Math.max(...system.board.cpus.map((_, cpu) => loadOn(system, cpu))),
    ambientCelsius: heat && heat.ambientMillicelsius / 1000,
    tunables: [...tunablesOf(machine)].map(([path, tunable]) => ({
      path,
      name: tunable.name,
      help: `${tunable.summary} (${formatRange(tunable)})`,
      value: formatValue(tunable, machine.tunables.read(tunable)),
      choices: tunable.choices,
    })),
    clocks: clocksOf(machine, recent),
    domains: recent.flatMap((values) => domainOf(machine, values)),
    requests: requestsOf(machine),
    tasks: readTasks(result),
    energy: readEnergy(result, system),
  };
}

function sharesOf(edges: Edges, fromNs: number, toNs: number): Map<number, number> {
  return fromNs === toNs ? new Map([[edges.values.at(-1) ?? 0, 1]]) : ValueTimes.of(edges, fromNs, toNs).shares();
}

const ofKind = (recent: readonly RecentValues[], kind: Signal["kind"]): RecentValues[] =>
  recent.filter(({ signal }) => signal.kind === kind);

function figuresOf(result: Result, recent: readonly RecentValues[]): Readings["figures"] {
  const { energy, work, deadlines, heat, domains, cpus } = result;
  const means = (kind: Signal["kind"]): number[] =>
    ofKind(recent, kind).map(({ shares }) => sum([...shares], ([value, share]) => value * share));
  const overCpus = (kind: Signal["kind"]): number =>
    sum([...means(kind).entries()], ([domain, mean]) => mean * (domains[domain]?.cpus.length ?? 0)) / cpus.length;
  const { running, idle } = energy.sources;
  const frequency = formatHz(Math.round(overCpus("frequency") / 1e5) * 1e5, overCpus("frequency") < 1e9 ? 3 : 4);
  return [
    {
      label: domains.length > 1 ? "Mean frequency" : "Frequency",
      value: frequency,
      detail: `${formatPercent(overCpus("load"))} busy`,
    },
    {
      label: "Power",
      value: formatWatts(means("power")[0] ?? 0),
      detail: POWER_SOURCES[running === idle ? running : "mixed"],
    },
    ...(heat
      ? [
          {
            label: "Temperature",
            value: `${heat.finalCelsius.toFixed(1)} °C`,
            detail: `peak ${heat.peakCelsius.toFixed(1)} °C`,
          },
        ]
      : []),
    { label: "Energy", value: formatJoules(energy.totalJoules), detail: "since boot" },
    { label: "Work undone", value: formatCycles(work.undoneCycles), detail: `${formatCycles(work.doneCycles)} done` },
    {
      label: "Missed",
      value: String(deadlines.missed),
      detail: `of ${plural(deadlines.total, "deadline")}`,
      tone: deadlines.missed > 0 ? "bad" : "plain",
    },
  ];
}

function clocksOf(machine: Machine, recent: readonly RecentValues[]): ClockReading[] {
  // Each clock's part begins with a line that is not indented.
  const explanations = execute(machine, "why frequency")
    .join("\n")
    .split(/\n(?! )/);
  const rates = ofKind(recent, "frequency");
  return machine.domains.map((domain, index) => {
    const shares = domain.pstates.map(() => 0);
    for (const [hz, share] of rates[index]?.shares ?? []) {
      // Use the nearest p-state: a PLL only approximates a rate, and passes through other rates while it changes.
      const errors = domain.pstates.map((pstate) => Math.abs(pstate.hz - hz));
      const nearest = errors.indexOf(Math.min(...errors));
      shares[nearest] = (shares[nearest] ?? 0) + share;
    }
    const why = (explanations[index] ?? "").split("\n").map((line) => line.trim());
    return {
      policy: domain.policy.name,
      ...domain.limits(LimitSource.User),
      topHz: domain.topHz(),
      shares,
      why: why.slice(1),
    };
  });
}

function domainOf(machine: Machine, { signal, shares }: RecentValues): DomainReading[] {
  if (!("states" in signal)) return [];
  const name = "name" in signal ? signal.name : `cpu${signal.cpu}`;
  const canAsk = "cpu" in signal || whyTopics(machine).includes(name);
  const why = canAsk
    ? execute(machine, `why ${name}`)
    : [`${name} sleeps only while all its CPUs do: use why on each CPU`];
  const holders = why.flatMap((line) => /^ *(?:held|kept awake) by (.+?)[:,] /.exec(line)?.[1] ?? []);
  const { states } = signal;
  return [
    { name, states, shares: states.map((_, state) => shares.get(state) ?? 0), holders: [...new Set(holders)], why },
  ];
}

function requestsOf({ qos }: Machine): RequestReading[] {
  const named = qos.requestTargets;
  return qos.targets
    .flatMap((target) => qos.requestsFor(target))
    .filter(({ isDefault, holder }) => !isDefault || named.has(holder))
    .map((request) => ({
      holder: request.holder,
      target: request.target.name,
      value: describeRequest(request),
      isRemovable: named.has(request.holder),
    }));
}
