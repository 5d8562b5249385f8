import { checkAmbient } from "../board/read/heat.js";
import { InputError } from "../common/diagnostic.js";
import { parseQuantity, TEMPERATURE } from "../common/units.js";
import type { Machine } from "../machine/machine.js";
import type { Heat } from "../sim/heat.js";
import type { Command, Context } from "./command.js";

/** The heat commands act on the chip's environment, so the firmware sees their effect only through its sensor. */
function requireHeat({ machine, board }: Context): Machine {
  if (board.heat) return machine;
  const remedy = "give it thermal-zones, or a /heat node, as docs/reference/heat.md in the downclock package shows";
  throw new InputError(`${board.name} has no thermal model`, remedy);
}

const sensorCommand = (verb: "break" | "mend", summary: string): Command => ({
  usage: `sensor ${verb}`,
  summary,
  isAction: true,
  parse(_, context) {
    const machine = requireHeat(context);
    return () =>
      void machine.runner.applyAction(({ platform }) => {
        (platform.heat as Heat).isSensorBroken = verb === "break";
      });
  },
});

export const HEAT_COMMANDS: readonly Command[] = [
  {
    usage: "ambient TEMPERATURE…",
    summary: "set the ambient temperature",
    isAction: true,
    parse(words, context) {
      const millicelsius = checkAmbient(parseQuantity(words.join(" "), TEMPERATURE));
      const machine = requireHeat(context);
      return () => void machine.hardware.setAmbient(millicelsius);
    },
  },
  sensorCommand("break", "make the temperature sensor stop responding"),
  sensorCommand("mend", "make the temperature sensor respond again"),
];
