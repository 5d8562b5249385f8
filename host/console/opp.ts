import { InputError } from "../common/diagnostic.js";
import { lookUp } from "../common/look-up.js";
import { suggest } from "../common/suggest.js";
import { aligned } from "../common/text.js";
import { FREQUENCY, formatHz, formatVolts, parseQuantity } from "../common/units.js";
import { PointUnit } from "../firmware/abi.js";
import type { PointParameter } from "../machine/board-points.js";
import { type Command, type Context, completeArgument, parseInteger } from "./command.js";

const VOLTAGE = { name: "voltage", exponents: { uv: 0, mv: 3, v: 6 }, example: "1.2V or 1075mV" };
const MAX_VALUE = 0x7fff_ffff;

interface UnitText {
  parse(text: string, parameter: string): number;
  format(value: number): string;
}

const UNITS: Readonly<Record<PointUnit, UnitText>> = {
  [PointUnit.None]: { parse: (text, parameter) => parseInteger(text, parameter, 1, MAX_VALUE), format: String },
  [PointUnit.Kilohertz]: {
    parse: (text) => Math.floor(parseQuantity(text, FREQUENCY) / 1000),
    format: (khz) => formatHz(khz * 1000),
  },
  [PointUnit.Microvolts]: { parse: (text) => Math.floor(parseQuantity(text, VOLTAGE)), format: formatVolts },
};

/** The names of the points that will exist when the command runs. */
function pointNames({ machine, names }: Context): Set<string> {
  const points = names.get("operating point") ?? new Set(machine.operatingPoints.names);
  names.set("operating point", points);
  return points;
}

function checkKnown(name: string, context: Context): void {
  context.machine.operatingPoints.checkIsAvailable();
  lookUp(new Map([...pointNames(context)].map((point) => [point, point])), name, "operating point");
}

function parseValues(words: readonly string[], parameters: readonly PointParameter[]): number[] {
  const names = parameters.map(({ name }) => name);
  const values: number[] = parameters.map(() => 0);
  for (const assignment of words
    .join(" ")
    .replaceAll(/ ?= ?/g, "=")
    .split(/ (?=[^ =]*=)/)) {
    const [name = "", text = "", ...extra] = assignment.split("=");
    if (text === "" || extra.length > 0) {
      const remedy = `write it like ${names[0]}=500MHz; the parameters are ${names.join(", ")}`;
      throw new InputError(`"${assignment}" is not PARAMETER=VALUE`, remedy);
    }
    const index = names.indexOf(name);
    const parameter = parameters[index];
    if (!parameter) throw new InputError(`an operating point has no "${name}"`, suggest(name, names));
    const value = UNITS[parameter.unit].parse(text, name);
    if (!(value > 0 && value <= MAX_VALUE) || values[index] !== 0) {
      throw new InputError(
        `${name} cannot be ${text} here`,
        "give each parameter once, with a value above 0, or omit it to leave it unconstrained",
      );
    }
    values[index] = value;
  }
  return values;
}

function formatValues(values: readonly number[], parameters: readonly PointParameter[]): string[] {
  return parameters.map(({ unit }, index) => {
    const value = values[index] ?? 0;
    return value === 0 ? "-" : UNITS[unit].format(value);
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
      return () => void context.machine.operatingPoints.activate(name);
    },
  },
  {
    usage: "opp clear",
    summary: "deactivate the active operating point",
    isAction: true,
    parse(_, { machine }) {
      return () => void machine.operatingPoints.activate(undefined);
    },
  },
  {
    usage: "opp register NAME PARAMETER=VALUE…",
    summary: "define an operating point; opp get shows the board's parameters",
    isAction: true,
    parse([name = "", ...rest], context) {
      const points = pointNames(context);
      if (name.includes("=") || rest[0]?.startsWith("="))
        throw new InputError("the operating point has no name", "put a name before the values");
      if (points.has(name)) throw new InputError(`there is an operating point "${name}" already`, "use another name");
      const values = parseValues(rest, context.machine.operatingPoints.parameters);
      points.add(name);
      return () => void context.machine.operatingPoints.register(name, values);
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
      return () => void context.machine.operatingPoints.unregister(name);
    },
  },
  {
    usage: "opp get [NAME]",
    summary: "show one operating point, or all of them and the hardware's current values",
    complete: completeArgument(0, pointNames),
    parse([name], context) {
      const { operatingPoints } = context.machine;
      const { parameters } = operatingPoints;
      if (name !== undefined) checkKnown(name, context);
      const row = (point: string | undefined): string[] => [
        point ?? "(now)",
        ...formatValues(operatingPoints.valuesOf(point), parameters),
        point !== undefined && point === operatingPoints.activeName ? "active" : "",
      ];
      return () =>
        aligned([
          ["", ...parameters.map((parameter) => parameter.name)],
          ...(name === undefined ? [undefined, ...operatingPoints.names] : [name]).map(row),
        ]);
    },
  },
];
