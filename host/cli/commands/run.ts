import type { Command } from "commander";
import { InputError } from "../../common/diagnostic.js";
import { palette } from "../../common/text.js";
import type { ExplanationReport } from "../../explain/explanation.js";
import type { Result } from "../../index.js";
import { chipNameOf } from "../../run/boards.js";
import { bootSimulation, UnopenedBoard } from "../../run/simulation.js";
import { expectationLines, formatRun, formatViolation } from "../../run/text/summary.js";
import { DEFAULT_WORKLOAD } from "../../run/workloads.js";
import { faultKindsOf } from "../../soc/faults.js";
import type { Soc } from "../../soc/soc.js";
import {
  type BatteryFlag,
  type BootFlags,
  bootOptions,
  type FitFlags,
  fitOptions,
  withBatteryFlag,
  withBootFlags,
  withFitFlags,
} from "../boot-flags.js";
import { runWithProgress } from "../progress.js";
import { type OutputFlags, RunOutputs } from "../run-outputs.js";
import * as shared from "../shared.js";

interface RunFlags extends BootFlags, BatteryFlag, FitFlags, OutputFlags {
  readonly expect?: string[];
  readonly fault?: string[];
  readonly seed?: string;
  readonly image?: string;
  readonly explain?: boolean;
}

export function addRunCommand(program: Command, socs: readonly Soc[], outcome: shared.Outcome): void {
  const faultKinds = Object.keys(faultKindsOf(socs)).join(", ");
  const command = program
    .command("run")
    .summary("simulate a board under a workload")
    .description(
      "Simulate a board under a workload, and report its frequencies, energy and missed deadlines. " +
        "The exit status is 1 if the firmware breaks a hardware rule or an expectation fails.",
    );
  withFitFlags(withBatteryFlag(withBootFlags(command, DEFAULT_WORKLOAD)))
    .optionsGroup("Faults:")
    .option(
      "--fault <SPEC>",
      `inject a fault, like pll-dead,at=1s,for=200ms (repeatable). The kinds are ${faultKinds}`,
      shared.collect,
    )
    .option("--seed <N>", "the random seed for jitter, arrivals and faults (default: 1)")
    .optionsGroup("Firmware:")
    .option("--image <FILE>", "run a .wasm image that `downclock build` wrote for this board")
    .optionsGroup("Output:")
    .option("--json", "print the result as JSON")
    .option(
      "--expect <PATH=CONDITION>",
      "exit 1 unless this field of the JSON result meets the condition, like deadlines.missed=0 (repeatable)",
      shared.collect,
    )
    .option("--explain", "say why the worst deadlines were missed")
    .option("-v, --verbose", "print each decision of the policy: the load that it saw and the frequency that it chose")
    .option("--report <FILE>", "write an HTML report with zoomable timelines")
    .option("--csv <FILE>", "write a CSV row every 10 ms, with the load, frequency and power")
    .option("--trace <FILE>", "write every event as a JSON trace, for Perfetto")
    .option("--mmio-log <FILE>", "write every register access to FILE")
    .option("--decisions <FILE>", "write the policy's inputs at each decision to FILE, for a test to replay")
    .option(...shared.FORCE)
    .addHelpText(
      "after",
      shared.examples(
        "run beagleboard --workload bursty --set interval=20ms",
        "run beagleboard --report video.html",
        "run beagleboard --explain",
        "run beagleboard --policy userspace --set frequency=250MHz",
        "run beagleboard --workload audio --expect deadlines.missed=0",
        "run beagleboard --overlay examples/tuning.overlay --json",
        "run beagleboard --workload examples/navigator.yaml",
      ),
    )
    .action(async (board: string, flags: RunFlags) => {
      const { violations, expectations } = await run(socs, board, flags);
      if (violations.length > 0 || expectations.some(({ met }) => !met)) outcome.status = shared.Exit.problem;
    });
}

async function run(socs: readonly Soc[], boardName: string, flags: RunFlags): Promise<Result> {
  const board = new UnopenedBoard(socs, boardName, shared.boardOptions(flags));
  const outputs = new RunOutputs(flags);
  const options = {
    ...bootOptions(flags),
    battery: flags.battery,
    image: flags.image,
    expect: parseExpectations(flags.expect ?? []),
    faults: flags.fault,
    seed: flags.seed,
    ...fitOptions(flags),
    ...outputs.observers,
    attach: await outputs.openSignalOutputs(),
  };
  const { simulation, machine } = await bootSimulation(board, options);
  shared.printNotes(simulation.notes);
  outputs.begin(machine);
  await runWithProgress(machine, () => outputs.flush(), flags.verbose === true);

  const result = simulation.result();
  const misses = flags.explain || flags.report !== undefined ? await import("../explain-misses.js") : undefined;
  const explanations = (await misses?.explainMisses(machine)) ?? [];
  outputs.finish(simulation, result, { explanations, machine });
  if (flags.json) printJsonResult(flags.explain ? { ...result, explanations } : result);
  else {
    const summary = formatRun(result, simulation, chipNameOf(simulation.board), shared.stdoutPalette());
    process.stdout.write((flags.verbose ? "\n" : "") + summary);
    if (flags.explain && misses) process.stdout.write(misses.formatMisses(machine, explanations));
  }
  return result;
}

/** Prints the result as JSON. The reasons for exit status 1 also go to stderr, so that a CI log shows them. */
function printJsonResult(result: Result & Partial<ExplanationReport>): void {
  const plain = palette(false);
  const failed = { ...result, expectations: result.expectations.filter(({ met }) => !met) };
  const problems = [
    ...result.violations.flatMap((violation) => formatViolation(violation, plain)),
    ...expectationLines(failed, plain),
  ];
  shared.printJson(result);
  for (const line of problems) process.stderr.write(`${line}\n`);
}

/** Parses `PATH=CONDITION`. The equals sign is optional if the condition starts with a comparison operator. */
function parseExpectations(texts: readonly string[]): Record<string, string[]> {
  const conditions = new Map<string, string[]>();
  for (const text of texts) {
    const [, path, condition = ""] = /^\s*([^=<>!]+?)\s*(?:=(?!=)|(?=[=<>!]))\s*(.*)$/s.exec(text) ?? [];
    if (path === undefined) {
      throw new InputError(
        `"${text}" is not PATH=CONDITION`,
        'write it like deadlines.missed=0 or "energy.totalJoules=<2.5"',
        {
          argument: { option: "expect", text },
        },
      );
    }
    conditions.set(path, [...(conditions.get(path) ?? []), condition]);
  }
  return Object.fromEntries(conditions);
}
