// Parses the syntax of `--fault` and of a workload's `faults`. The syntax is a stored format.

import { InputError, type Origin, withOrigin } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import { PERCENT, parseQuantity, parseTime } from "../common/units.js";
import { MAX_DURATION_NS } from "./limits.js";

type Key = "at" | "for" | "chance" | "by";

export interface FaultInfo {
  readonly summary: string;
  readonly keys: readonly Key[];
  /** The default value of `by`. */
  readonly byNs?: number;
}

const continuousFault = (summary: string): FaultInfo => ({ summary, keys: ["at", "for"] });
const probabilisticFault = (summary: string): FaultInfo => ({ summary, keys: ["at", "for", "chance"] });
const delayFault = (summary: string, byNs = 5e6): FaultInfo => ({ summary, keys: ["at", "for", "chance", "by"], byNs });

const KINDS = {
  "pll-late": delayFault("a PLL takes longer to lock"),
  "pll-dead": probabilisticFault("a PLL does not lock"),
  "regulator-late": delayFault("a regulator takes longer to act on a new voltage"),
  "regulator-dead": probabilisticFault("a regulator does not answer"),
  "mailbox-late": delayFault("a command to the power controller takes longer"),
  "mailbox-dead": probabilisticFault("such a command gets no answer"),
  "mailbox-error": probabilisticFault("such a command is answered with an error, and does nothing"),
  "core-dead": probabilisticFault("a core does not power up"),
  "core-stuck": probabilisticFault("a core does not finish powering down"),
  "sensor-dead": probabilisticFault("the temperature sensor gives no reading"),
  "sensor-stuck": continuousFault("it keeps the reading that it had"),
  "sensor-wild": probabilisticFault("it reads anything from -40 to 125 °C"),
  "counter-wrap": { summary: "the counters boot with values that make them wrap then", keys: ["at"] },
  "counter-stop": continuousFault("the counter that gives the time stands still, while the alarm's timer runs on"),
  "feedback-stop": continuousFault("CPPC's feedback counters stand still"),
  "timer-late": delayFault("the timer's interrupt comes late"),
  "timer-lost": probabilisticFault("the timer expires without an interrupt"),
  interrupt: delayFault(
    "unmasked firmware is held up after an access until an interrupt comes, and takes it there",
    20e6,
  ),
} satisfies Record<string, FaultInfo>;

export type FaultKind = keyof typeof KINDS;
export const FAULTS: Readonly<Record<FaultKind, FaultInfo>> = KINDS;

export interface Fault {
  /** The fault's specification, as the user wrote it. */
  readonly spec: string;
  readonly origin: Origin;
  readonly kind: FaultKind;
  readonly startNs: number;
  /** Infinite if it never ends. */
  readonly endNs: number;
  /** The probability, from 0 to 1, that the fault occurs at each opportunity. */
  readonly chance: number;
  readonly byNs: number;
}

export const DEFAULT_SEED = 1;
export const MAX_SEED = 2 ** 32 - 1;
/** The default time of counter-wrap. A wrap at time 0 would have no visible effect. */
const DEFAULT_WRAP_NS = 1e9;

/** Reads `NAME[,KEY=VALUE]…`. */
export function parseFault(spec: string, origin: Origin): Fault {
  return withOrigin(origin, () => {
    const [name = "", ...settings] = spec.split(",").map((part) => part.trim());
    if (!Object.hasOwn(FAULTS, name)) {
      const remedy = /[\s=:]/.test(name)
        ? 'write it like "pll-dead,at=1s,for=200ms", with the quotes if it is in a YAML [list]'
        : suggest(name, Object.keys(FAULTS));
      throw new InputError(`there is no fault "${name}"`, remedy);
    }
    const kind = name as FaultKind;
    const given = readSettings(kind, settings);
    const timeOf = (key: Key, defaultNs: number): number =>
      given.has(key) ? parseFaultTime(given.get(key) ?? "") : defaultNs;
    const startNs = timeOf("at", kind === "counter-wrap" ? DEFAULT_WRAP_NS : 0);
    const lengthNs = timeOf("for", kind === "counter-wrap" ? 1 : Number.POSITIVE_INFINITY);
    if (lengthNs === 0) throw new InputError(`${kind} lasts no time`, "lengthen it, or leave for= out to have no end");
    const percent = parseQuantity(given.get("chance") ?? "100%", PERCENT);
    if (percent <= 0 || percent > 100) throw new InputError(`the chance is ${percent}%`, "use above 0%, up to 100%");
    const byNs = timeOf("by", FAULTS[kind].byNs ?? 0);
    return { spec, origin, kind, startNs, endNs: startNs + lengthNs, chance: percent / 100, byNs };
  });
}

function parseFaultTime(text: string): number {
  const ns = parseTime(text);
  if (ns > MAX_DURATION_NS) throw new InputError(`${text} is longer than any run`, "use 100d at most");
  return ns;
}

function readSettings(kind: FaultKind, settings: readonly string[]): Map<string, string> {
  const keys: readonly string[] = FAULTS[kind].keys;
  const given = new Map<string, string>();
  for (const setting of settings) {
    const [, key = "", value] = /^(\w+)\s*=\s*(.+)$/s.exec(setting) ?? [];
    if (value === undefined) throw new InputError(`"${setting}" is not KEY=VALUE`, `write it like ${kind},at=1s`);
    if (!keys.includes(key)) throw new InputError(`${kind} has no setting "${key}"`, `it takes ${keys.join(", ")}`);
    if (given.has(key)) throw new InputError(`${key} is given twice`, "give each fault a SPEC of its own");
    given.set(key, value);
  }
  return given;
}
