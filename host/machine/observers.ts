import type { Board } from "../board/board.js";
import type { Platform } from "../sim/platform.js";
import type { DecisionObserver } from "./rig.js";

/** One choice that a policy made. */
export interface Decision {
  /** By the firmware's clock. */
  readonly timeUs: number;
  readonly domain: number;
  /** The busiest CPU's load over `elapsedUs`, from 0 to 100. */
  readonly loadPercent: number;
  readonly elapsedUs: number;
  readonly currentHz: number;
  readonly chosenHz: number;
  /** The choice, within the limits. */
  readonly targetHz: number;
}

/** One access of the firmware's to a register. */
export interface Access {
  readonly timeUs: number;
  readonly direction: "read" | "write";
  readonly address: number;
  /** With its block, as in MPU_CM.CM_CLKEN_PLL_MPU. */
  readonly register: string;
  readonly value: number;
  /** As in `MPU_DPLL_FREQSEL=3 EN_MPU_DPLL=7(lock)`. */
  readonly fields: string;
}

/** Watching never changes a run. */
export interface Observers {
  readonly onDecision?: ((decision: Decision) => void) | undefined;
  readonly onAccess?: ((access: Access) => void) | undefined;
}

export function observeDecisions({ onDecision }: Observers, board: Board): DecisionObserver | undefined {
  if (!onDecision) return undefined;
  return (domain, { nowUs, loadPpm, elapsedUs, current, chosen, target }) => {
    const hzOf = (index: number): number => board.domains[domain]?.pstates[index]?.hz ?? 0;
    onDecision({
      timeUs: nowUs,
      domain,
      loadPercent: loadPpm / 10_000,
      elapsedUs,
      currentHz: hzOf(current),
      chosenHz: hzOf(chosen),
      targetHz: hzOf(target),
    });
  };
}

export function observeBus({ onAccess }: Observers, { bus, clock }: Platform): void {
  if (!onAccess) return;
  bus.observer = (direction, register, word) =>
    onAccess({
      timeUs: clock.nowNs / 1000,
      direction,
      address: register.address,
      register: register.name,
      value: word >>> 0,
      fields: register.describe(word),
    });
}
