import {
  type Board,
  type DevicetreeReader,
  type Diagnostic,
  formatHz,
  formatVolts,
  InputError,
  type PStateDescription,
} from "../../host/soc/index.js";
import {
  CRYSTAL_HZ,
  MAX_MICROVOLTS,
  MAX_RATED_HZ,
  MIN_MICROVOLTS,
  type PicoBoard,
  REGULATOR_SETTLE_US,
  ratedMicrovolts,
  STEP_MICROVOLTS,
  UART0_BASE,
} from "./chip.js";
import { nearestRate, planClocks } from "./clock-plan.js";

/** The assumed time of a transition that leaves the voltage alone. */
const RELOCK_US = 100;
/** The rate of Zephyr's RP2040 boards, and the SDK's default. */
const DEFAULT_BAUD_RATE = 115_200;
const ON_GENERIC = 'or run on the generic SoC with compatible = "downclock,generic"';

export function configureBoard(board: Board, reader: DevicetreeReader): PicoBoard {
  const [domain] = board.domains;
  const [cpu] = board.cpus;
  const unsupported = (cause: string, remedy: string): InputError =>
    new InputError(`the RP2040${cause}`, `${remedy}, ${ON_GENERIC}`, board.compatibleOrigin);
  if (!cpu || board.cpus.length > 2) throw unsupported(" has two CPUs", "list one or two under /cpus");
  if (!domain || board.domains.length > 1) throw unsupported("'s CPUs share one clock", "give them one table");
  if (board.timerFollowsCpu) throw unsupported("'s timer cannot follow the CPU's clock", "remove timer-follows-cpu");
  if (cpu.idleStates.length > 0) throw unsupported("'s driver has no idle state but WFI", "remove the board's states");

  const pstates = domain.pstates.map(withVoltage);
  checkRates(pstates);
  const ratingErrors = pstates.flatMap(checkRating);
  const changesVoltage = new Set(pstates.map(({ microvolts }) => microvolts)).size > 1;
  const transitionLatencyUs = domain.transitionLatencyUs || RELOCK_US + (changesVoltage ? REGULATOR_SETTLE_US : 0);

  const notes = [...board.notes, ...ratingErrors];
  if (board.cpus.length > 1) notes.push({ severity: "note", message: "only the first of the RP2040's cores is used" });
  return {
    ...board,
    config: { baudRate: readBaudRate(reader, pstates) },
    cpus: [cpu],
    // The model uses its own power formula. Drop the coefficient, so that results do not cite it as their source.
    domains: [{ ...domain, cpus: [0], pstates, transitionLatencyUs, powerCoefficient: undefined }],
    notes,
    ratingErrors,
  };
}

function withVoltage(pstate: PStateDescription): PStateDescription {
  const microvolts = pstate.microvolts || ratedMicrovolts(pstate.hz);
  if (microvolts % STEP_MICROVOLTS === 0 && microvolts >= MIN_MICROVOLTS && microvolts <= MAX_MICROVOLTS) {
    return { ...pstate, microvolts };
  }
  throw new InputError(
    `the RP2040's regulator cannot supply ${formatVolts(microvolts)}`,
    `it has 0.85 to 1.30 V in steps of 50 mV: try <${ratedMicrovolts(pstate.hz)}>, ${ON_GENERIC}`,
    pstate.origins.microvolts,
  );
}

function checkRates(pstates: readonly PStateDescription[]): void {
  const pstate = pstates[planClocks(pstates).indexOf(undefined)];
  if (!pstate) return;
  const message = `the RP2040's PLL and integer divider cannot produce ${formatHz(pstate.hz)}`;
  throw new InputError(message, `try <${nearestRate(pstate.hz)}>, ${ON_GENERIC}`, pstate.origins.hz);
}

/** A run takes the board's word that its part works beyond the ratings. `check` and `build` do not. */
function checkRating({ hz, microvolts = 0, origins }: PStateDescription): Diagnostic[] {
  if (hz > MAX_RATED_HZ) {
    const message = `${formatHz(hz)} is above the RP2040's top rating of ${formatHz(MAX_RATED_HZ)}`;
    return [{ severity: "warning", message, remedy: "remove this p-state", ...origins.hz }];
  }
  const rated = ratedMicrovolts(hz);
  if (microvolts >= rated) return [];
  const message = `the RP2040 is rated for ${formatHz(hz)} at ${formatVolts(rated)}, not ${formatVolts(microvolts)}`;
  return [{ severity: "warning", message, remedy: `use <${rated}>`, ...origins.microvolts }];
}

function readBaudRate(reader: DevicetreeReader, pstates: readonly PStateDescription[]): number {
  const uart = [...reader.tree.nodes()].find(
    (node) => node.compatible.includes("raspberrypi,pico-uart") && reader.cells(node, "reg")?.[0] === UART0_BASE,
  );
  if (!uart?.enabled) return 0;
  const baudRate = reader.cell(uart, "current-speed") ?? DEFAULT_BAUD_RATE;
  // The UART divides its clock by 16 times a divisor of 1 to 65535. A failed transition leaves the crystal's rate.
  const rates = [...pstates.map(({ hz }) => hz), CRYSTAL_HZ, 125e6];
  const hz = rates.find((rate) => !(rate >= 16 * baudRate && rate <= 16 * 65_535 * baudRate));
  if (hz === undefined) return baudRate;
  throw new InputError(
    `UART0 cannot run at ${baudRate} baud while its clock follows the CPU's to ${formatHz(hz)}`,
    `use ${Math.ceil(Math.max(...rates) / 16 / 65_535)} to ${Math.floor(Math.min(...rates) / 16)} baud, or disable this UART`,
    { place: uart.property("current-speed")?.valuePlace ?? uart.place },
  );
}
