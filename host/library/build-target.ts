// Which boards a build's drivers are true for.

import { isAslPath } from "../board/cppc/asl-board.js";
import { InputError } from "../common/diagnostic.js";
import type { BoardOnSoc } from "../machine/board.js";

/** Downclock designed some of this SoC's registers, so no real chip has them all. */
export function isSimulatorOnly({ soc }: BoardOnSoc): boolean {
  return soc.compatible.every((name) => name.startsWith("downclock,"));
}

/**
 * C is for hardware, so it has drivers only for registers that the board has. A board that names one of Downclock's own
 * SoCs, and no other chip, says that it has those registers. ACPI tables always describe a real machine.
 */
export function checkBoardHasRegisters(boardName: string, opened: BoardOnSoc): void {
  const { board, soc } = opened;
  if (!isSimulatorOnly(opened)) return;
  const namesOnlyThisSoc =
    board.compatible.length > 0 && board.compatible.every((name) => soc.compatible.includes(name));
  if (namesOnlyThisSoc && !isAslPath(boardName)) return;
  throw new InputError(
    `Downclock has no drivers for the chip of ${board.name}: it simulates the board on its own ${soc.name} SoC, whose registers that chip lacks`,
    "use --policy-only, which writes the policy and its table in C, and leaves the registers to your own driver",
    { argument: { option: "target", text: "c" } },
  );
}
