// Divides the power budget among the cores. No manual gives the algorithm, so this one is assumed. It is designed to
// match what each feature promises.

import { PM } from "./part.js";
import { busyMilliwatts } from "./power.js";

/** One core's request for power. An idle core adds no cost, and its ratio rises and falls with its class. */
export interface Claim {
  clos: number;
  isBusy: boolean;
  floor: number;
  ceiling: number;
  /** The ratio that the core is granted. */
  ratio: number;
}

/** The classes, in the order in which they are served. */
const CLASSES = [0, 1, 2, 3];

/** Sets each claim's `ratio` so that the busy cores fit in `milliwatts`. Without `weights`, classes go in order. */
export function allocateBudget(
  claims: readonly Claim[],
  milliwatts: number,
  weights: readonly number[] | undefined,
): void {
  for (const claim of claims) claim.ratio = claim.ceiling;
  if (costOf(claims) <= milliwatts) return;
  for (const claim of claims) claim.ratio = claim.floor;
  if (costOf(claims) > milliwatts) lower(claims, milliwatts);
  else raise(claims, milliwatts, weights);
}

function costOf(claims: readonly Claim[]): number {
  let milliwatts = 0;
  for (const { isBusy, ratio } of claims) if (isBusy) milliwatts += busyMilliwatts(ratio);
  return milliwatts;
}

function lower(claims: readonly Claim[], milliwatts: number): void {
  for (const clos of CLASSES.toReversed()) {
    const members = claims.filter((claim) => claim.clos === clos);
    while (costOf(claims) > milliwatts && members.some(({ ratio }) => ratio > PM)) {
      for (const member of members) member.ratio = Math.max(PM, member.ratio - 1);
    }
  }
}

function raise(claims: readonly Claim[], milliwatts: number, weights: readonly number[] | undefined): void {
  const steps = CLASSES.map(() => 0);
  // A weight of 0 gives infinity, so that class is served last.
  const turnOf = (clos: number): number => (weights ? ((steps[clos] ?? 0) + 1) / (weights[clos] ?? 0) : 0);
  // Each step costs more than the previous one, so a class is dropped as soon as its next step does not fit.
  const rising = new Set(CLASSES);
  while (rising.size > 0) {
    const clos = [...rising].reduce((best, next) => (turnOf(next) < turnOf(best) ? next : best));
    const members = claims.filter((claim) => claim.clos === clos && claim.ratio < claim.ceiling);
    for (const member of members) member.ratio++;
    steps[clos] = (steps[clos] ?? 0) + 1;
    if (members.length > 0 && costOf(claims) <= milliwatts) continue;
    for (const member of members) member.ratio--;
    rising.delete(clos);
  }
}
