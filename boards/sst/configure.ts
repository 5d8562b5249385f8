import type { Board } from "../../host/board/board.js";
import type { Reader } from "../../host/board/read/reader.js";
import { InputError } from "../../host/common/diagnostic.js";
import { formatHex } from "../../host/common/units.js";
import { configureBoard as configureCppcBoard } from "../cppc/configure.js";
import type { CppcCpu, CppcDescription } from "../cppc/description.js";
import { readSst, type SstDescription } from "./devicetree.js";
import { CORES, coreBase, HZ_PER_RATIO, LEVELS, P0, PM, PN, TDP_MILLIWATTS } from "./part.js";

const REMEDY = "start from boards/sst/sst.dts, and do not change its CPUs or CPPC registers";
/** A core's CPPC registers may be anywhere in its block, except in the range that holds POWER and EPB. */
const [POWER_START, POWER_END, BLOCK_END] = [0x20, 0x28, 0x80];

/** A part with Speed Select is a CPPC machine with more options. */
export interface SstConfig extends CppcDescription, SstDescription {}

/** The part is fixed, so its CPPC description has to match it. */
export function configureBoard(unchecked: Board, reader: Reader): Board<SstConfig> {
  const sst = readSst(reader);
  const board = configureCppcBoard(unchecked, reader);
  const { cpus } = board.config;
  if (cpus.length !== CORES || new Set(cpus.map(({ clockKey }) => clockKey)).size !== CORES) {
    throw new InputError(`the chip has ${CORES} CPUs, each with its own clock`, REMEDY, board.compatibleOrigin);
  }
  for (const [index, cpu] of cpus.entries()) checkCpu(cpu, index);
  if (board.idleHierarchy) {
    throw new InputError(
      "the chip has no cluster that can sleep",
      "remove the CPUs' power-domains",
      board.compatibleOrigin,
    );
  }
  const fitted = board.domains.findIndex(({ powerCoefficient }) => powerCoefficient !== undefined);
  if (fitted >= 0) {
    const message = "the chip has its own model of power";
    throw new InputError(message, "remove dynamic-power-coefficient", board.cpus[fitted]?.origin);
  }
  if ((sst.budgetMilliwatts ?? 0) > TDP_MILLIWATTS) {
    throw new InputError("the budget is above the chip's TDP", `use at most ${TDP_MILLIWATTS}`, sst.origin);
  }
  const baseRatios = LEVELS.map(({ baseRatio, baseFrequency }) => baseFrequency?.high ?? baseRatio);
  return { ...board, config: { ...board.config, ...sst }, maxBaseHz: HZ_PER_RATIO * Math.max(...baseRatios) };
}

function checkCpu({ capabilities, registers, place }: CppcCpu, index: number): void {
  const nominal = LEVELS[0]?.baseRatio ?? 0;
  const mhz = HZ_PER_RATIO / 1e6;
  const parts = {
    highest: P0,
    nominal,
    lowestNonlinear: PN,
    lowest: PM,
    lowestMhz: PM * mhz,
    nominalMhz: nominal * mhz,
  };
  const isMatch = Object.entries(parts).every(([name, value]) => capabilities[name as keyof typeof parts] === value);
  if (!isMatch || !registers["nominal-perf"]) {
    throw new InputError(`the capabilities of CPU ${index} are not the chip's`, REMEDY, { place });
  }
  for (const { address, accessBits, subspace, place } of Object.values(registers)) {
    const start = address - coreBase(index);
    const end = start + accessBits / 8;
    if (!subspace && start >= 0 && end <= BLOCK_END && (end <= POWER_START || start >= POWER_END)) continue;
    throw new InputError(`the chip has no CPPC register of CPU ${index} at ${formatHex(address)}`, REMEDY, { place });
  }
}
