import { InputError } from "../../../host/common/diagnostic.js";
import { lookUp } from "../../../host/common/look-up.js";
import { suggest } from "../../../host/common/suggest.js";
import { aligned } from "../../../host/common/text.js";
import { FREQUENCY, formatHz, formatVolts, parseQuantity } from "../../../host/common/units.js";
import { type Command, type Context, completeArgument } from "../../../host/console/command.js";
import { controlsOf } from "./controls.js";
import { POINT_PARAMETERS } from "./operating-points.js";

const VOLTAGE = { name: "voltage", exponents: { uv: 0, mv: 3, v: 6 }, example: "1.2V or 1075mV" };

const isVoltage = (parameter: string): boolean => parameter.startsWith("vdd");

/** The names of the points that will exist when the command runs. */
function pointNames({ machine, names }: Context): Set<string> {
  const points = names.get("operating point") ?? new Set(controlsOf(machine).operatingPoints.names);
  names.set("operating point", points);
  return points;
}

function checkKnown(name: string, context: Context): void {
  lookUp(new Map([...pointNames(context)].map((point) => [point, point])), name, "operating point");
}

function parseValues(words: readonly string[]): number[] {
  const values: number[] = POINT_PARAMETERS.map(() => 0);
  for (const assignment of words
    .join(" ")
    .replaceAll(/ ?= ?/g, "=")
    .split(/ (?=[^ =]*=)/)) {
    const [parameter = "", text = "", ...extra] = assignment.split("=");
    if (text === "" || extra.length > 0)
      throw new InputError(`"${assignment}" is not PARAMETER=VALUE`, "write it like mpu=500MHz vdd1=1.2V");
    const index = (POINT_PARAMETERS as readonly string[]).indexOf(parameter);
    if (index < 0)
      throw new InputError(`an operating point has no "${parameter}"`, suggest(parameter, POINT_PARAMETERS));
    const value = Math.floor(
      isVoltage(parameter) ? parseQuantity(text, VOLTAGE) : parseQuantity(text, FREQUENCY) / 1000,
    );
    if (!(value > 0 && value <= 0x7fff_ffff) || values[index] !== 0) {
      throw new InputError(
        `${parameter} cannot be ${text} here`,
        "give each parameter once, with a value above 0, or omit it to leave it unconstrained",
      );
    }
    values[index] = value;
  }
  return values;
}

function formatValues(values: readonly number[]): string[] {
  return POINT_PARAMETERS.map((parameter, index) => {
    const value = values[index] ?? 0;
    if (value === 0) return "-";
    return isVoltage(parameter) ? formatVolts(value) : formatHz(value * 1000);
  });
}

export const OPP_COMMANDS: readonly Command[] = [
  {
    usage: "opp set NAME",
    summary: "activate a named operating point, replacing the active one",
    complete: completeArgument(0, pointNames),
    isAction: true,
    parse([name = ""], context) {
      checkKnown(name, context);
      return () => void controlsOf(context.machine).operatingPoints.activate(name);
    },
  },
  {
    usage: "opp clear",
    summary: "deactivate the active operating point",
    isAction: true,
    parse(_, { machine }) {
      return () => void controlsOf(machine).operatingPoints.activate(undefined);
    },
  },
  {
    usage: "opp register NAME PARAMETER=VALUE…",
    summary: "define an operating point; the parameters are mpu, dsp, l3, vdd1 and vdd2",
    isAction: true,
    parse([name = "", ...rest], context) {
      const points = pointNames(context);
      if (name.includes("=") || rest[0]?.startsWith("="))
        throw new InputError("the operating point has no name", "put a name before the values");
      if (points.has(name)) throw new InputError(`there is an operating point "${name}" already`, "use another name");
      const values = parseValues(rest);
      points.add(name);
      return () => void controlsOf(context.machine).operatingPoints.register(name, values);
    },
  },
  {
    usage: "opp unregister NAME",
    summary: "remove an operating point that is not active",
    complete: completeArgument(0, pointNames),
    isAction: true,
    parse([name = ""], context) {
      checkKnown(name, context);
      pointNames(context).delete(name);
      return () => void controlsOf(context.machine).operatingPoints.unregister(name);
    },
  },
  {
    usage: "opp get [NAME]",
    summary: "show one operating point, or all of them and the hardware's current values",
    complete: completeArgument(0, pointNames),
    parse([name], context) {
      const { operatingPoints } = controlsOf(context.machine);
      if (name !== undefined) checkKnown(name, context);
      const row = (point: string | undefined): string[] => [
        point ?? "(now)",
        ...formatValues(operatingPoints.valuesOf(point)),
        point !== undefined && point === operatingPoints.activeName ? "active" : "",
      ];
      return () =>
        aligned([
          ["", ...POINT_PARAMETERS],
          ...(name === undefined ? [undefined, ...operatingPoints.names] : [name]).map(row),
        ]);
    },
  },
];
