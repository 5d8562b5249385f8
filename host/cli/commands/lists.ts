import type { Command } from "commander";
import { printable } from "../../common/diagnostic.js";
import { groupBy } from "../../common/group-by.js";
import { sum } from "../../common/sum.js";
import { formatPercent, table, wrap, wrapHeading } from "../../common/text.js";
import { formatCycles, formatHz, formatTime } from "../../common/units.js";
import { formatInUnit, formatRange, formatValue } from "../../firmware/tunables.js";
import * as library from "../../index.js";
import { listBoards } from "../../run/boards.js";
import { formatRange as formatHzRange } from "../../run/text/residency.js";
import type { Soc } from "../../soc/soc.js";
import { examples, printJson, printLines, printNotes, stdoutPalette } from "../shared.js";

interface ListFlags {
  readonly json?: boolean;
}

export function addListCommands(program: Command, socs: readonly Soc[]): void {
  const add = (name: string, description: string, ...uses: string[]): Command =>
    program
      .command(name)
      .description(description)
      .option("--json", "print the list as JSON")
      .addHelpText("after", examples(name, ...uses));

  add("boards", "list the built-in boards", "boards --json").action(({ json }: ListFlags) => {
    const boards = listBoards(socs).map(({ notes: _notes, ...board }) => board);
    if (json) printJson({ format: 1, boards });
    else printLines(boardLines(boards));
  });

  add(
    "policies",
    "list the policies and their tunables, or describe one",
    "policies schedutil",
    "policies ./mine.ts --json",
  )
    .argument("[POLICY]", "the policy to describe: a built-in name, or your .ts or .c file")
    .action(async (policy: string | undefined, { json }: ListFlags) => {
      const builtIn = library.listPolicies();
      const policies = policy === undefined ? builtIn : [await library.describePolicy(policy)];
      if (json) printJson({ format: 1, policies });
      else printLines(policyLines(policies, builtIn));
    });

  add("workloads", "list the built-in workloads, or describe a file", "workloads examples/navigator.yaml")
    .argument("[FILE]", "a workload file or a recording to describe")
    .action((file: string | undefined, { json }: ListFlags) => {
      if (file !== undefined) return printWorkload(library.describeWorkload(file), json);
      const workloads = library.listWorkloads().map(({ name, description = "" }) => ({ name, description }));
      if (json) printJson({ format: 1, workloads });
      else printLines(workloadLines(workloads));
    });
}

function headedTable(heading: readonly string[], rows: readonly string[][]): string[] {
  const [first = "", ...lines] = table([heading, ...rows]);
  return [stdoutPalette().strong(first), ...lines];
}

/** A board has one row for each range of frequencies that its CPUs have. */
function boardLines(boards: readonly Omit<library.Board, "notes">[]): string[] {
  const rows = boards.flatMap(({ name, model, domains }) => {
    const byRange = groupBy(domains, ({ pstates }) => formatHzRange(pstates.at(-1)?.hz ?? 0, pstates[0]?.hz ?? 0));
    return [...byRange].map(([range, alike], row) => [
      ...(row === 0 ? [name, model ?? ""] : ["", ""]),
      String(sum(alike, ({ cpus }) => cpus.length)),
      range,
    ]);
  });
  return headedTable(["board", "description", "CPUs", "frequencies"], rows);
}

function workloadLines(workloads: readonly { name: string; description: string }[]): string[] {
  const rows = workloads.map(({ name, description }) => [name, description]);
  return [
    ...headedTable(["workload", "description"], rows),
    "",
    "Amounts of work are measured at the CPU's top speed.",
  ];
}

function policyLines(
  policies: readonly library.PolicyDescription[],
  builtIn: readonly library.PolicyDescription[],
): string[] {
  const { strong } = stdoutPalette();
  const common =
    policies[0]?.tunables.filter((tunable) =>
      builtIn.every(({ tunables }) => tunables.some(({ name }) => name === tunable.name)),
    ) ?? [];
  const commonNamed = (name: string): library.TunableDescription | undefined =>
    common.find((tunable) => tunable.name === name);
  const otherDefaults = (tunables: readonly library.TunableDescription[]): string[] =>
    tunables
      .filter((tunable) => (commonNamed(tunable.name) ?? tunable).default !== tunable.default)
      .map((tunable) => `  Its default ${tunable.name} is ${formatValue(tunable, tunable.default)}.`);
  const metrics = policies.flatMap((policy) => policy.metrics ?? []);
  const section = (name: string, summary: string, tunables: readonly library.TunableDescription[]): string[] => [
    strong(name),
    ...(summary ? wrap("  ", summary) : []),
    ...table(tunables.map(tunableRow), "    "),
  ];
  return [
    ...policies.flatMap(({ name, summary, tunables }) => [
      ...section(
        name,
        summary,
        tunables.filter((tunable) => !commonNamed(tunable.name)),
      ),
      ...otherDefaults(tunables),
      "",
    ]),
    ...(metrics.length > 0 ? [strong("metrics"), ...table(metrics.map(metricRow), "    "), ""] : []),
    ...section("tunables of every policy", "A board may state its own interval.", common),
    "",
    "Choose a policy with --policy NAME, and set a tunable with --set NAME=VALUE.",
  ];
}

function tunableRow(tunable: library.TunableDescription): string[] {
  return [
    tunable.name,
    `${tunable.summary} (${formatRange(tunable)}; default ${formatValue(tunable, tunable.default)})`,
  ];
}

function metricRow({ name, summary, unit, min, max, initial }: library.MetricDescription): string[] {
  const [lowest, highest, first] = [min, max, initial].map((value) => formatInUnit(value, unit));
  return [name, `${summary} (${lowest} to ${highest}; initially ${first})`.trimStart()];
}

function printWorkload(workload: library.WorkloadDescription, json: boolean | undefined): void {
  const { name, threadNames, notes, ...summary } = workload;
  printNotes(notes);
  if (json) {
    printJson(summary);
    return;
  }
  const { kind, durationUs, cpus, tasks = [], description } = summary;
  const cpuRows = cpus.map(({ busyUs, meanHz }, index) => [
    printable(threadNames?.[index] ?? `CPU ${index}`),
    `${formatPercent(busyUs / durationUs)} busy${meanHz ? `, at a mean of ${formatHz(meanHz, 4)}` : ""}`,
  ]);
  const taskRows = tasks.map(({ name: task, cycles, periodUs }) => [
    task,
    `${formatCycles(cycles)} ${periodUs ? `every ${formatTime(periodUs * 1000)}` : "once"}`,
  ]);
  const title = [printable(name), kind, formatTime(durationUs * 1000), ...(description ? [description] : [])];
  printLines([...wrapHeading(title.join(" · ")), ...table([...taskRows, ...cpuRows], "  ")]);
}
