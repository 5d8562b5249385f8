import { alignLeft, columns, wrap, wrapHeading } from "../common/text.js";
import { formatTime, plural } from "../common/units.js";
import type { StackReport } from "./stack.js";
import type { ModuleCost } from "./zephyr-cost.js";

/** The output of `build --json`. */
export interface BuildReport {
  readonly format: 1;
  readonly board: string;
  readonly target: "wasm" | "c" | "policy-only" | "zephyr";
  /** True if the image's drivers are for a SoC of Downclock's own design, so that it runs on no real chip. */
  readonly simulatorOnly: boolean;
  /** The boot policy comes first. */
  readonly policies: readonly string[];
  readonly parts: readonly string[];
  /** The parts that `--with` could add. */
  readonly otherParts: readonly string[];
  readonly maxTasks: number;
  /** `imageBytes` and `codeBytes` are sizes of the WASM, whatever the target. */
  readonly imageBytes: number;
  readonly codeBytes: number;
  /** Static data and all that boot allocates; not the stack. */
  readonly ramBytes: number;
  /** For the C on 32-bit ARM, whatever the target. It does not count the port's functions. */
  readonly stack: StackReport;
  /** The run over which the entries were measured. */
  readonly trial: { readonly workload: string; readonly durationUs: number; readonly transitions: number };
  /** For a policy alone: whether the caller has to supply the temperature. */
  readonly needsTemperature?: boolean;
  /** For a policy alone: whether the adapter defines Zephyr's user tracing hooks. */
  readonly usesTracingHooks?: boolean;
  /** For a policy alone: the number of choices in the trial. The image made each as the whole firmware did. */
  readonly sameChoices?: number;
  /** For `zephyr`: the size of the policy and the adapter on a Cortex-M3. */
  readonly module?: ModuleCost;
  readonly entries: readonly {
    readonly name: string;
    readonly calls: number;
    readonly worstInstructions: number;
    /** Null if the entry can reach a recursion. */
    readonly stackBytes: number | null;
  }[];
}

/** The output of `build --json` for a policy in C. Its module has no image, so there are no sizes. */
export interface CPolicyReport extends Pick<BuildReport, "format" | "board" | "policies" | "trial"> {
  readonly target: "zephyr";
  /** The policy and its headers, by their paths in the module. */
  readonly copiedFiles: readonly string[];
  readonly sameChoices: number;
}

const NEXT_STEPS = {
  wasm: "simulate this file with `downclock run BOARD --image FILE`",
  c: "in that folder, `make` builds a library, and `make replay` checks it under QEMU",
  "policy-only": "in that folder, `make check` replays the trial run through the Zephyr adapter",
  zephyr: "add the folder, its downclock.conf and its downclock.overlay to your Zephyr build, as its README.md shows",
};

const SIMULATOR_ONLY = "the simulator only: it drives registers of Downclock's own design, which no real chip has";
const USES_HOOKS = "the adapter follows the threads through Zephyr's user tracing hooks (CONFIG_TRACING_USER)";
const ON_THREAD_STACKS = "; a thread that wakes another runs the policy on its own stack";
const NEEDS_TEMPERATURE = "the policy needs the die temperature: supply the two functions in zephyr_policy.h";

export function formatBuild(report: BuildReport | CPolicyReport, path: string): string[] {
  if ("copiedFiles" in report) {
    return [
      ...headingOf(report, path),
      ...row("copied", report.copiedFiles.join(", ")),
      ...trialRow(report.trial),
      ...replayRow(report.sameChoices),
      "",
      ...row("next", NEXT_STEPS.zephyr),
    ];
  }
  const { trial, entries, parts, otherParts, maxTasks, module, sameChoices } = report;
  const called = entries.filter(({ calls }) => calls > 0);
  const uncalled = entries.length - called.length;
  return [
    ...headingOf(report, path),
    ...(report.simulatorOnly ? row("for", SIMULATOR_ONLY) : []),
    ...(module
      ? row("flash", `about ${formatBytes(module.flashBytes)} on a Cortex-M3, with the adapter`)
      : [...row("image", `${formatBytes(report.imageBytes)} of WASM`), ...row("code", formatBytes(report.codeBytes))]),
    ...row(
      "RAM",
      `${module ? `about ${formatBytes(module.ramBytes)}` : formatBytes(report.ramBytes)}${maxTasks > 0 ? `, with room for ${maxTasks} ${module ? "threads" : "tasks"}` : ""}`,
    ),
    ...row("stack", formatStack(report.stack) + (report.usesTracingHooks ? ON_THREAD_STACKS : "")),
    ...(parts.length > 0 ? row("parts", parts.join(", ")) : []),
    ...(otherParts.length > 0 ? row("left out", `${otherParts.join(", ")} (--with NAME adds one)`) : []),
    ...trialRow(trial),
    ...(report.needsTemperature ? row("heat", NEEDS_TEMPERATURE) : []),
    ...(sameChoices === undefined ? [] : replayRow(sameChoices)),
    ...(report.usesTracingHooks ? row("hooks", USES_HOOKS) : []),
    "",
    ...columns([
      alignLeft(["entry point", ...called.map(({ name }) => name)]),
      ["calls", ...called.map(({ calls }) => String(calls))],
      ["max WASM instructions per call", ...called.map(({ worstInstructions }) => String(worstInstructions))],
    ]),
    ...(uncalled > 0 ? [`and ${uncalled} more that the trial run never called`] : []),
    "",
    ...row("next", NEXT_STEPS[report.target]),
  ];
}

function row(label: string, text: string): string[] {
  return wrap(label.padEnd(10), text);
}

function headingOf({ board, policies }: BuildReport | CPolicyReport, path: string): string[] {
  return [...wrapHeading(`${board} · ${policies.join(", ")} · ${path}`), ""];
}

function trialRow({ workload, durationUs, transitions }: BuildReport["trial"]): string[] {
  return row("trial", `${workload} for ${formatTime(durationUs * 1000)}, with ${plural(transitions, "transition")}`);
}

function replayRow(choices: number): string[] {
  return row("replay", `${plural(choices, "choice")}, all as in the simulator`);
}

function formatStack({ bytes, entries, recursion = [] }: StackReport): string {
  if (bytes === null) return `no bound, because of the recursion ${recursion.join(" → ")}`;
  return `at most ${bytes} bytes as C on 32-bit ARM (${entries.join(" + ")}), plus your port's functions`;
}

function formatBytes(bytes: number): string {
  return `${bytes} bytes (${(bytes / 1024).toFixed(1)} KiB)`;
}
