// The requirements that each target of `build` places on the board.

import { isAslPath } from "../acpi/path.js";
import type { Setting } from "../board/board.js";
import type { BoardOnSoc } from "../board/open.js";
import { InputError } from "../common/diagnostic.js";
import { resolveSetting } from "../firmware/tunables.js";
import type { Machine } from "../machine/machine.js";
import type { BuildReport } from "./text.js";

/** The common tunables that `--policy-only` keeps. The others belong to a driver, to cpuidle or to hotplug. */
const POLICY_ONLY_TUNABLES = ["min-freq", "max-freq", "boost", "power-source"];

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

/** Whether the build has the driver for external devices. C for a real chip does not: its board lacks the switches. */
export function switchesDevices(opened: BoardOnSoc, target: BuildReport["target"]): boolean {
  if (!opened.board.externalDevices?.length) return false;
  return target === "wasm" || (target === "c" && isSimulatorOnly(opened));
}

/** Throws if `full`, which has run the trial, switched a device that firmware without that driver could not. */
export function checkTrialSwitchesNothing(full: Machine): void {
  const used = full.result().devices?.find(({ enables }) => enables > 0);
  if (!used) return;
  throw new InputError(
    `the trial workload enables ${used.name}, but C for a real chip has no driver for a device outside the SoC`,
    "choose a trial --workload that leaves the device alone; on your board, your own driver switches it",
  );
}

/** Returns the board without settings for the parts that `--policy-only` lacks. Throws if `--set` names one. */
export function boardForPolicyOnly({ catalog, policy, setup }: Machine): BoardOnSoc {
  const isKept = (setting: Setting): boolean => {
    const { tunable } = resolveSetting(catalog, policy, setting, setup.board.domains);
    return (
      policy.tunables.includes(tunable) ||
      (catalog.common.includes(tunable) && POLICY_ONLY_TUNABLES.includes(tunable.name))
    );
  };
  const unused = setup.settings?.find((setting) => !isKept(setting));
  if (unused) {
    const cause = `--policy-only writes ${policy.name} alone, so ${unused.tunable.name} would have no effect`;
    throw new InputError(cause, "leave out that --set", unused.tunable.origin);
  }
  return { soc: setup.soc, socs: setup.socs, board: { ...setup.board, settings: setup.board.settings.filter(isKept) } };
}
