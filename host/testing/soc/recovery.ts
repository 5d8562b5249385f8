// What a p-state driver must do after an error.

import { formatHz } from "../../common/units.js";
import { ratesOf } from "./frequency-checks.js";
import type { RecordedTransition } from "./recorded-transition.js";
import { MS, type Trial } from "./trial.js";

const RECOVERY_NS = 500 * MS;

/** After an error, the next call must work whichever p-state it names: the same, the old one, or one between them. */
export function targetsAfterFailure({ description, fromHz, toHz }: RecordedTransition): Set<number> {
  const rates = ratesOf(description);
  return new Set([toHz, fromHz, rates[rates.length >> 1] as number]);
}

/** Requests `hz`, which the domain must reach soon after the hardware's trouble ends in `troubleNs`. */
export function expectRecovery(trial: Trial, domain: number, hz: number, troubleNs = 0): void {
  trial.activity += `, and then to ${formatHz(hz)}`;
  trial.pin(domain, hz);
  trial.run(troubleNs + RECOVERY_NS);
  trial.expectRate(domain, hz);
}
