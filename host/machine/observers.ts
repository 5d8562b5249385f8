import type { MetricInfo, PolicyInfo } from "../firmware/catalog.js";
import type { Decision } from "../firmware/decisions.js";
import type { Platform } from "../sim/platform.js";
import type { Register } from "../sim/register.js";
import type { System } from "./system.js";

/** One register access by the firmware. */
export interface Access {
  readonly timeUs: number;
  readonly direction: "read" | "write";
  readonly address: number;
  /** The register's name with its block, as in MPU_CM.CM_CLKEN_PLL_MPU. */
  readonly register: string;
  readonly value: number;
  /** The value, decoded into fields, like `MPU_DPLL_FREQSEL=3 EN_MPU_DPLL=7(lock)`. */
  readonly fields: string;
}

/** Callbacks that observe a run. They never affect it. */
export interface Observers {
  /** Called after each decision of the policy. */
  readonly onDecision?: ((decision: Decision) => void) | undefined;
  /** Called for each register access that the firmware makes. */
  readonly onAccess?: ((access: Access) => void) | undefined;
}

/** Called with a system before it boots, to attach a Probe. `policies` are those that the run may use. */
export type Attach = (
  system: System,
  durationNs: number,
  policies: readonly PolicyInfo[],
  metrics: readonly MetricInfo[],
) => void;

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

/** Adds a write listener and keeps the bus's existing observer. Returns a function that removes the listener. */
export function observeWrites({ bus }: Platform, register: Register, listener: (word: number) => void): () => void {
  const { observer } = bus;
  bus.observer = (direction, accessed, word) => {
    observer?.(direction, accessed, word);
    if (accessed === register && direction === "write") listener(word);
  };
  return () => {
    bus.observer = observer;
  };
}
