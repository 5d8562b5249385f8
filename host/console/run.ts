import { formatCycles, formatHz, formatTime, formatWatts, parseTime } from "../common/units.js";
import type { Machine } from "../machine/machine.js";
import type { Result } from "../result/result.js";
import type { Command, PendingRun } from "./command.js";

/** Each state's time, and the busy time, over all CPUs. */
function timesOf({ cpus, durationUs }: Result): Map<string, number> {
  const times = new Map<string, number>();
  for (const { name, us } of cpus.flatMap(({ busyUs, idle }) => [{ name: "busy", us: busyUs }, ...idle])) {
    times.set(name, (times.get(name) ?? 0) + us);
  }
  times.set(
    "offline",
    cpus.reduce((us, { onlineUs }) => us + durationUs - onlineUs, 0),
  );
  return times;
}

/** Adjacent domains at the same rate are shown as a count, because a server has hundreds of clocks. */
function describeClocks({ domains }: Result): string {
  const starts = [...domains.keys()].filter((at) => domains[at]?.finalHz !== domains[at - 1]?.finalHz);
  const runs = starts.map((start, at) => {
    const count = (starts[at + 1] ?? domains.length) - start;
    return `${count > 1 ? `${count} × ` : ""}${formatHz(domains[start]?.finalHz ?? 0)}`;
  });
  return runs.join(", ");
}

/** The work left undone, excluding the jobs that are in progress. */
function cyclesBehind({ work }: Result): number {
  return work.undoneCycles - work.inProgressCycles;
}

function describeInterval(before: Result, after: Result): string {
  const elapsedUs = after.durationUs - before.durationUs;
  const clocks = describeClocks(after);
  const heading = `at ${formatTime(after.durationUs * 1000, 7)}: ${clocks}`;
  if (elapsedUs === 0) return heading;
  const earlier = timesOf(before);
  const shares = [...timesOf(after)].flatMap(([name, us]) => {
    const percent = (100 * (us - (earlier.get(name) ?? 0))) / elapsedUs / after.cpus.length;
    return percent >= 0.05 ? [`${name} ${percent.toFixed(1)}%`] : [];
  });
  const watts = ((after.energy.totalJoules - before.energy.totalJoules) * 1e6) / elapsedUs;
  const missed = after.deadlines.missed - before.deadlines.missed;
  const heat = after.heat ? [`${after.heat.finalCelsius.toFixed(1)} °C`] : [];
  const undoneCycles = cyclesBehind(after) - cyclesBehind(before);
  return [
    heading,
    formatWatts(watts),
    ...(undoneCycles > 0 ? [`${formatCycles(undoneCycles)} undone`] : []),
    ...heat,
    shares.join(", "),
    ...(missed > 0 ? [`${missed} missed`] : []),
  ].join("; ");
}

/** Runs the board for `ns`, or until `isOver`. The report has the firmware's log and how the time was spent. */
export function passTime(machine: Machine, ns: number, isOver?: () => boolean): PendingRun {
  const shownLines = machine.log.total;
  // Commands take time too, because the CPU has to wake for them. Exclude that time from the report.
  machine.run(machine.runner.lagNs);
  const before = machine.result();
  const endNs = machine.runner.stepEndNs + ns;
  return {
    advance(shouldPause) {
      const shouldStop = isOver && shouldPause ? () => isOver() || shouldPause() : (isOver ?? shouldPause);
      machine.run(endNs - machine.runner.stepEndNs, shouldStop);
      return machine.isFinished || machine.runner.stepEndNs >= endNs || isOver?.() === true;
    },
    report() {
      return [...machine.log.formatAfter(shownLines), describeInterval(before, machine.result())];
    },
  };
}

export const RUN: Command = {
  usage: "run TIME",
  summary: "advance simulated time, and report how it was spent",
  details: () => [
    "It prints the new time and each clock's frequency. Then, for this interval only, it prints the mean power,",
    "the CPUs' share of time busy and in each idle state, any missed deadlines, and any work left undone.",
  ],
  advancesTime: true,
  parse(words, { machine }) {
    const ns = parseTime(words.join(" "));
    return () => passTime(machine, ns);
  },
};
