import type { Command } from "commander";
import { type CalibrateOptions, calibrateBoard } from "../../calibrate/calibrate.js";
import { formatCalibration } from "../../calibrate/text.js";
import { printable } from "../../common/diagnostic.js";
import type { Soc } from "../../soc/soc.js";
import * as shared from "../shared.js";

interface CalibrateFlags extends shared.BoardFlags, shared.ForceFlag, Pick<CalibrateOptions, "at" | "supply" | "cpu"> {
  readonly column?: string[];
  readonly output?: string;
  readonly json?: boolean;
}

export function addCalibrateCommand(program: Command, socs: readonly Soc[]): void {
  const command = program
    .command("calibrate")
    .summary("fit a board's power table to a few meter readings")
    .description(
      "Fit a board's power table to a few meter readings, and write it as an overlay. " +
        "Pass that overlay to other commands, so that they use measured power instead of assumed power.",
    )
    .argument("<BOARD>", "a devicetree file, or a name from `downclock boards`")
    .argument(
      "<FILE...>",
      "a CSV table with columns such as mhz, mw and idle_mw, or a meter's capture of current over time",
    )
    .option(
      "--at <FREQUENCY>",
      "the CPU frequency during a capture; give it once for each capture, in order (repeatable)",
      shared.collect,
    )
    .option("--supply <VOLTAGE>", "the voltage at which currents were measured, such as 3.3V")
    .option("--cpu <N>", "any CPU of the measured cluster, if the files do not name one")
    .option("--column <TITLE>", "the column to use, if several hold power or current (repeatable)", shared.collect);
  shared
    .withBoardFlags(command)
    .optionsGroup("Output:")
    .option("-o, --output <FILE>", "write the overlay to FILE (default: only print the table)")
    .option(...shared.FORCE)
    .option("--json", "print the power table as JSON")
    .addHelpText(
      "after",
      shared.examples(
        "calibrate beagleboard examples/readings.csv -o power.overlay",
        "run beagleboard --overlay power.overlay",
        "calibrate beagleboard examples/capture.csv --at 500MHz --supply 5V",
      ),
    )
    .action((board: string, files: string[], flags: CalibrateFlags) => calibrate(socs, board, files, flags));
}

function calibrate(socs: readonly Soc[], board: string, files: readonly string[], flags: CalibrateFlags): void {
  const { at, supply, cpu, column: columns, output } = flags;
  shared.rejectDtbPath("calibrate", output);
  const result = calibrateBoard(socs, board, files, { ...shared.boardOptions(flags), at, supply, cpu, columns });
  const { overlay, notes, ...document } = result;
  if (output !== undefined) shared.openOutput("output", output, "overlay", flags).save(overlay);

  const closing = output === undefined ? "add -o FILE to write the overlay" : `wrote ${printable(output)}`;
  if (flags.json) shared.printJson(document);
  else shared.printLines([...formatCalibration(result, shared.stdoutPalette()), "", closing]);
  shared.printNotes(notes);
}
