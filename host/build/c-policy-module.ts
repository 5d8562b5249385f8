// The Zephyr module for a policy in C: a copy of its files, and the settings with which it was simulated.

import { posix } from "node:path";
import type { CheckedBoard } from "../board/check/checked-board.js";
import { withinLimits } from "../board/limits.js";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { formatHz, formatTime } from "../common/units.js";
import { CPolicyInstance } from "../firmware/c-policy/instance.js";
import type { Decision } from "../firmware/decisions.js";
import { configuredIntervalUs } from "../machine/intervals.js";
import type { Machine } from "../machine/machine.js";
import { diskFiles } from "../node/files.js";
import { toSettings } from "../run/options.js";
import type { Files, PStateRange } from "../toolchain/c/project.js";
import { formatValue, INTERVAL_SYMBOL, type KconfigSymbols } from "../toolchain/c-policy/options.js";
import type { CPolicy } from "../toolchain/c-policy/policy.js";
import type { CSources } from "../toolchain/c-policy/sources.js";
import type { PolicyImage } from "../toolchain/policy-image.js";
import type { BuildOptions } from "./build.js";
import { TargetMismatch } from "./policy/mismatch.js";
import { intervalUsOf } from "./policy/needs.js";
import { boardForPolicyOnly } from "./target.js";
import type { CPolicyReport } from "./text.js";
import { runWithoutViolation } from "./trial.js";
import { moduleFiles, moduleOverlay } from "./zephyr-module.js";

/** The Kconfig symbols that a policy needs if it calls these functions. */
const SELECTS: readonly (readonly [RegExp, ...string[]])[] = [
  [/\bcpu_load_metric_get\b/, "CPU_LOAD_METRIC"],
  [/\bcpu_load_get(_cpu)?\b/, "CPU_LOAD"],
  [/\bk_thread_foreach/, "THREAD_MONITOR"],
  [/\bk_thread_runtime_stats_/, "THREAD_RUNTIME_STATS", "SCHED_THREAD_USAGE", "SCHED_THREAD_USAGE_ALL"],
  [/\bsys_rand\d+_get\b/, "ENTROPY_GENERATOR"],
  // Zephyr's minimal C library has almost none of the maths functions.
  [/<math\.h>/, "REQUIRES_FULL_LIBC"],
];

/** The paths that CMake and the folder's list of files take without quotes. */
const PLAIN_PATH = /^\w[\w.-]*(?:\/\w[\w.-]*)*$/;

const ONE_CPU: Diagnostic = {
  severity: "note",
  message: "the policy was simulated as on one CPU, with the load of the busiest",
  remedy: "with CONFIG_SMP, Zephyr calls it on each CPU: make sure that it combines their choices",
};

export interface CPolicyModule {
  readonly files: Files;
  readonly report: CPolicyReport;
  readonly notes: readonly Diagnostic[];
}

/** `full` has booted with the policy. `decisions`, those of its first domain, grows as it runs. */
export function cPolicyModule(
  full: Machine,
  checked: CheckedBoard,
  decisions: readonly Decision[],
  options: BuildOptions,
): CPolicyModule {
  const policy = (full.setup.image as PolicyImage).cPolicies?.find(({ name }) => name === full.policy.name) as CPolicy;
  const { sources, symbols } = policy;
  // This throws if --set names a setting that the module has no place for.
  boardForPolicyOnly(full);
  checkBoardHasNoTrips(full);
  const intervalMs = configuredIntervalUs(full.os, intervalUsOf(full)) / 1000;
  if (!Number.isInteger(intervalMs)) {
    const cause = `the interval is ${formatTime(intervalMs * 1e6, 9)}, and Zephyr's is in whole ms`;
    throw new TargetMismatch(cause, "set an interval in whole ms, like --set interval=10ms");
  }
  // The firmware lists the options first, in the same order.
  const values = full.policy.tunables.slice(0, symbols.options.length).map((tunable) => full.tunables.read(tunable));
  const range = allowedRange(checked, options);
  const overlay = moduleOverlay(checked, full, range);
  checkOverlayHasProperties(sources, overlay);
  checkNamesNoOtherNode(sources, checked);
  const { files, main } = copySources(sources);

  runWithoutViolation(full);
  replay(policy, full, range as PStateRange, [...values, Math.ceil(intervalUsOf(full) / 1000)], decisions);

  const chosen = symbols.constants.filter(({ origin, value }) => origin === "choice" && value === "y");
  const glue = moduleFiles(full, {
    sources: [main],
    selects: [
      ...SELECTS.flatMap(([call, ...selects]) => (sources.find(call) ? selects : [])),
      ...symbols.constants.flatMap(({ name, origin, isSelected }) =>
        isSelected && origin !== "choice" ? name.replace(/^CONFIG_/, "") : [],
      ),
    ],
    kconfig: kconfigLines(symbols),
    cmake: [
      `zephyr_library_include_directories(${posix.dirname(main)})`,
      ...chosen.map(({ name }) => `zephyr_library_compile_definitions(${name}=1)`),
    ],
    config: [
      `${INTERVAL_SYMBOL}=${intervalMs}`,
      ...symbols.options.map(({ name, type }, index) => `${name}=${formatValue(type, values[index] as number)}`),
    ],
    overlay,
  });
  const { board, workload, durationUs, domains } = full.result();
  const trial = { workload, durationUs, transitions: domains[0]?.transitions ?? 0 };
  const copiedFiles = [...files.keys()];
  return {
    files: new Map([...files, ...glue]),
    report: {
      format: 1,
      board,
      target: "zephyr",
      policies: [policy.name],
      copiedFiles,
      trial,
      sameChoices: decisions.length,
    },
    notes: full.setup.board.cpus.length > 1 ? [ONE_CPU] : [],
  };
}

function checkBoardHasNoTrips({ setup: { board }, policy }: Machine): void {
  if (!board.heat?.zones.some(({ trips }) => trips.length > 0)) return;
  throw new TargetMismatch(
    `${board.name} has thermal trips, and a module would not apply them: it holds only the C code of ${policy.name}`,
    "write the policy in AssemblyScript, whose module applies the trips; or protect the chip in your own Zephyr code, " +
      "and build with a board or an overlay that has no trips",
  );
}

/** Zephyr has no limits, so its table has only the p-states that the limits allow. */
function allowedRange({ reader, domains: [domain] }: CheckedBoard, { set }: BuildOptions): PStateRange | undefined {
  if (!domain) return undefined;
  const allowed = withinLimits(reader, domain, domain.points, { turbo: false, settings: toSettings(set) });
  return { first: domain.points.findIndex((point) => allowed.includes(point)), count: allowed.length };
}

function checkOverlayHasProperties(sources: CSources, overlay: string): void {
  for (const property of ["clock-frequency", "pstate-id"]) {
    const place = sources.find(new RegExp(`\\bDT_PROP\\w*\\([^;]*?\\b${property.replace("-", "_")}\\b`));
    if (!place || overlay.includes(`${property} =`)) continue;
    const remedy = `give the board's p-states a binding that has ${property}, or do without it`;
    throw new TargetMismatch(`the policy reads ${property}, which this board's p-states lack in Zephyr`, remedy, {
      place,
    });
  }
}

/** In the simulator, `#if DT_NODE_EXISTS` is false for the board's other nodes, so Zephyr would compile other code. */
function checkNamesNoOtherNode(sources: CSources, { reader }: CheckedBoard): void {
  const labels = [...reader.tree.nodes()].flatMap((node) => node.labels).filter((label) => !/^pstate_\d+$/.test(label));
  for (const label of labels) {
    const place = sources.find(new RegExp(`\\bDT_NODELABEL\\(\\s*${label.toLowerCase()}\\s*\\)`));
    if (!place) continue;
    const cause = `the policy tests for the node ${label}, which Zephyr has, and which it cannot see in the simulator`;
    throw new TargetMismatch(cause, "remove the test, so that Zephyr compiles the code that was simulated", { place });
  }
}

/** The files go under src/, and keep their positions relative to each other. */
function copySources({ files, main }: CSources): { files: Files; main: string } {
  const paths = files.map(({ path }) => diskFiles.resolve(path));
  let root = posix.dirname(diskFiles.resolve(main.path));
  while (paths.some((path) => posix.relative(root, path).startsWith("../"))) root = posix.dirname(root);
  const names = paths.map((path) => `src/${posix.relative(root, path)}`);
  // No file includes the policy, so it can have another name.
  if (!PLAIN_PATH.test(names[0] as string)) names[0] = `${posix.dirname(names[0] as string)}/policy.c`;
  const odd = names.find((name) => !PLAIN_PATH.test(name));
  if (odd) {
    const remedy = "name the policy's headers and their folders with letters, digits, ., - and _";
    throw new InputError(`a module cannot hold the file "${odd}"`, remedy);
  }
  const copies = paths.map((path, index) => [names[index] as string, diskFiles.read(path) as Uint8Array] as const);
  return { files: new Map(copies), main: names[0] as string };
}

/** Throws unless the policy makes the trial's choices on the table that the module has. */
function replay(
  policy: CPolicy,
  { setup }: Machine,
  { first, count }: PStateRange,
  options: readonly number[],
  decisions: readonly Decision[],
): void {
  const table = setup.board.domains[0]?.pstates.slice(first, first + count) ?? [];
  // The overlay gives the last p-state a threshold of 0.
  const states = table.map(({ hz, loadThreshold }, index) => ({
    hz,
    loadThreshold: index < count - 1 ? loadThreshold : 0,
  }));
  const clamp = (hz: number): number => Math.min(Math.max(hz, states.at(-1)?.hz ?? hz), states[0]?.hz ?? hz);
  const instance = new CPolicyInstance(policy.moduleFor({ states, options }), { states, options }, 0, () => {});
  instance.start({ domain: 0, nowUs: 0, threads: [] });
  let hz: number | undefined;
  for (const { timeUs, elapsedUs, loadPercent, tasks, runnable, chosenHz, targetHz } of decisions) {
    const threads = tasks.flatMap((id) => [id, setup.plan.tasks[id]?.priority ?? 0, Number(runnable.includes(id))]);
    const index = instance.tick({ domain: 0, nowUs: timeUs, threads }, elapsedUs, Math.round(loadPercent * 10_000));
    hz = states[index]?.hz ?? hz;
    if (targetHz !== clamp(chosenHz)) {
      throw new TargetMismatch(
        `at ${formatTime(timeUs * 1000)}, ${policy.name} chooses ${formatHz(clamp(chosenHz))}, and a limit that Zephyr lacks changes that to ${formatHz(targetHz)}`,
        "build the limit in with --set min-freq or max-freq, or use a workload with no QoS request or action that sets one",
      );
    }
    if (hz === undefined || hz === targetHz) continue;
    throw new TargetMismatch(
      `at ${formatTime(timeUs * 1000)}, ${policy.name} chooses ${formatHz(clamp(chosenHz))} in the simulator, and would choose ${formatHz(hz)} in Zephyr`,
      "Zephyr's table has only the p-states that min-freq, max-freq and boost allow, and its last threshold is 0: " +
        "simulate that table, with no such limits, and with a workload that changes no setting",
    );
  }
}

/** The policy's own symbols are declared again, because the application may not have its Kconfig file. */
function kconfigLines({ options, constants }: KconfigSymbols): string[] {
  const heading = (name: string): string[] => ["", `config ${name.replace(/^CONFIG_/, "")}`];
  return [
    ...options.flatMap(({ name, type, prompt, min, max, initial }) => [
      ...heading(name),
      `\t${type} "${prompt.replace(/["\\$]/g, "")}"`,
      `\tdefault ${formatValue(type, initial)}`,
      ...(type === "bool" ? [] : [`\trange ${formatValue(type, min)} ${formatValue(type, max)}`]),
    ]),
    ...constants
      .filter(({ origin }) => origin === "config")
      .flatMap(({ name, type, value }) => [...heading(name), `\t${type}`, `\tdefault ${value}`]),
  ];
}
