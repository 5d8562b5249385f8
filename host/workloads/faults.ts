// Parses the syntax of `--fault` and of a workload's `faults`. The syntax is a stored format.

import { InputError, type Origin, withOrigin } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import { PERCENT, parseQuantity, parseTime } from "../common/units.js";
import { MAX_DURATION_NS } from "./limits.js";

type Key = "at" | "for" | "chance" | "by";

/** One kind of fault. */
export interface FaultInfo {
  /** What happens, as a sentence for the docs. */
  readonly summary: string;
  /** The settings that a fault of this kind takes. */
  readonly keys: readonly Key[];
  /** The default value of `by`. */
  readonly delayNs?: number;
}

/** Kinds of fault, by name. */
export type FaultKinds = Readonly<Record<string, FaultInfo>>;

/** Declares a kind of fault that acts continuously from its start to its end. */
export function continuousFault(summary: string): FaultInfo {
  return { summary, keys: ["at", "for"] };
}

/** Declares a kind of fault that occurs with some probability at each command or read. */
export function probabilisticFault(summary: string): FaultInfo {
  return { summary, keys: ["at", "for", "chance"] };
}

/** Declares a probabilistic fault that delays an operation, by `delayNs` unless the user gives another delay. */
export function delayFault(summary: string, delayNs = 5e6): FaultInfo {
  return { summary, keys: ["at", "for", "chance", "by"], delayNs };
}

/** The kinds that the simulator provides, or that several SoCs have. A SoC declares any others in `Soc.faults`. */
export const COMMON_FAULTS: FaultKinds = {
  "pll-late": delayFault("A PLL takes longer to lock."),
  "pll-dead": probabilisticFault("A PLL does not lock."),
  "regulator-late": delayFault("A regulator takes longer to act on a new voltage."),
  "regulator-dead": probabilisticFault("A regulator does not respond."),
  "mailbox-late": delayFault("The power controller takes longer to complete a command."),
  "mailbox-dead": probabilisticFault("The power controller does not respond to a command."),
  "mailbox-error": probabilisticFault("The power controller rejects a command with an error."),
  "core-dead": probabilisticFault("A core does not power up."),
  "core-stuck": probabilisticFault("A core does not finish powering down."),
  "sensor-dead": probabilisticFault("The temperature sensor gives no reading."),
  "sensor-stuck": continuousFault("The temperature sensor repeats its last reading."),
  "sensor-wild": probabilisticFault("The temperature sensor gives a random reading from -40 to 125 °C."),
  "counter-wrap": { summary: "The counters start from values that make them wrap at the given time.", keys: ["at"] },
  "counter-stop": continuousFault("The system counter stops. The timer that raises interrupts keeps running."),
  "timer-late": delayFault("The timer's interrupt arrives late."),
  "timer-lost": probabilisticFault("The timer expires without raising its interrupt."),
  interrupt: delayFault("The firmware stalls after a register access until an interrupt preempts it.", 20e6),
};

/** A fault that the user asked for. It is parsed when the board is built, because the SoC can add kinds. */
export interface FaultRequest {
  /** The fault's specification, as the user wrote it. */
  readonly spec: string;
  readonly origin: Origin;
}

export interface Fault extends FaultRequest {
  readonly kind: string;
  readonly startNs: number;
  /** Infinite if it never ends. */
  readonly endNs: number;
  /** The probability, from 0 to 1, that the fault occurs at each opportunity. */
  readonly chance: number;
  readonly delayNs: number;
}

export const DEFAULT_SEED = 1;
export const MAX_SEED = 2 ** 32 - 1;
/** The default time of counter-wrap. A wrap at time 0 would have no visible effect. */
const DEFAULT_WRAP_NS = 1e9;

/** Reads `NAME[,KEY=VALUE]…`. */
export function parseFault({ spec, origin }: FaultRequest, kinds: FaultKinds): Fault {
  return withOrigin(origin, () => {
    const [kind = "", ...settings] = spec.split(",").map((part) => part.trim());
    const info = Object.hasOwn(kinds, kind) ? kinds[kind] : undefined;
    if (!info) {
      const remedy = /[\s=:]/.test(kind)
        ? 'write it like "pll-dead,at=1s,for=200ms", with the quotes if it is in a YAML [list]'
        : suggest(kind, Object.keys(kinds));
      throw new InputError(`there is no fault "${kind}"`, remedy);
    }
    const given = readSettings(kind, info.keys, settings);
    const timeOf = (key: Key, defaultNs: number): number =>
      given.has(key) ? parseFaultTime(given.get(key) ?? "") : defaultNs;
    const startNs = timeOf("at", kind === "counter-wrap" ? DEFAULT_WRAP_NS : 0);
    const lengthNs = timeOf("for", kind === "counter-wrap" ? 1 : Number.POSITIVE_INFINITY);
    if (lengthNs === 0)
      throw new InputError(`${kind} has a duration of 0`, "lengthen it, or omit for= so that it never ends");
    const percent = parseQuantity(given.get("chance") ?? "100%", PERCENT);
    if (percent <= 0 || percent > 100) throw new InputError(`the chance is ${percent}%`, "use above 0%, up to 100%");
    const delayNs = timeOf("by", info.delayNs ?? 0);
    return { spec, origin, kind, startNs, endNs: startNs + lengthNs, chance: percent / 100, delayNs };
  });
}

function parseFaultTime(text: string): number {
  const ns = parseTime(text);
  if (ns > MAX_DURATION_NS) throw new InputError(`${text} is longer than any run`, "use 100d at most");
  return ns;
}

function readSettings(kind: string, keys: readonly string[], settings: readonly string[]): Map<string, string> {
  const given = new Map<string, string>();
  for (const setting of settings) {
    const [, key = "", value] = /^(\w+)\s*=\s*(.+)$/s.exec(setting) ?? [];
    if (value === undefined) throw new InputError(`"${setting}" is not KEY=VALUE`, `write it like ${kind},at=1s`);
    if (!keys.includes(key)) throw new InputError(`${kind} has no setting "${key}"`, `it takes ${keys.join(", ")}`);
    if (given.has(key))
      throw new InputError(`${key} is given twice`, "give each setting once; to inject two faults, write two SPECs");
    given.set(key, value);
  }
  return given;
}
