// The boards and workloads in the menus, and their command-line equivalents.

import { nameOf } from "../../common/files.js";
import { quoted } from "../../console/session.js";
import type { BoardChoice, Kit, WorkloadChoice } from "../kit.js";
import type { Menu } from "../view.js";

type Choice = BoardChoice | WorkloadChoice;

/** A file that could be taken for a built-in name keeps its "./". */
export function labelOf(choice: Choice): string {
  return [choice.nameOrPath, ...(("overlays" in choice && choice.overlays) || [])]
    .map((path) => (/^\.\/[^./]*$/.test(path) ? path : nameOf(path)))
    .join(" + ");
}

export class Choices<Item extends Choice> {
  private readonly byLabel = new Map<string, Item>();

  constructor(builtIn: readonly Item[]) {
    for (const choice of builtIn) this.add(choice);
  }

  /** Replaces any choice that has the same label. */
  add(choice: Item): void {
    this.byLabel.set(labelOf(choice), choice);
  }

  get all(): Item[] {
    return [...this.byLabel.values()];
  }

  get(label: string): Item {
    return this.byLabel.get(label) as Item;
  }

  menuAt(choice: Item): Menu {
    return { labels: [...this.byLabel.keys()], chosen: labelOf(choice) };
  }
}

/** The command that runs the workload file `path` on `board`, with more overlays on top. */
export function replayCommand(
  board: BoardChoice & Pick<Kit, "battery">,
  overlays: readonly string[],
  path: string,
): string {
  const assignments = (values: object = {}): string[] => Object.entries(values).map((pair) => pair.join("="));
  const flags = {
    "--soc": board.socs,
    "--overlay": [...(board.overlays ?? []), ...overlays],
    "--tree": board.tree,
    "--bin": board.bin,
    "--os": board.os,
    "--tick": board.tick,
    "--policy": board.policy,
    "--set": assignments(board.set),
    "--bootargs": board.bootargs,
    "--battery": board.battery,
    "--workload": path,
  };
  const words = Object.entries(flags).flatMap(([flag, values]) =>
    [values ?? []].flat().flatMap((value) => [flag, String(value)]),
  );
  const command = ["downclock", "run", board.nameOrPath, ...words].map(quoted).join(" ");
  return board.reduced?.hadSourceOptions ? `${command} # add the -I and -D options that made the page` : command;
}
