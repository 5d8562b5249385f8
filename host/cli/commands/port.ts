import type { Command } from "commander";
import { parseIgnored, unignoredErrors } from "../../board/check/failure.js";
import type { Finding } from "../../board/check/result.js";
import { printable } from "../../common/diagnostic.js";
import { type PortOptions, portBoard } from "../../port/port.js";
import { formatPort } from "../../port/text.js";
import type { Soc } from "../../soc/soc.js";
import { type OsFlags, withOsFlags } from "../boot-flags.js";
import { printCheckFailure, printFindings } from "../check-failure.js";
import * as shared from "../shared.js";

interface PortFlags
  extends shared.BoardFlags,
    shared.ForceFlag,
    OsFlags,
    Pick<PortOptions, "headroom" | "recompute" | "format" | "cpu" | "turbo" | "ignore"> {
  readonly output?: string;
  readonly json?: boolean;
}

export function addPortCommand(program: Command, socs: readonly Soc[], outcome: shared.Outcome): void {
  const command = program
    .command("port")
    .summary("turn a board's operating points into p-states with thresholds")
    .description(
      "Turn a board's operating points into p-states, compute the load threshold at which Zephyr's on-demand " +
        "policy should pick each one, and write the result as a devicetree overlay.",
    )
    .argument("<BOARD>", "a devicetree file, or a name from `downclock boards`")
    .option("--headroom <PERCENT>", "the spare CPU capacity that the thresholds leave, from 0 to 50 (default: 20)")
    .option("--recompute", "compute new thresholds even if the table has its own")
    .option(...shared.IGNORE);
  shared
    .withBoardFlags(withOsFlags(command))
    .optionsGroup("Output:")
    .option("-o, --output <FILE>", "write the overlay to FILE and print a table (default: print the overlay)")
    .option(...shared.FORCE)
    .option(
      "--format <NAME>",
      "what the overlay is for: downclock, this tool (the default); zephyr, upstream Zephyr; or linux, which writes your edits back as operating points",
    )
    .option("--cpu <N>", "with --format zephyr: write this CPU's table")
    .option("--turbo", "with --format zephyr: include the turbo p-states")
    .option("--json", "print the p-states as JSON")
    .addHelpText(
      "after",
      shared.examples(
        "port examples/vendor-board.dts -o pstates.overlay",
        "port examples/vendor-board.dts --bin 0x2 --json",
        "port examples/mcu.dts --overlay examples/mcu-measured.overlay\n--recompute --format zephyr",
        "port examples/vendor-board.dts --format linux -o opp.dtso\n--overlay examples/undervolt.overlay",
      ),
    )
    .action((board: string, flags: PortFlags) => {
      if (!port(socs, board, flags)) outcome.status = shared.Exit.problem;
    });
}

/** Returns whether an overlay was produced. */
function port(socs: readonly Soc[], board: string, flags: PortFlags): boolean {
  const { os, tick, headroom, recompute, format, cpu, turbo, ignore, output } = flags;
  shared.rejectDtbPath("port", output);
  const result = portBoard(socs, board, {
    ...shared.boardOptions(flags),
    os,
    tick,
    headroom,
    recompute,
    format,
    cpu,
    turbo,
    ignore,
  });
  const { overlay, notes, ...document } = result;
  if (overlay !== null && output !== undefined) shared.openOutput("output", output, "overlay", flags).save(overlay);

  if (flags.json) shared.printJson(document);
  else if (overlay !== null && output === undefined) process.stdout.write(overlay);
  else if (overlay !== null)
    shared.printLines([...formatPort(result, shared.stdoutPalette()), "", `wrote ${printable(output ?? "")}`]);
  shared.printNotes(notes);
  const errors = unignoredErrors(result.findings, [...parseIgnored(ignore), "no-table"]);
  const isIgnoredError = ({ severity, rule }: Finding): boolean => severity === "error" && rule !== "no-table";
  const others = result.findings.filter((finding) => !errors.includes(finding));
  printFindings(others.map((finding) => (isIgnoredError(finding) ? { ...finding, severity: "warning" } : finding)));
  if (errors.length > 0) printCheckFailure(errors);
  return overlay !== null;
}
