// How far each policy is from the lower bound on energy. Nothing here is timed, so every machine gives the same figures.

import { OS_TITLES } from "../../host/board/os-choice.js";
import { groupBy } from "../../host/common/group-by.js";
import { sum } from "../../host/common/sum.js";
import { comparePolicies, createSimulation } from "../../host/index.js";
import { markdownTable } from "../markdown.js";
import type { Figure } from "../measure.js";
import { hasCorpus, heldOutSuites, type Suite } from "./cases.js";

const OURS = "just-in-time";
const RIVAL = "schedutil";
/** The rival and the boards come from Linux. */
const OS = "linux";

interface Score {
  /** The energy divided by the lower bound. */
  readonly ratio: number;
  readonly missed: number;
}

/** One workload on one board. */
interface Case {
  readonly board: string;
  readonly scores: ReadonlyMap<string, Score>;
}

/** Prints the tables of docs/reference/policies.md. */
export async function gap(): Promise<Figure[]> {
  if (!hasCorpus) {
    console.error("gap: skipped, because Linux's boards are not beside the checkout");
    return [];
  }
  const cases = await run(heldOutSuites());
  console.log(`All policies run under ${OS_TITLES[OS]}, at each board's default tick.\n`);
  console.log(`${byPolicy(cases)}\n\n${sharesClosed(cases)}\n`);
  return [{ name: `${OURS}: share of ${RIVAL}'s gap that is left`, value: gapLeft(cases), unit: "×" }];
}

async function run(suites: readonly Suite[]): Promise<Case[]> {
  const cases: Case[] = [];
  for (const { name, board, workloads } of suites) {
    for (const workload of workloads) {
      // On a recording that overloads the board, every policy would sit at the top speed.
      const scale = (await createSimulation(board, { workload, os: OS })).result().fit?.scaleThatFits;
      const { runs, standings } = await comparePolicies(board, { workload, scale, os: OS });
      const scores = runs.map(({ policy, energy, deadlines, violations }, index): [string, Score] => {
        if (violations.length > 0) throw new Error(`${policy} broke a rule of ${name}, under ${workload}`);
        const ratio = energy.totalJoules / (standings[index]?.lowerBoundJoules ?? Number.NaN);
        const didAllInTime = deadlines.missed === 0 && standings[index]?.workShare === undefined;
        if (didAllInTime && ratio < 1) throw new Error(`${policy} beat the lower bound of ${name}, under ${workload}`);
        return [policy, { ratio, missed: deadlines.missed }];
      });
      cases.push({ board: name, scores: new Map(scores) });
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

function byPolicy(cases: readonly Case[]): string {
  const policies = [...(cases[0]?.scores.keys() ?? [])];
  policies.sort((a, b) => overall(cases, a).ratio - overall(cases, b).ratio);
  return markdownTable(
    ["Policy", "Above the bound"],
    policies.map((policy) => [`\`${policy}\``, cell(cases, policy)]),
  );
}

function sharesClosed(all: readonly Case[]): string {
  const missed = (testCase: Case, policy: string): number => overall([testCase], policy).missed;
  const groups: [string, readonly Case[]][] = [["**All**", all], ...groupBy(all, ({ board }) => board)];
  return markdownTable(
    ["Cases", "Count", `\`${RIVAL}\``, `\`${OURS}\``, "Gap closed", "Cases with more misses"],
    groups.map(([name, cases]) => [
      name,
      cases.length,
      cell(cases, RIVAL),
      cell(cases, OURS),
      `${(100 * (1 - gapLeft(cases))).toFixed(0).replace("-", "−")}%`,
      cases.filter((testCase) => missed(testCase, OURS) > missed(testCase, RIVAL)).length,
    ]),
  );
}
