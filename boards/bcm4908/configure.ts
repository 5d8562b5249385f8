import {
  type Board,
  type Diagnostic,
  formatHz,
  InputError,
  type PStateDescription,
  type ZoneDescription,
} from "../../host/soc/index.js";
import { BYPASS_HZ, type Chip, CYCLES, MIN_ONES, PLL_HZ, TRANSITION_US } from "./chips.js";

const STEP_HZ = PLL_HZ / CYCLES;
const POLL_MS = 1000;
const ON_GENERIC = 'or run on the generic SoC with compatible = "downclock,generic"';

export function configureBoard(chip: Chip, board: Board): Board {
  const [domain] = board.domains;
  const unsupported = (cause: string, remedy: string): InputError =>
    new InputError(`the ${chip.name}${cause}`, `${remedy}, ${ON_GENERIC}`, board.compatibleOrigin);
  if (board.cpus.length !== chip.cores) {
    const cause = ` has ${chip.cores} CPUs, but the board has ${board.cpus.length} that its system would start`;
    throw unsupported(cause, 'list each under /cpus, with status = "okay" or no status');
  }
  if (!domain || board.domains.length > 1) throw unsupported("'s CPUs share one clock", "give them one table");
  if (board.timerFollowsCpu) throw unsupported("'s timers cannot follow the CPUs' clock", "remove timer-follows-cpu");
  for (const pstate of domain.pstates) checkRate(chip, pstate);

  const unused: Diagnostic[] = board.cpus.some(({ idleStates }) => idleStates.length > 0)
    ? [{ severity: "note", message: `the ${chip.name} has no idle state but WFI, so the board's are not used` }]
    : [];
  return {
    ...board,
    cpus: board.cpus.map((cpu) => ({ ...cpu, idleStates: [] })),
    // The model uses its own power formula. Drop the coefficient, so that results do not cite it as their source.
    domains: [
      { ...domain, transitionLatencyUs: domain.transitionLatencyUs || TRANSITION_US, powerCoefficient: undefined },
    ],
    heat: { ...board.heat, zones: [vendorZone(chip, domain.pstates), ...(board.heat?.zones ?? [])] },
    notes: [...board.notes, ...unused],
  };
}

function checkRate(chip: Chip, { hz, origins }: PStateDescription): void {
  const ones = Math.min(Math.max(Math.round(hz / STEP_HZ), MIN_ONES), CYCLES);
  if (hz === ones * STEP_HZ || hz === BYPASS_HZ) return;
  const remedy = `it has 400 MHz, and 225 to 1800 MHz in steps of 56.25: try <${ones * STEP_HZ}>`;
  throw new InputError(`the ${chip.name} cannot run at ${formatHz(hz)}`, remedy, origins.hz);
}

function vendorZone(chip: Chip, pstates: readonly PStateDescription[]): ZoneDescription {
  const trips = chip.trips.map(({ capHz = PLL_HZ, ...trip }) => {
    const tooFast = pstates.filter(({ hz }) => hz > capHz).length;
    return { ...trip, maxState: Math.min(tooFast, pstates.length - 1) };
  });
  return { pollMs: POLL_MS, activePollMs: POLL_MS, failsSafe: false, trips };
}
