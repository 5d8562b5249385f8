/** A hardware rule. Breaking it would hang or crash real silicon. */
export interface Rule {
  readonly name: string;
  /** What must hold. */
  readonly summary: string;
  readonly remedy: string;
}

/** The bus access that caused a violation. It may have happened some time before the violation was detected. */
export interface Cause {
  /** The number of the access, counted from 1. A rerun can stop at that access to find the caller. */
  readonly access: number;
  readonly address: number;
  readonly register?: string;
  readonly field?: string;
}

/** Thrown by a model. It unwinds the firmware and ends the run. */
export class Violation extends Error {
  constructor(
    readonly rule: Rule,
    message: string,
    override readonly cause: Cause,
  ) {
    super(message);
  }
}

/** The rules that apply to every SoC. */
export const COMMON_RULES = {
  unmappedAddress: {
    name: "unmapped-address",
    summary: "Every access is to a register of the model.",
    remedy: "check the address against the SoC's register map",
  },
  accessWidth: {
    name: "access-width",
    summary: "An access has the register's own width and alignment.",
    remedy: "access the whole register, at its own address",
  },
  readOnly: {
    name: "read-only",
    summary: "A read-only register is not written.",
    remedy: "remove the write, or aim it at the matching control register",
  },
  reservedValue: {
    name: "reserved-value",
    summary: "No field is given a reserved value, and no reserved bit is set.",
    remedy: "write only the values that the field defines, and 0 to reserved bits",
  },
  boundedWait: {
    name: "bounded-wait",
    summary: "The firmware gives the CPU back within 1 s.",
    remedy: "give every poll a timeout, and clear an interrupt's source in its handler",
  },
  balancedMask: {
    name: "balanced-mask",
    summary: "A call leaves the interrupt mask as it found it.",
    remedy: "pair every irqLock with an irqUnlock, on error paths too",
  },
  wakeUpSource: {
    name: "wake-up-source",
    summary: "The last CPU awake waits for an interrupt only if one can come.",
    remedy: "keep a timer running, with its interrupt enabled and unmasked",
  },
} as const satisfies Record<string, Rule>;
