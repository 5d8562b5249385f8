import type { IdleState, IdleStateDescription } from "../../host/soc/index.js";
import { STATES } from "./domains/table.js";

const { OFF, RET, INACTIVE, ON } = STATES;

export interface CState extends IdleState {
  /** The power states that the MPU and CORE reach. If CORE stays awake, its state counts as INACTIVE. */
  readonly mpu: number;
  readonly core: number;
}

/** Each row has the name, MPU state, CORE state, sleep time and wake time (µs). Both chips use this table. */
const TABLE: readonly (readonly [string, number, number, number, number])[] = [
  ["C1", ON, INACTIVE, 73, 78],
  ["C2", INACTIVE, INACTIVE, 165, 88],
  ["C3", RET, INACTIVE, 163, 182],
  ["C4", OFF, INACTIVE, 2852, 605],
  ["C5", RET, RET, 800, 366],
  ["C6", OFF, RET, 4080, 801],
  ["C7", OFF, OFF, 4300, 13_000],
];

/** Returns C1 to C7. Each uses the measured power of the board's idle state of the same name, if there is one. */
export function cStates(described: readonly Pick<IdleStateDescription, "name" | "microwatts">[]): CState[] {
  return TABLE.map(([name, mpu, core, sleepUs, wakeUs]) => {
    const microwatts = described.find((state) => state.name === name)?.microwatts;
    const watts = microwatts === undefined ? undefined : microwatts / 1e6;
    // Unless it was measured, C1 has no figure of its own: it draws the p-state's idle power.
    const isMeasured = mpu === ON && watts === undefined ? undefined : watts !== undefined;
    return { name, mpu, core, entryNs: sleepUs * 1000, exitNs: wakeUs * 1000, watts, isMeasured };
  });
}
