import type { IdleStateDescription } from "../../host/board/board.js";
import type { IdleState } from "../../host/sim/cpu.js";
import { STATES } from "./domains/table.js";

const { OFF, RET, INACTIVE, ON } = STATES;

export interface CState extends IdleState {
  /** What the two domains reach. A CORE that stays awake counts as INACTIVE. */
  readonly mpu: number;
  readonly core: number;
}

/** The name, the MPU's and CORE's states, and the µs to sleep and to wake. The same on both chips. */
const TABLE: readonly (readonly [string, number, number, number, number])[] = [
  ["C1", ON, INACTIVE, 73, 78],
  ["C2", INACTIVE, INACTIVE, 165, 88],
  ["C3", RET, INACTIVE, 163, 182],
  ["C4", OFF, INACTIVE, 2852, 605],
  ["C5", RET, RET, 800, 366],
  ["C6", OFF, RET, 4080, 801],
  ["C7", OFF, OFF, 4300, 13_000],
];

/** C1 to C7, with the power that the board's state of the same name was measured to draw. */
export function cStates(described: readonly IdleStateDescription[]): CState[] {
  return TABLE.map(([name, mpu, core, sleepUs, wakeUs]) => {
    const microwatts = described.find((state) => state.name === name)?.microwatts;
    const watts = microwatts === undefined ? undefined : microwatts / 1e6;
    // Unless it was measured, C1 has no figure of its own: it draws the p-state's idle power.
    const isMeasured = mpu === ON && watts === undefined ? undefined : watts !== undefined;
    return { name, mpu, core, entryNs: sleepUs * 1000, exitNs: wakeUs * 1000, watts, isMeasured };
  });
}
