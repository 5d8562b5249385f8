import type { Board } from "../../../host/board/board.js";
import type { Origin } from "../../../host/common/diagnostic.js";
import { type Entries, PointUnit } from "../../../host/firmware/abi.js";
import { getPart } from "../../../host/firmware/part.js";
import type { PointParameter } from "../../../host/machine/board-points.js";
import type { OperatingPointsExtension } from "../../../host/soc/extension.js";
import { OMAP3_PART, Parameter } from "../abi.js";
import { omapOf } from "./description.js";

const PARAMETERS: Readonly<Record<Parameter, PointParameter>> = {
  [Parameter.MpuKhz]: { name: "mpu", unit: PointUnit.Kilohertz },
  [Parameter.DspKhz]: { name: "dsp", unit: PointUnit.Kilohertz },
  [Parameter.L3Khz]: { name: "l3", unit: PointUnit.Kilohertz },
  [Parameter.Vdd1Microvolts]: { name: "vdd1", unit: PointUnit.Microvolts },
  [Parameter.Vdd2Microvolts]: { name: "vdd2", unit: PointUnit.Microvolts },
};

export const OMAP3_OPERATING_POINTS: OperatingPointsExtension = {
  parameters: Object.values(PARAMETERS),
  boardPoints: (board) => omapOf(board).operatingPoints.map(({ name }) => name),
  register: (entries, [mpu = 0, dsp = 0, l3 = 0, vdd1 = 0, vdd2 = 0]) =>
    getPart(entries, OMAP3_PART).oppRegister(mpu, dsp, l3, vdd1, vdd2),
};

/**
 * Returns where the board defines the operating point that failed the boot, if a point did. The firmware registers the
 * board's points last and in order, so the first that is missing is the one that it rejected.
 */
export function rejectedPointOrigin(board: Board, entries: Entries): Origin | undefined {
  const { operatingPoints } = omapOf(board);
  if (operatingPoints.length === 0 || !getPart(entries, OMAP3_PART).inspectHasPoints()) return undefined;
  return operatingPoints.find((_, handle) => entries.oppGet(handle, Parameter.MpuKhz) < 0)?.origin;
}
