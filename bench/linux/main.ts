// `npm run linux`: records a real Linux kernel under QEMU, and scores Downclock against it. See docs/design/accuracy.md.

import { Command, CommanderError } from "commander";
import { InputError } from "../../host/common/diagnostic.js";
import { catchStopSignals } from "../../host/node/signals.js";
import { BOARDS, GOVERNORS } from "./boards.js";
import { download } from "./download.js";
import { plansOf, type RecordOptions } from "./plans.js";
import { assertCanRecord } from "./programs.js";
import { record } from "./record.js";
import { type Score, scoreRepeats, scoreRuns } from "./score.js";
import { PROJECT_SET, readRuns } from "./set.js";
import { formatScore, formatSummaries, summarize } from "./summary.js";

const DEFAULT_REQUESTS = ["one:1-2", "four:1", "big-little:1"];
const JSON_HELP = "print the scores as one JSON document";

interface ScoreOptions {
  readonly match?: string;
  readonly json?: boolean;
}

function printSummary(scores: readonly Score[], { json }: ScoreOptions): void {
  const summary = summarize(scores);
  if (json) console.log(JSON.stringify({ format: 1, runs: scores, summary }, null, 2));
  else console.log(`\n${formatSummaries(summary)}\n\nEach error is the median, with the worst in brackets.`);
}

function parsePattern(text: string): RegExp {
  try {
    return new RegExp(text);
  } catch {
    throw new InputError(`--match cannot be "${text}"`, "write a regular expression, like ^bl-.*schedutil");
  }
}

async function score(set: string, options: ScoreOptions): Promise<void> {
  const all = readRuns(set);
  if (all.length === 0) throw new InputError(`${set} has no runs`, "add some with `npm run linux -- record`");
  const pattern = parsePattern(options.match ?? "");
  const runs = all.filter(({ name }) => pattern.test(name));
  if (runs.length === 0) throw new InputError(`no run's name matches ${pattern}`, `one is named ${all[0]?.name}`);
  const onScore = options.json ? undefined : (each: Score): void => console.log(formatScore(each));
  printSummary(await scoreRuns(set, runs, onScore), options);
}

function noise(set: string, repeats: readonly string[], options: ScoreOptions): void {
  const scores = scoreRepeats(readRuns(set), repeats);
  if (scores.length === 0) throw new InputError("the sets have no run in common", "record the same seeds in each");
  if (!options.json) console.log(scores.map(formatScore).join("\n"));
  printSummary(scores, options);
}

function createProgram(): Command {
  const program = new Command("npm run linux --").showHelpAfterError().exitOverride();
  program
    .command("record")
    .description("record Linux into a set, and score Downclock against that set")
    .argument("<set>", "the folder for the recordings; runs that it has already are kept")
    .argument(
      "[board:tasks...]",
      `a board (${BOARDS.map(({ name }) => name).join(", ")}), and a seed, a range of seeds or a file of tasks`,
      DEFAULT_REQUESTS,
    )
    .option("--governors <list>", `any of ${GOVERNORS.join(",")}; default: all on one CPU, else the first two`)
    .option("--phase <us>", "how long after a scheduler tick each run starts; default: 0")
    .option("--events <list>", "more ftrace events to record")
    .option("--json", JSON_HELP)
    .action(async (set: string, requests: string[], options: RecordOptions & ScoreOptions) => {
      if (BOARDS.some(({ name }) => set.startsWith(`${name}:`))) {
        throw new InputError("record needs a folder before the task sets", `write it like: record mine ${set}`);
      }
      await record(set, plansOf(requests, options));
      await score(set, options);
    });
  program
    .command("score")
    .description("score Downclock against a set; this needs only Node")
    .argument("[set]", "default: the project's own recordings")
    .option("--match <regex>", "only the runs whose names match")
    .option("--json", JSON_HELP)
    .action((set: string | undefined, options: ScoreOptions) => score(set ?? PROJECT_SET, options));
  program
    .command("noise")
    .description("score other recordings of the same runs against a set")
    .argument("<set>")
    .argument("<repeats...>")
    .option("--json", JSON_HELP)
    .action(noise);
  program
    .command("download")
    .description("download the kernel, as the first `record` does; LINUX_KIT names the folder")
    .action(() => {
      assertCanRecord();
      download();
    });
  return program;
}

// npm runs a script in the package's folder, but the user's paths start from where the command was typed.
process.chdir(process.env.INIT_CWD ?? ".");
catchStopSignals();
try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
  else {
    console.error(`error: ${error instanceof Error ? error.message : error}`);
    process.exitCode = error instanceof InputError ? 2 : 1;
  }
}
