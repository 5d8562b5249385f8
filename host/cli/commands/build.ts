import type { Command } from "commander";
import type { BuildOptions } from "../../build/build.js";
import { formatBuild } from "../../build/text.js";
import { InputError } from "../../common/diagnostic.js";
import { DEFAULT_WORKLOAD } from "../../run/workloads.js";
import type { Soc } from "../../soc/soc.js";
import {
  type BootFlags,
  bootOptions,
  describeOsFlagsForZephyr,
  type FitFlags,
  fitOptions,
  withBootFlags,
  withFitFlags,
} from "../boot-flags.js";
import * as shared from "../shared.js";

const MAX_TASKS = 65_536;

interface BuildFlags extends BootFlags, FitFlags, shared.ForceFlag {
  readonly output: string;
  readonly target?: "wasm" | "c" | "zephyr";
  readonly policyOnly?: boolean;
  readonly with?: string[];
  readonly maxTasks?: string;
  readonly turbo?: boolean;
  readonly ignore?: string[];
  readonly json?: boolean;
}

export function addBuildCommand(program: Command, socs: readonly Soc[]): void {
  const command = program
    .command("build")
    .summary("build a board's firmware as WASM, C or a Zephyr module")
    .description(
      "Build a small firmware image for one board, as WASM, C or a Zephyr module. The operating system is always Zephyr. " +
        "The build tests the image in a trial run of the workload, and measures each entry point in that run.",
    );
  withFitFlags(withBootFlags(command, DEFAULT_WORKLOAD))
    .optionsGroup("Output:")
    .requiredOption("-o, --output <PATH>", "the .wasm file, or the folder for C or a Zephyr module (required)")
    .option(...shared.FORCE)
    .addOption(
      program.createOption("--target <TARGET>", "the output format, wasm by default").choices(["wasm", "c", "zephyr"]),
    )
    .option("--policy-only", "write only the policy and its table, in C, with an adapter for Zephyr")
    .option(
      "--with <PART|POLICY>",
      'add another policy, or an optional firmware part such as sysfs; "all" adds every part (repeatable)',
      shared.collect,
    )
    .option(
      "--max-tasks <N>",
      "the number of tasks that the image has room for (default: 32, or 16 in a Zephyr module, or more if needed)",
    )
    .option("--turbo", "with --policy-only or --target zephyr: include the turbo p-states")
    .option(...shared.IGNORE)
    .option("--json", "print the report as JSON")
    .addHelpText(
      "after",
      shared.examples(
        "build beagleboard --policy on-demand -o beagleboard.wasm",
        "build bcm4908 --target c -o firmware",
        "build examples/mcu.dts --overlay examples/mcu-measured.overlay\n--policy just-in-time --target zephyr -o modules/downclock",
        "build beagleboard --policy ./mine.ts --policy-only -o policy",
      ),
    )
    .action((board: string, flags: BuildFlags) => buildBoard(socs, board, flags));
  describeOsFlagsForZephyr(command);
}

async function buildBoard(socs: readonly Soc[], board: string, flags: BuildFlags): Promise<void> {
  const options: BuildOptions = {
    ...bootOptions(flags),
    ...fitOptions(flags),
    output: flags.output,
    force: flags.force,
    target: targetOf(flags),
    turbo: flags.turbo,
    ignore: flags.ignore,
    with: (flags.with ?? []).flatMap((list) => list.split(",")),
    maxTasks: flags.maxTasks === undefined ? undefined : parseMaxTasks(flags.maxTasks),
  };
  const { build } = await import("../../build/build.js");
  const { report, notes } = await build(socs, board, shared.boardOptions(flags), options);
  shared.printNotes(notes);
  if (flags.json) shared.printJson(report);
  else shared.printLines(formatBuild(report, flags.output));
}

function targetOf({ target, policyOnly, with: parts, maxTasks }: BuildFlags): BuildOptions["target"] {
  if (target === "zephyr" && parts)
    throw new InputError("a Zephyr module has one policy and no optional parts", "leave out --with");
  if (!policyOnly) return target ?? "wasm";
  const stray =
    (target && target !== "c" && `--target ${target}`) || (parts && "--with") || (maxTasks && "--max-tasks");
  if (stray)
    throw new InputError("--policy-only always writes C, with one policy and no task table", `leave out ${stray}`);
  return "policy-only";
}

function parseMaxTasks(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= MAX_TASKS) return Number(text);
  throw new InputError(`"${text}" is not a number of tasks`, `give a whole number up to ${MAX_TASKS}`, {
    argument: { option: "max-tasks", text },
  });
}
