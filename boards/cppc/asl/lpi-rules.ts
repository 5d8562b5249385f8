// Decides which _LPI states Linux uses on an arm64 machine.

import type { Lpi, LpiState } from "../../../host/acpi/index.js";
import { isValidPowerState } from "../../../host/board/psci.js";
import type { Rule } from "../../../host/board/rules.js";
import type { SourceNote } from "../../../host/board/source-note.js";
import type { Place } from "../../../host/common/diagnostic.js";
import { formatHex, plural } from "../../../host/common/units.js";

export const PLAIN_WFI = 0xffff_ffffn;

/** Linux keeps this many combinations of a CPU's states with those of its containers. */
const MAX_FLATTENED_STATES = 8;

/** What Linux makes of the _LPI objects of one CPU and the containers above it. */
export interface LpiVerdict {
  /** The number of levels, counted from the CPU, whose _LPI Linux accepts. */
  readonly acceptedLevels: number;
  /** The enabled states that Linux never enters. */
  readonly dropped: ReadonlySet<LpiState>;
  readonly notes: readonly SourceNote[];
}

/** A CPU's state, or its combination with the states of containers. `state` is that of the highest level. */
interface Flattened {
  readonly state: LpiState;
  /** The state of the level below, if this is a combination. */
  readonly lower?: LpiState;
  readonly value: bigint;
}

export function entryOf({ entry }: LpiState): bigint {
  if (entry.kind === "unusable") return entry.address ?? 0n;
  return entry.kind === "register" ? entry.address : entry.value;
}

export function describeState({ name }: LpiState): string {
  return name.value ? `the idle state "${name.value}"` : "an idle state without a name";
}

/** `levels` holds the CPU's _LPI, and then that of each container above it. */
export function checkLpi(levels: readonly Lpi[]): LpiVerdict {
  const dropped = new Set<LpiState>();
  const notes: SourceNote[] = [];
  const error = (checkRule: Rule, place: Place, message: string, remedy: string): void => {
    notes.push({ severity: "warning", isCheckError: true, checkRule, place, message, remedy });
  };
  const skip = (state: LpiState, reason: string, remedy: string): void => {
    dropped.add(state);
    error("idle-skipped", state.place, `Linux skips ${describeState(state)}, as ${reason}`, remedy);
  };

  const flattened: Flattened[] = [];
  let below: Flattened[] = [];
  let acceptedLevels = 0;
  for (const { count, states } of levels) {
    if (count.value !== states.length) {
      const effect = acceptedLevels === 0 ? "the CPU has only WFI" : "this container and those above it never sleep";
      const cause = `_LPI has a count of ${count.value}, but ${plural(states.length, "state")}`;
      error("idle-rejected", count.place, `${cause}, so Linux rejects it: ${effect}`, `write ${states.length} here`);
      break;
    }
    const levelStart = flattened.length;
    for (const [index, state] of states.entries()) {
      if (!state.enabled.value) continue;
      const reason = whyNoEntry(state, acceptedLevels === 0 && flattened.length > 0);
      const combinations = acceptedLevels === 0 ? [{ state, value: entryOf(state) }] : combine(state, index, below);
      if (reason) skip(state, reason, "give it a Register (FFixedHW, ...) whose address is its PSCI power state");
      else if (combinations.length === 0 || flattened.length < MAX_FLATTENED_STATES) flattened.push(...combinations);
      else skip(state, `a CPU has at most ${MAX_FLATTENED_STATES} combinations of states`, "disable a shallower state");
    }
    below = flattened.slice(levelStart);
    acceptedLevels++;
  }

  // Linux only logs an invalid power state. It then chooses that state, and the PSCI firmware refuses it each time.
  const [first, ...deeper] = flattened;
  const isValid = ({ value }: Flattened): boolean => isValidPowerState(Number(BigInt.asUintN(32, value)));
  const isFirstWfi = !first || first.value === PLAIN_WFI || first.value === 0n;
  const lateWfi = isFirstWfi ? undefined : deeper.find(({ value, lower }) => value === PLAIN_WFI && !lower);
  for (const invalid of deeper.filter((one) => !isValid(one))) {
    const { state, value, lower } = invalid;
    if (!deeper.some((one) => one.state === state && isValid(one))) dropped.add(state);
    if (invalid === lateWfi || (lower && dropped.has(lower))) continue;
    const cause = `${formatHex(Number(value))} is not a PSCI power state`;
    const from = lower ? ` from ${describeState(lower)}` : "";
    const message = `Linux fails to enter ${describeState(state)}${from}, as ${cause}`;
    error("idle-skipped", state.place, message, "clear bits 28, 29 and 31 of its entry value");
  }
  if (first && lateWfi) {
    dropped.add(first.state);
    const message = `_LPI has WFI after ${describeState(first.state)}, which Linux then enters as plain WFI`;
    error("idle-order", lateWfi.state.place, message, "list the states shallowest first, starting with WFI");
  } else if (first && !isFirstWfi) {
    skip(first.state, "it always enters a CPU's first state with plain WFI", "list a WFI state (0xFFFFFFFF) before it");
  }
  for (const state of levels.slice(acceptedLevels).flatMap(({ states }) => states)) dropped.add(state);
  return { acceptedLevels, dropped, notes };
}

/** `needsPsci` is true for the states of a CPU after its first, which Linux enters through FFixedHW only. */
function whyNoEntry({ entry }: LpiState, needsPsci: boolean): string | undefined {
  if (entry.kind === "unusable") return entry.reason;
  if (!needsPsci) return undefined;
  if (entry.kind === "integer") return "only a container's entry method may be an integer";
  return entry.space === "FFixedHW" ? undefined : `its entry register is in ${entry.space}`;
}

/** Combines a container's state with each lower-level state that enables it. */
function combine(state: LpiState, index: number, below: readonly Flattened[]): Flattened[] {
  const isAdded = state.entry.kind === "integer";
  // An integer of 0 means that the platform enters the state by itself.
  if (isAdded && entryOf(state) === 0n) return [];
  return below
    .filter((lower) => index < lower.state.enabledParentState.value)
    .map((lower) => ({ state, lower: lower.state, value: entryOf(state) + (isAdded ? lower.value : 0n) }));
}
