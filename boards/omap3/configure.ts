import type { Board, PStateDescription } from "../../host/board/board.js";
import { limitsIn } from "../../host/board/limits.js";
import { type Diagnostic, InputError } from "../../host/common/diagnostic.js";
import { formatHz, formatVolts } from "../../host/common/units.js";
import { type Chip, freqselFor, microvoltsFor, neededMicrovolts, type Rating, SYS_CLK_HZ } from "./chips.js";
import type { OmapDescription } from "./devicetree.js";
import { adviceToQualify, mpuRatingsOf } from "./qualified.js";
import { microvoltsOf, VDD1_RANGE, vselOf } from "./rail.js";

const LIKELY_KHZ_BELOW = 2e6;

export function configureBoard(chip: Chip, board: Board, omap: OmapDescription): Board<OmapDescription> {
  const [domain] = board.domains;
  const [, secondCpu] = board.cpus;
  if (secondCpu || !domain) {
    throw new InputError(`the ${chip.name} has one CPU`, "remove the others from /cpus", secondCpu?.origin);
  }
  if (board.timerFollowsCpu) {
    throw new InputError(
      `the ${chip.name}'s system timer runs at 32 kHz, and cannot follow the CPU's clock`,
      'remove timer-follows-cpu from /cpu-freq, or run on the generic SoC with compatible = "downclock,generic"',
      board.compatibleOrigin,
    );
  }
  const notes: Diagnostic[] = [];
  const ratingErrors: Diagnostic[] = [];
  const ratings = mpuRatingsOf(chip, board.qualifiedPoints);
  const { isBoosted } = limitsIn(board.settings);
  const pstates = domain.pstates.map((pstate) => {
    const needed = neededMicrovolts(ratings, pstate.hz);
    const microvolts = pstate.microvolts ?? microvoltsFor(chip, pstate.hz) ?? needed ?? topOf(ratings).microvolts;
    if (needed === undefined) {
      const needsBoost = pstate.isTurbo === true && !isBoosted;
      notes.push(warnOfOverclock(chip, topOf(ratings), { ...pstate, microvolts }, needsBoost));
    }
    checkRate(chip, pstate);
    if (pstate.hz < LIKELY_KHZ_BELOW) {
      const message = `this p-state runs at ${formatHz(pstate.hz)}`;
      notes.push({ severity: "warning", message, remedy: "the value is in Hz, not kHz", ...pstate.origins.hz });
    }
    checkVoltage(pstate, microvolts, needed ?? topOf(ratings).microvolts, ratingErrors);
    return { ...pstate, microvolts };
  });
  if (domain.pstates.some(({ microvolts }) => microvolts === undefined)) {
    notes.push({ severity: "note", message: `p-states without a voltage run at the ${chip.name}'s rated voltage` });
  }
  // The model has its own whole-chip power formula. Drop the coefficient, so that results do not cite it.
  return {
    ...board,
    config: omap,
    // The C-states replace the idle states of the generic bindings. The first C-state is plain WFI.
    cpus: board.cpus.map((cpu) => ({ ...cpu, idleStates: omap.idleStates })),
    listsWfi: true,
    idleHierarchy: undefined,
    settings: [...omap.settings, ...board.settings],
    domains: [{ ...domain, pstates, powerCoefficient: undefined }],
    notes: [...board.notes, ...ratingErrors, ...notes],
    ratingErrors,
  };
}

function topOf(ratings: readonly Rating[]): Rating {
  return ratings.at(-1) as Rating;
}

/** A p-state above the top rating may stay in the table only if nothing uses it until the user turns boost on. */
function warnOfOverclock(
  chip: Chip,
  top: Rating,
  { hz, microvolts, origins }: PStateDescription & { readonly microvolts: number },
  needsBoost: boolean,
): Diagnostic {
  const advice = adviceToQualify(hz, microvolts);
  if (!needsBoost) {
    const remedy = `use ${formatHz(top.hz)} or less; or, ${advice}`;
    throw new InputError(`the ${chip.name} cannot run at ${formatHz(hz)}`, remedy, origins.hz);
  }
  return {
    severity: "warning",
    message: `the turbo entry at ${formatHz(hz)} is beyond the ${formatHz(top.hz)} that this ${chip.name} is rated for`,
    remedy: `leave boost off, or a run stops with a violation; or, ${advice}`,
    ...origins.hz,
  };
}

function checkRate(chip: Chip, { hz, origins }: PStateDescription): void {
  if (!canSynthesise(chip, hz)) {
    const remedy =
      hz < LIKELY_KHZ_BELOW
        ? "the value is in Hz; any whole number of MHz from 2 up can be made"
        : `any whole number of MHz can be made: try <${Math.round(hz / 1e6) * 1e6}>`;
    throw new InputError(`the DPLL cannot make ${hz} Hz as 13 MHz × M / (N + 1) / M2`, remedy, origins.hz);
  }
}

function canSynthesise(chip: Chip, hz: number): boolean {
  for (let n = 0; n <= 127; n++) {
    if (freqselFor(chip, n) === undefined) continue;
    for (let m2 = 1; m2 <= 31; m2++) {
      const m = (hz * (n + 1) * m2) / SYS_CLK_HZ;
      if (Number.isInteger(m) && m >= 2 && m <= 2047) return true;
    }
  }
  return false;
}

function checkVoltage(pstate: PStateDescription, microvolts: number, needed: number, notes: Diagnostic[]): void {
  const supplied = microvoltsOf(vselOf(microvolts));
  if (supplied < VDD1_RANGE.lowest || supplied > VDD1_RANGE.highest) {
    const remedy = `use ${VDD1_RANGE.lowest} to ${VDD1_RANGE.highest}; ${formatHz(pstate.hz)} needs ${needed}`;
    throw new InputError(`VDD1 cannot be set to ${microvolts} µV`, remedy, pstate.origins.microvolts);
  }
  // This is only a warning, because a user may want to see how the model reacts to a low voltage.
  if (supplied < needed) {
    notes.push({
      severity: "warning",
      message: `${formatHz(pstate.hz)} needs ${formatVolts(needed)}, but is given ${formatVolts(microvolts)}`,
      remedy: `write ${needed}, or a run stops with a violation when this p-state is chosen; or, ${adviceToQualify(pstate.hz, microvolts)}`,
      ...pstate.origins.microvolts,
    });
  }
}
