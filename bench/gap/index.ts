// How far each policy is from the lower bound on energy. Nothing here is timed, so every machine gives the same figures.

import { basename } from "node:path";
import type { OperatingSystem } from "../../host/board/os.js";
import { OS_TITLES } from "../../host/board/os-choice.js";
import { sum } from "../../host/common/sum.js";
import { comparePolicies, createSimulation } from "../../host/index.js";
import { markdownTable } from "../markdown.js";
import type { Figure } from "../measure.js";
import { builtInSuites, hasCorpus, type Suite, unseenSuites } from "./cases.js";

const OURS = "just-in-time";
const RIVAL = "schedutil";
/** The rival and the traces come from Linux. One row repeats the main comparison under the other system. */
const OS = "linux";
const OTHER_OS = "zephyr";

interface Score {
  /** The energy divided by the lower bound. */
  readonly ratio: number;
  readonly missed: number;
}

/** One workload on one board. */
interface Case {
  readonly board: string;
  readonly workload: string;
  readonly scores: ReadonlyMap<string, Score>;
}

/** Prints the tables of docs/policies.md. */
export async function gap(): Promise<Figure[]> {
  if (!hasCorpus) console.error("gap: the traces and Linux's boards are not beside the checkout, and so are left out");
  const suites = builtInSuites();
  const builtIn = await run(suites, OS);
  const underOtherOs = await run(suites, OTHER_OS, [RIVAL, OURS]);
  const unseen = await run(unseenSuites(), OS, [RIVAL, OURS]);
  const tables = [byPolicy(builtIn), byWorkload(builtIn), sharesClosed(builtIn, underOtherOs, unseen)];
  console.log(`All policies run under ${OS_TITLES[OS]}, at each board's default tick, unless a row says otherwise.\n`);
  console.log(`${tables.join("\n\n")}\n`);
  return [{ name: `${OURS}: share of ${RIVAL}'s gap that is left`, value: gapLeft(builtIn), unit: "×", limit: 0.5 }];
}

async function run(suites: readonly Suite[], os: OperatingSystem, policies: readonly string[] = []): Promise<Case[]> {
  const cases: Case[] = [];
  for (const { name, board, workloads } of suites) {
    for (const workload of workloads) {
      // On a recording that overloads the board, every policy would sit at the top speed.
      const scale = (await createSimulation(board, { workload, os })).result().fit?.scaleThatFits;
      const { runs, standings } = await comparePolicies(board, { workload, policies, scale, os });
      const scores = runs.map(({ policy, energy, deadlines, violations }, index): [string, Score] => {
        if (violations.length > 0) throw new Error(`${policy} broke a rule of ${name}, under ${workload}`);
        const ratio = energy.totalJoules / (standings[index]?.lowerBoundJoules ?? Number.NaN);
        const didAllInTime = deadlines.missed === 0 && standings[index]?.workShare === undefined;
        if (didAllInTime && ratio < 1) throw new Error(`${policy} beat the lower bound of ${name}, under ${workload}`);
        return [policy, { ratio, missed: deadlines.missed }];
      });
      cases.push({ board: name, workload: basename(workload).replace(/\.\w+$/, ""), scores: new Map(scores) });
    }
  }
  return cases;
}

/** The geometric mean of the ratios, and the sum of the misses. */
function overall(cases: readonly Case[], policy: string): Score {
  const scores = cases.map((testCase) => testCase.scores.get(policy) as Score);
  return {
    ratio: Math.exp(sum(scores, ({ ratio }) => Math.log(ratio)) / scores.length),
    missed: sum(scores, ({ missed }) => missed),
  };
}

function gapLeft(cases: readonly Case[]): number {
  return (overall(cases, OURS).ratio - 1) / (overall(cases, RIVAL).ratio - 1);
}

function cell(cases: readonly Case[], policy: string): string {
  const { ratio, missed } = overall(cases, policy);
  return `${ratio < 1 ? "−" : "+"}${Math.abs(100 * (ratio - 1)).toFixed(1)}%${missed > 0 ? ` (${missed})` : ""}`;
}

function groupBy(cases: readonly Case[], key: "board" | "workload"): [string, Case[]][] {
  return [...new Set(cases.map((testCase) => testCase[key]))].map((name) => [
    name,
    cases.filter((testCase) => testCase[key] === name),
  ]);
}

function byPolicy(cases: readonly Case[]): string {
  const columns = [...groupBy(cases, "board"), ["all", cases] as const];
  const policies = [...(cases[0]?.scores.keys() ?? [])];
  policies.sort((a, b) => overall(cases, a).ratio - overall(cases, b).ratio);
  return markdownTable(
    ["Policy", ...columns.map(([name]) => name)],
    policies.map((policy) => [`\`${policy}\``, ...columns.map(([, group]) => cell(group, policy))]),
  );
}

function byWorkload(cases: readonly Case[]): string {
  return markdownTable(
    [`\`${RIVAL}\` → \`${OURS}\``, ...groupBy(cases, "board").map(([name]) => name)],
    groupBy(cases, "workload").map(([name, group]) => [
      name,
      ...group.map((testCase) => `${cell([testCase], RIVAL)} → ${cell([testCase], OURS)}`),
    ]),
  );
}

function sharesClosed(builtIn: readonly Case[], underOtherOs: readonly Case[], unseen: readonly Case[]): string {
  const missed = (testCase: Case, policy: string): number => overall([testCase], policy).missed;
  const isAtSlowest = (testCase: Case): boolean =>
    missed(testCase, "powersave") === 0 &&
    Math.abs(overall([testCase], RIVAL).ratio / overall([testCase], "powersave").ratio - 1) < 0.01;
  const groups: [string, readonly Case[]][] = [
    ["**The three boards**", builtIn],
    ...groupBy(builtIn, "board"),
    [`where \`${RIVAL}\` misses nothing`, builtIn.filter((testCase) => missed(testCase, RIVAL) === 0)],
    ["where it equals `powersave`, within 1%", builtIn.filter(isAtSlowest)],
    ["where it does not", builtIn.filter((testCase) => !isAtSlowest(testCase))],
    ["without example7", builtIn.filter(({ workload }) => workload !== "example7")],
    [`**The three boards, under ${OS_TITLES[OTHER_OS]}**`, underOtherOs],
    ...groupBy(underOtherOs, "board"),
    ["**Unseen boards and workloads**", unseen],
    ...groupBy(unseen, "board"),
  ];
  return markdownTable(
    ["Cases", "Count", `\`${RIVAL}\``, `\`${OURS}\``, "Gap closed", "Cases with more misses"],
    groups
      .filter(([, cases]) => cases.length > 0)
      .map(([name, cases]) => [
        name,
        cases.length,
        cell(cases, RIVAL),
        cell(cases, OURS),
        `${(100 * (1 - gapLeft(cases))).toFixed(0).replace("-", "−")}%`,
        cases.filter((testCase) => missed(testCase, OURS) > missed(testCase, RIVAL)).length,
      ]),
  );
}
