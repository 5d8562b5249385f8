import type { Command } from "commander";
import { writeDtb, writeDts } from "../../devicetree/index.js";
import { readTree } from "../../run/boards.js";
import type { Soc } from "../../soc/soc.js";
import * as shared from "../shared.js";

/** Files that are meant to be appended to a board, and so lack the `/dts-v1/;` header that dtc requires. */
const FRAGMENT = /\.(overlay|dtsi)$/i;

export function addDevicetreeCommands(program: Command, socs: readonly Soc[]): void {
  const dump = program
    .command("dt")
    .summary("print or compile a merged devicetree")
    .description("Tools for devicetree files.")
    .addHelpText("after", shared.examples("dt dump beagleboard"))
    .command("dump")
    .summary("print the merged tree, as cpp and dtc would produce it")
    .description("Print a devicetree with its includes, macros and overlays applied, as cpp and dtc would produce it.")
    .argument("<FILE>", "a devicetree source or blob, or a name from `downclock boards`")
    .option(
      "-o, --output <FILE>",
      "write the tree to FILE, as a blob if the name ends in .dtb or .dtbo (default: print it)",
    )
    .option("--force", "replace FILE even if it is write-protected");
  shared
    .withSourceFlags(dump)
    .addHelpText(
      "after",
      shared.examples(
        "dt dump examples/vendor-board.dts -o board.dtb",
        "dt dump beagleboard --overlay examples/tuning.overlay",
      ),
    )
    .action((file: string, flags: shared.BoardFlags & shared.ForceFlag & { readonly output?: string }) => {
      const { output } = flags;
      const tree = readTree(socs, file, shared.boardOptions(flags), !FRAGMENT.test(file));
      shared.printNotes([
        ...tree.warnings,
        ...tree.unapplied.flatMap((change) => (change.hasNoTarget ? [] : change.warning)),
      ]);
      if (output === undefined) process.stdout.write(writeDts(tree));
      else {
        const content = shared.isDtbPath(output) ? writeDtb(tree) : writeDts(tree);
        shared.openOutput("output", output, "replaces-anything", flags).save(content);
      }
    });
}
