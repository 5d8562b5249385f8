import type { Command } from "commander";
import { printable } from "../../common/diagnostic.js";
import { formatJoules, formatTime } from "../../common/units.js";
import type { OutputKind } from "../../node/output-kinds.js";
import { onStopSignal } from "../../node/signals.js";
import { DEFAULT_WORKLOAD } from "../../run/workloads.js";
import type { Soc } from "../../soc/soc.js";
import { loadTuner, type TuneOptions } from "../../tune/tune.js";
import { WORKLOAD_HELP } from "../boot-flags.js";
import { ProgressLine } from "../progress.js";
import * as shared from "../shared.js";
import { openStudyOutputs, type StudyFlags, studyOptions, withStudyFlags } from "../study-flags.js";
import type { StudyOutputs } from "../study-outputs.js";
import { delayOptimization } from "../v8-flags.js";

interface TuneFlags extends StudyFlags, Pick<TuneOptions, "format" | "seed" | "budget" | "jobs" | "turbo" | "ignore"> {
  readonly workload?: string[];
  readonly policy?: string;
  readonly shard?: string;
  readonly merge?: string[];
  readonly output?: string;
  readonly json?: boolean;
}

/** The exit status that a shell reports for a command ended by Ctrl-C. */
const INTERRUPTED = 130;

export function addTuneCommand(program: Command, socs: readonly Soc[], outcome: shared.Outcome): void {
  const command = program
    .command("tune")
    .summary("search for the policy settings that use the least energy")
    .description(
      "Search for the load thresholds and tunables that use the least energy within the deadline limits, " +
        "and write them as a devicetree overlay or a Linux script.",
    )
    .option("-w, --workload <NAME|FILE>", `${WORKLOAD_HELP} (repeatable; default: ${DEFAULT_WORKLOAD})`, shared.collect)
    .option("-p, --policy <NAME|FILE>", "the policy to tune (default: the board's)");
  withStudyFlags(command, "no worse than the board's current settings")
    .optionsGroup("Search:")
    .option("--budget <N>", "the maximum number of trials (default: 256 to 1536, depending on the size of the search)")
    .option("--seed <N>", "the random seed of the search (default: 1)")
    .option(...shared.JOBS)
    .addOption(
      program
        .createOption(
          "--shard <I/N>",
          "split the search into N parts for several machines, run part I, and write a shard file",
        )
        .conflicts(["merge", "csv", "report"]),
    )
    .option("--merge <FILE...>", "combine the shard files into the result")
    .optionsGroup("Output:")
    .option("-o, --output <FILE>", "write the best settings to FILE (default: print them)")
    .option(
      "--format <NAME>",
      "what to write: downclock, an overlay for this tool (the default); zephyr, an overlay for upstream Zephyr; or linux, a shell script for sysfs",
    )
    .option("--turbo", "with --format zephyr: include the turbo p-states")
    .option(
      shared.IGNORE[0],
      "ignore the errors from this rule of `downclock check`; `sensitivity` accepts a result that depends on an assumed figure (repeatable)",
      shared.collect,
    )
    .option("--json", "print the best settings, their runs and the trade-offs as JSON")
    .option("--report <FILE>", "write an HTML report with the trade-offs between energy and missed deadlines")
    .option("--csv <FILE>", "write a CSV row for each trade-off")
    .option(...shared.FORCE)
    .addHelpText(
      "after",
      shared.examples(
        "tune beagleboard --workload video -o tuned.overlay",
        "tune generic -w video -w audio --max-missed 1% --format linux",
        "tune beagleboard --shard 1/2 -o 1.shard",
        "tune beagleboard --shard 2/2 -o 2.shard",
        "tune beagleboard --merge 1.shard 2.shard -o tuned.overlay",
      ),
    )
    .action(async (board: string, flags: TuneFlags) => {
      outcome.status = await tune(socs, board, flags);
    });
}

/** Returns the exit status. */
async function tune(socs: readonly Soc[], board: string, flags: TuneFlags): Promise<number> {
  const { workload: workloads, policy, format, seed, budget, jobs, turbo, ignore, output } = flags;
  shared.rejectDtbPath("tune", output);
  const [{ Study }, { answerFrom }] = await loadTuner();
  const interrupt = new AbortController();
  const progress = new ProgressLine();
  const file = output === undefined ? undefined : shared.openOutput("output", output, outputKindOf(flags), flags);
  let outputs: StudyOutputs | undefined;
  const options: TuneOptions = {
    ...shared.boardOptions(flags),
    ...studyOptions(flags),
    ...{ workloads, policy, format, seed, budget, jobs, turbo, ignore },
    signal: interrupt.signal,
    onProgress: progressOn(progress),
  };
  const study = await Study.open(socs, board, options, async (runner) => {
    outputs = await openStudyOutputs("tune", flags, runner.loaded);
    file?.check();
    outputs?.check();
  });
  if (study.isShort) await delayOptimization();
  // A second SIGINT has no further effect: npx forwards Ctrl-C, so one key press arrives twice.
  onStopSignal(() => interrupt.abort());
  try {
    const merged = flags.merge && (await study.merge(flags.merge));
    if (flags.shard !== undefined) {
      const text = await study.runShard(flags.shard);
      progress.end();
      shared.printNotes(study.notes);
      if (file) file.save(text);
      else process.stdout.write(text);
      return interrupt.signal.aborted ? INTERRUPTED : shared.Exit.fine;
    }

    const answer = await answerFrom(study, merged ?? (await study.runWhole()), output);
    const { tuning, text, report, notes } = answer;
    progress.end();
    // If tuning found no answer, keep the existing overlay, and the report and CSV file that describe it.
    if (text !== "") {
      file?.write(text);
      if (outputs) await outputs.finishTuning(answer, study.runner, file);
      else file?.commit();
    }
    shared.printNotes(notes);
    const lastLine = text === "" ? "nothing was written" : `wrote ${printable(output ?? "")}`;
    if (flags.json) shared.printJson({ ...tuning, text });
    else if (output === undefined && text !== "") process.stdout.write(text);
    else shared.printLines([...report(shared.stdoutPalette()), "", lastLine]);
    if (interrupt.signal.aborted) return INTERRUPTED;
    return tuning.isWithinLimits && !tuning.noWinner ? shared.Exit.fine : shared.Exit.problem;
  } finally {
    study.close();
  }
}

function outputKindOf({ shard, format }: TuneFlags): OutputKind {
  if (shard !== undefined) return "shard";
  return format === "linux" ? "script" : "overlay";
}

function progressOn(line: ProgressLine): NonNullable<TuneOptions["onProgress"]> {
  let startMs: number | undefined;
  return ({ done, total, joules }) => {
    startMs ??= performance.now();
    if (done === 1) return;
    const leftSeconds = Math.ceil((((performance.now() - startMs) / (done - 1)) * (total - done)) / 1000);
    line.show(
      `tried ${done} of ${total}, best ${formatJoules(joules)}, ${formatTime(leftSeconds * 1e9)} to go (Ctrl-C keeps the best)`,
    );
  };
}
