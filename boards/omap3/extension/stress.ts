import type { Board } from "../../../host/board/board.js";
import { type CommandGenerator, qosCommandGenerator } from "../../../host/soc/stress-commands.js";
import { omapOf } from "./description.js";
import { OFF_MODE_PATH } from "./off-mode.js";

const DEVICES = ["dss", "mcbsp2", "uart3", "i2c2", "iva", "cam"];

export function omapStressCommands(board: Board): CommandGenerator[] {
  const { operatingPoints } = omapOf(board);
  return [
    (rng) => `device ${rng.pick(["enable", "enable", "idle", "shutdown"])} ${rng.pick(DEVICES)}`,
    (rng) => `i2c read i2c${rng.integer(1, 3)} 0x50 ${rng.logUniform(1, 256)}`,
    (rng) => rng.pick(["opp clear", ...operatingPoints.map(({ name }) => `opp set ${name}`)]),
    (rng) => `echo ${rng.integer(0, 1)} > ${OFF_MODE_PATH}`,
    qosCommandGenerator("dsp-opp", (rng) => String(rng.integer(1, 5))),
    qosCommandGenerator("bus-throughput", (rng) => `${rng.integer(1, 800)}MB/s`),
  ];
}
