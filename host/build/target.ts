// The requirements that each target of `build` places on the board.

import { isAslPath } from "../acpi/path.js";
import type { Setting } from "../board/board.js";
import type { BoardOnSoc } from "../board/open.js";
import { InputError } from "../common/diagnostic.js";
import { LimitSource } from "../firmware/abi.js";
import { resolveSetting } from "../firmware/tunables.js";
import type { Machine } from "../machine/machine.js";
import type { PolicyTarget } from "./policy/needs.js";
import type { BuildReport } from "./text.js";

/** The common tunables that a policy alone keeps. The others belong to a driver, to cpuidle or to hotplug. */
const POLICY_ONLY_TUNABLES = ["min-freq", "max-freq", "boost", "power-source"];

/** Whether the target is a policy with no drivers under it. */
export function isPolicyAlone(target: BuildReport["target"]): target is PolicyTarget {
  return target === "policy-only" || target === "zephyr";
}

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

/** Returns the board without settings for the parts that a policy alone lacks. Throws if `--set` names one. */
export function boardForPolicyOnly(full: Machine): BoardOnSoc {
  const { catalog, policy, setup } = full;
  const isKept = (setting: Setting): boolean => {
    const { tunable } = resolveSetting(catalog, policy, setting, setup.board.domains);
    return (
      policy.tunables.includes(tunable) ||
      (catalog.common.includes(tunable) && POLICY_ONLY_TUNABLES.includes(tunable.name))
    );
  };
  const unused = setup.settings?.find((setting) => !isKept(setting));
  if (unused) {
    const cause = `this target has ${policy.name} alone, so ${unused.tunable.name} would have no effect`;
    throw new InputError(cause, "leave out that --set", unused.tunable.origin);
  }
  const settings = [...setup.board.settings.filter(isKept), ...floorOfDriver(full)];
  return { soc: setup.soc, socs: setup.socs, board: { ...setup.board, settings } };
}

/** Until min-freq is set, a driver may have a floor of its own. A policy alone has no driver, so it gets that as min-freq. */
function floorOfDriver({ catalog, domains: [control], setup }: Machine): Setting[] {
  const [domain] = setup.board.domains;
  const tunable = catalog.common.find(({ name }) => name === "min-freq");
  if (!control || !domain || !tunable || control.valueOf(tunable) !== 0) return [];
  const { minHz } = control.limits(LimitSource.User);
  if (domain.pstates.every(({ hz }) => hz >= minHz)) return [];
  const cluster = { name: `policy${domain.cpus[0]}`, origin: {} };
  return [{ cluster, tunable: { name: tunable.name, origin: {} }, value: Math.floor(minHz / 1000), valueOrigin: {} }];
}
