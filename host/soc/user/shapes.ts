// Checks what a user's SoC file declares and returns. The file is loaded without a type check, so any value may arrive.

import type { BaseIssue, GenericSchema } from "valibot";
import { InputError } from "../../common/diagnostic.js";
import { loadValibot } from "../../common/lazy-libraries.js";
import { suggest } from "../../common/suggest.js";
import { Register } from "../../sim/register.js";

const REFERENCE = "see docs/reference/soc.md in the downclock package for what each member takes";
const FILE_URL = 'a file URL, such as new URL("./name", import.meta.url)';

export class ShapeError extends InputError {
  /** `member` is the outermost member that is wrong, if the value is an object. */
  constructor(
    cause: string,
    remedy: string,
    readonly member: string | undefined,
  ) {
    super(cause, remedy);
  }
}

function createShapes() {
  const v = loadValibot();
  const callback = v.function("a function");
  const text = v.pipe(v.string("a string"), v.nonEmpty("a string that is not empty"));
  const identifier = v.pipe(text, v.regex(/^[A-Za-z_]\w*$/, "a name of letters, digits and underscores"));
  const fileUrl = v.custom((value) => value instanceof URL && value.protocol === "file:", FILE_URL);
  const whole = v.custom((value) => Number.isSafeInteger(value) && Number(value) >= 0, "a whole number from 0 up");
  const amount = v.custom((value) => Number.isFinite(value) && Number(value) >= 0, "a number from 0 up");
  const list = (item: GenericSchema) => v.array(item, "an array");
  const names = v.pipe(list(text), v.nonEmpty("an array of at least one string"));
  const map = (key: GenericSchema<string>, item: GenericSchema) => v.record(key, item, "an object");
  const open = (members: Record<string, GenericSchema>) => v.looseObject(members, "an object");
  const closed = (members: Record<string, GenericSchema>) =>
    v.strictObject(members, ({ expected, input }) =>
      expected === "never" ? suggest(String(input), Object.keys(members)) : "an object",
    );

  const scalar = v.picklist(["u32", "i32", "u64"], '"u32", "i32", "u64" or the schema of a record');
  const record: GenericSchema = closed({
    name: identifier,
    fields: map(
      identifier,
      v.lazy((type) => (typeof type === "object" ? record : scalar)),
    ),
  });
  const registers = map(text, v.instance(Register, "the result of register()"));
  const idleState = open({ name: text, entryNs: amount, exitNs: amount, watts: v.optional(amount) });
  const device = closed({
    name: v.pipe(text, v.regex(/^[\w-]+$/, "a name of letters, digits, underscores and hyphens")),
    compatible: text,
    base: v.optional(whole),
    interrupt: v.optional(whole),
    createModel: callback,
    driver: v.optional(fileUrl),
    driverConfig: v.optional(callback),
  });
  const shared = {
    rules: v.optional(list(open({ name: text, summary: text, remedy: text }))),
    faults: v.optional(map(text, open({ summary: text }))),
    devicetree: v.optional(fileUrl),
  };
  return {
    soc: closed({
      ...shared,
      name: text,
      compatible: names,
      firmware: fileUrl,
      hasHotplug: v.optional(v.boolean("true or false")),
      devices: v.lazy((devices) => (typeof devices === "function" ? callback : list(device))),
      createModel: v.optional(callback),
      power: v.optional(callback),
      defaultTable: v.optional(text),
      configure: v.optional(callback),
      config: v.optional(open({ schema: record, values: callback })),
      variant: v.optional(callback),
    }),
    additions: closed({ ...shared, extends: names, devices: list(device) }),
    devices: list(device),
    deviceModel: open({
      registers: v.optional(registers),
      extraPeripherals: v.optional(list(open({ name: text, base: whole, registers }))),
    }),
    socModel: open({ waitForInterrupt: callback }),
    idleState,
    idleStates: v.pipe(list(idleState), v.nonEmpty("an array that starts with WFI")),
    board: open({ cpus: list(open({})), domains: list(open({ pstates: list(open({})) })), notes: list(open({})) }),
    powerModel: open({ cpuPower: callback }),
    power: open({ runningWatts: amount, idleWatts: amount }),
    sharedLoads: list(open({ cpus: list(whole), watts: list(amount) })),
    amount,
    whole,
    driverFields: map(
      identifier,
      v.custom((value) => Number.isSafeInteger(value) || typeof value === "boolean", "an integer or a boolean"),
    ),
  };
}

let shapes: ReturnType<typeof createShapes> | undefined;

/** Returns `value`, or throws a ShapeError. `what` names the value, as in "the result of power". */
export function checkShape<Value>(shape: keyof ReturnType<typeof createShapes>, what: string, value: Value): Value {
  shapes ??= createShapes();
  if (value instanceof Promise) {
    value.catch(() => {});
    throw new ShapeError(`${what} is a promise`, "remove async: the simulator calls a model synchronously", undefined);
  }
  const { issues } = loadValibot().safeParse(shapes[shape], value);
  // A misspelt member is also a missing one, and the spelling is the more useful of the two errors.
  const issue = issues?.find(({ expected }) => expected === "never") ?? issues?.[0];
  if (issue) throw errorOf(what, issue);
  return value;
}

function errorOf(what: string, { path, expected, input, received, message, type }: BaseIssue<unknown>): ShapeError {
  const keys = path?.map(({ key }) => key) ?? [];
  const member = keys.map((key) => (typeof key === "number" ? `[${key}]` : `.${key}`)).join("");
  const outermost = typeof keys[0] === "string" ? keys[0] : undefined;
  const name = member.replace(/^\./, "");
  if (expected === "never") return new ShapeError(`${what} has an unknown member ${name}`, message, outermost);
  const isMissing = input === undefined && type.endsWith("object") && expected !== "Object";
  if (isMissing) return new ShapeError(`${what} has no ${name}`, `add it; ${REFERENCE}`, outermost);
  const subject = name === "" ? what : `in ${what}, ${name}`;
  const actual = type === "non_empty" ? "empty" : received;
  return new ShapeError(`${subject} must be ${message}, but it is ${actual}`, REFERENCE, outermost);
}
