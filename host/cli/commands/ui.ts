import { inspect } from "node:util";
import type { Command } from "commander";
import { parseIgnored } from "../../board/check/failure.js";
import { InputError, printable, withOrigin } from "../../common/diagnostic.js";
import type { Files } from "../../common/files.js";
import { parseInteger } from "../../console/command.js";
import { diskFiles } from "../../node/files.js";
import { blameLoadedSocs } from "../../node/load-socs.js";
import { DEFAULT_WORKLOAD } from "../../run/workloads.js";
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
import * as shared from "../shared.js";

const DEFAULT_BOARD = "beagleboard";

interface UiFlags extends BootFlags, BatteryFlag, FitFlags, shared.ForceFlag {
  readonly output?: string;
  readonly port?: string;
  readonly ignore?: string[];
}

export function addUiCommand(program: Command): void {
  const command = program
    .command("ui")
    .summary("show a simulated board in the browser, with live controls")
    .description("Serve a panel that shows a simulated board in the browser, with live controls.");
  withFitFlags(withBatteryFlag(withBootFlags(command, DEFAULT_WORKLOAD, DEFAULT_BOARD)))
    .optionsGroup("Output:")
    .option("-o, --output <FILE>", "write the panel as one HTML file that works offline, instead of serving it")
    .option(...shared.FORCE)
    .option(...shared.IGNORE)
    .addOption(
      command
        .createOption("--port <N>", "serve the panel on this port of 127.0.0.1 (default: any free port)")
        .conflicts("output"),
    )
    .addHelpText(
      "after",
      shared.examples("ui", "ui examples/vendor-board.dts --workload bursty", "ui --policy ./mine.ts -o panel.html"),
    )
    .action(async (nameOrPath: string, flags: UiFlags) => {
      const { output, port: text = "0" } = flags;
      const port = withOrigin({ argument: { option: "port", text } }, () => parseInteger(text, "a port", 0, 0xffff));
      const { workload = DEFAULT_WORKLOAD, os, tick, policy, bootargs, duration } = flags;
      const board = {
        nameOrPath,
        ...shared.boardOptions(flags),
        os,
        tick,
        policy,
        bootargs,
        set: bootOptions(flags).set,
        ignore: parseIgnored(flags.ignore),
      };
      const { panelHtml, rebuildOnChange, servePanel } = await import("../../ui/index.js");
      const build = (files: Files, needsPolicy: (image: string) => boolean): Promise<string> =>
        panelHtml(board, { nameOrPath: workload, duration, ...fitOptions(flags) }, files, {
          onWarnings: shared.printNotes,
          needsPolicy,
          battery: flags.battery,
          isServed: output === undefined,
        });
      if (output !== undefined) {
        // A file has no server to ask later, so it gets the policy for every SoC now.
        const html = await build(diskFiles, () => true);
        shared.openOutput("output", output, "panel", flags).save(html);
        // The output may be /dev/stdout.
        process.stderr.write(`wrote ${printable(output)}; open it in a browser\n`);
        return;
      }
      // The bundler reads a SoC's files itself, so their changes cannot be seen.
      const hasSocFiles = (board.socs ?? []).length > 0;
      const getPage = rebuildOnChange(diskFiles, hasSocFiles, (files, firmware) =>
        build(files, (image) => image === firmware),
      );
      await getPage(undefined); // A mistake in the files ends the command here.
      const { url } = await servePanel((firmware) => getPage(firmware).catch(printAndRethrow), port);
      shared.printLines([
        `The panel is at ${url}`,
        "Only this machine can reach it. Reload the page after you edit a file. Ctrl-C stops serving it.",
      ]);
    });
}

/** Prints the error of a rebuild, because the served page does not show its cause. */
function printAndRethrow(thrown: unknown): never {
  const error = blameLoadedSocs(thrown);
  if (error instanceof InputError) shared.printNotes([error.diagnostic]);
  else process.stderr.write(`internal error: this is a bug in Downclock; please report it\n${inspect(error)}\n`);
  throw error;
}
