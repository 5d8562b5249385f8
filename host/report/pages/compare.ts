import { formatJoules, plural } from "../../common/units.js";
import type { History } from "../../machine/history.js";
import { sum } from "../../machine/measure.js";
import type { Result } from "../../machine/result.js";
import type { Comparison } from "../../study/comparison.js";
import { conclusions, describeLimits, formatChange, formatLateness, recommendationRows, remarks } from "../compare.js";
import { describeFit } from "../run.js";
import type { Page, Scatter, Table } from "./page.js";
import { footer, formatUs, type Provenance, pstateShares, setupSection, textIfAny, timelineOf } from "./parts.js";

/** `histories` go with the comparison's runs. */
export function comparePage(comparison: Comparison, histories: readonly History[], provenance: Provenance): Page {
  const { runs, recommendation, limits } = comparison;
  const racing = runs.find(({ policy }) => policy === "performance") as Result;
  const isChosen = ({ policy }: Result): boolean =>
    policy === recommendation.overall?.policy && recommendation.overall.isWithinLimits;
  const leastFirst = runs.toSorted((one, other) => one.energy.totalJoules - other.energy.totalJoules);
  const finished = leastFirst.filter(({ violations }) => violations.length === 0);
  const timelines = leastFirst
    .toSorted((one, other) => Number(isChosen(other)) - Number(isChosen(one)))
    .map((run) => timelineOf(run.policy, run, histories[runs.indexOf(run)] as History));
  const durationUs = Math.max(...runs.map((run) => run.durationUs));
  const advice = {
    title: `The least energy with ${describeLimits(limits)}`,
    rows: recommendationRows(comparison, racing),
  };
  const measured = [
    {
      heading: "Energy against lateness",
      blocks: [scatter(comparison, finished, isChosen), table(comparison, finished, isChosen)],
    },
    { heading: "Residency", blocks: pstateShares(finished.map((run) => [run.policy, run])) },
  ];
  return {
    command: "compare",
    title: racing.board,
    subtitle: [racing.workload, formatUs(durationUs), plural(racing.deadlines.total, "job")].join(" · "),
    sections: [
      {
        blocks: [
          { kind: "facts", ...advice },
          ...textIfAny([...conclusions(comparison, racing), ...remarks(comparison)]),
        ],
      },
      ...(finished.length > 0 ? measured : []),
      {
        heading: "Timelines",
        remark: "The view stays as you change policy.",
        blocks: [{ kind: "timelines", runs: timelines }],
      },
      setupSection(provenance, [
        ["workload", racing.workload],
        ...(racing.fit ? [["fit", describeFit(racing.fit)]] : []),
        ...runs.map((run) => [run.policy, ownTunables(run, racing)]).filter(([, own]) => own !== ""),
        ["every policy", listTunables(Object.entries(racing.tunables))],
      ]),
    ],
    footer: footer(),
  };
}

/** Racing has only the tunables that all policies have. */
function ownTunables({ tunables }: Result, racing: Result): string {
  return listTunables(Object.entries(tunables).filter(([name, value]) => racing.tunables[name] !== value));
}

function listTunables(tunables: readonly (readonly [string, number | string])[]): string {
  return tunables.map(([name, value]) => `${name}=${value}`).join(", ");
}

function scatter(
  { lowerBoundJoules }: Comparison,
  runs: readonly Result[],
  isChosen: (run: Result) => boolean,
): Scatter {
  return {
    kind: "scatter",
    measures: [
      { name: "Worst lateness", unit: "us" },
      { name: "99th percentile", unit: "us" },
      { name: "Missed deadlines", unit: "count" },
    ],
    points: runs.map((run) => ({
      label: run.policy,
      joules: run.energy.totalJoules,
      lateness: [run.deadlines.worstLatenessUs, run.deadlines.p99LatenessUs, run.deadlines.missed],
      role: isChosen(run) ? "chosen" : "named",
    })),
    boundJoules: lowerBoundJoules,
  };
}

function table({ lowerBoundJoules }: Comparison, runs: readonly Result[], isChosen: (run: Result) => boolean): Table {
  const cellsOf = ({ policy, energy, deadlines, domains }: Result): string[] => [
    policy,
    formatJoules(energy.totalJoules),
    formatChange(energy.totalJoules, lowerBoundJoules),
    String(deadlines.missed),
    ...[deadlines.medianLatenessUs, deadlines.p99LatenessUs, deadlines.worstLatenessUs].map(formatLateness),
    String(sum(domains, (domain) => domain.transitions)),
  ];
  return {
    kind: "table",
    head: [
      "Policy",
      "Energy",
      "Against the bound",
      "Missed",
      "Median lateness",
      "99th percentile",
      "Worst",
      "Transitions",
    ],
    words: [0],
    rows: runs.map((run) => ({ cells: cellsOf(run), tone: isChosen(run) ? "good" : "plain" })),
  };
}
