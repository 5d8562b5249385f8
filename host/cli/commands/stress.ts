import type { Command } from "commander";
import { withChecksumLine } from "../../common/checksum.js";
import { printable } from "../../common/diagnostic.js";
import { plural } from "../../common/units.js";
import { unusedPath } from "../../node/output-file.js";
import type { ViolationReport } from "../../result/result.js";
import { formatViolation } from "../../run/text/summary.js";
import type { Soc } from "../../soc/soc.js";
import { type BootFlags, bootOptions, withPolicyFlags } from "../boot-flags.js";
import { ProgressLine } from "../progress.js";
import { replayCommand, shareableReplayCommand } from "../replay-command.js";
import * as shared from "../shared.js";

interface StressFlags extends BootFlags, shared.ForceFlag {
  readonly seed?: string;
  readonly seeds?: string;
  readonly jobs?: string;
  readonly output?: string;
  readonly json?: boolean;
}

/** What `stress --json` prints. */
export interface StressReport {
  readonly format: 1;
  readonly board: string;
  readonly firstSeed: number;
  readonly passed: number;
  readonly failure: { readonly seed: number; readonly violation: ViolationReport; readonly file: string } | null;
}

export function addStressCommand(program: Command, socs: readonly Soc[], outcome: shared.Outcome): void {
  const command = program
    .command("stress")
    .summary("test the firmware with random workloads, commands and faults")
    .description(
      "Test that the firmware recovers from random workloads, commands and hardware faults. " +
        "If a case fails, stress writes a minimal workload that reproduces it, and exits with status 1.",
    )
    .argument("<BOARD>", shared.BOARD_HELP);
  withPolicyFlags(command)
    .optionsGroup("Random cases:")
    .option("--seeds <N>", "the number of random cases (default: 200)")
    .option("--seed <N>", "the seed of the first case (default: 1)")
    .option(...shared.JOBS)
    .optionsGroup("Output:")
    .option("-o, --output <FILE>", "write a failing case to FILE, as a workload (default: stress-SEED.yaml)")
    .option(...shared.FORCE)
    .option("--json", "print the outcome as JSON")
    .addHelpText("after", shared.examples("stress beagleboard", "stress bcm4908 --policy ./mine.ts --seeds 50"))
    .action(async (board: string, flags: StressFlags) => {
      outcome.status = await stress(socs, board, flags);
    });
}

/** Returns the exit status. */
async function stress(socs: readonly Soc[], boardName: string, flags: StressFlags): Promise<number> {
  const { runCampaign } = await import("../../stress/campaign.js");
  const { os, tick, policy, set, bootargs } = bootOptions(flags);
  const openOutput = (path: string) => shared.openOutput("output", path, "stress-workload", flags);
  const output = flags.output === undefined ? undefined : openOutput(flags.output);
  const progress = new ProgressLine();
  const { board, firstSeed, passed, failure, notes } = await runCampaign(
    socs,
    { board: boardName, boardOptions: shared.boardOptions(flags), options: { os, tick, policy, set, bootargs } },
    {
      ...flags,
      onInputsRead: () => output?.check(),
      onProgress: (done, total) => progress.show(`tried ${done} of ${total} seeds`),
    },
  );
  progress.end();
  shared.printNotes(notes);
  const report: StressReport = { format: 1, board, firstSeed, passed, failure: null };
  if (!failure) {
    if (flags.json) shared.printJson(report);
    else
      shared.printLines([
        `${printable(board)}: ${plural(passed, "random case")} passed, starting at seed ${firstSeed}`,
      ]);
    return shared.Exit.fine;
  }

  const { seed, violation, workload } = failure;
  const file = flags.output ?? unusedPath(`stress-${seed}.yaml`);
  const replay = replayCommand(boardName, flags, file);
  // Print the seed first, so that it is not lost if the file cannot be written.
  const heading = `${printable(board)}: seed ${seed} failed, after ${passed} had passed`;
  if (flags.json) process.stderr.write(`${heading}\n`);
  else shared.printLines([heading, "", ...formatViolation(violation, shared.stdoutPalette()), ""]);
  (output ?? openOutput(file)).save(
    withChecksumLine("workload", `# ${printable(shareableReplayCommand(socs, boardName, flags, file))}\n${workload}`),
  );
  if (flags.json) shared.printJson({ ...report, failure: { seed, violation, file } } satisfies StressReport);
  else shared.printLines([`wrote ${printable(file)}; to reproduce the failure:`, `  ${replay}`]);
  return shared.Exit.problem;
}
