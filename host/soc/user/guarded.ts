// Wraps a user's functions, so that one that throws or returns the wrong thing is reported at its own line.

import type { Power, PowerModel } from "../../board/power-model.js";
import type { RecordSchema } from "../../board/records.js";
import { InputError } from "../../common/diagnostic.js";
import type { Device } from "../device.js";
import type { SocModel } from "../model.js";
import type { Soc, SocDefinition } from "../soc.js";
import { withBindingDefaults } from "./binding-defaults.js";
import { withCheckedHardware } from "./checked-hardware.js";
import type { UserCode } from "./code.js";
import { checkShape } from "./shapes.js";

const RANGES = { u32: [0, 2 ** 32 - 1], i32: [-(2 ** 31), 2 ** 31 - 1], u64: [0, Number.MAX_SAFE_INTEGER] } as const;

export function guardSoc(soc: Soc, code: UserCode): Soc {
  const call = <Result>(member: keyof Soc, shape: Parameters<typeof checkShape>[0], action: () => Result): Result =>
    code.guard(soc[member], () => checkShape(shape, `the result of ${member}`, action()));
  const { schema, values } = soc.config;
  // A user's `configure` takes the public part of the reader.
  const configure = soc.configure as NonNullable<SocDefinition["configure"]>;
  return {
    ...soc,
    configure: (board, reader) => call("configure", "board", () => configure(board, withBindingDefaults(reader))),
    variant: (board) => call("variant", "whole", () => soc.variant(board)),
    devices: (board) => call("devices", "devices", () => soc.devices(board)).map((one) => guardDevice(one, code)),
    power: (board) =>
      guardPower(
        call("power", "powerModel", () => soc.power(board)),
        code,
      ),
    createModel: (context) =>
      guardModel(
        call("createModel", "socModel", () => soc.createModel(withCheckedHardware(context))),
        code,
      ),
    config: { schema, values: (board) => code.guard(values, () => checkRecord(schema, values(board))) },
  };
}

export function guardDevice(device: Device, code: UserCode): Device {
  const { name, createModel, driverConfig } = device;
  return {
    ...device,
    origin: { place: code.script.placeOfFunction(createModel) ?? code.placeOfMember("devices") },
    createModel: (context) =>
      code.guard(createModel, () =>
        checkShape("deviceModel", `the model of ${name}`, device.createModel(withCheckedHardware(context))),
      ),
    driverConfig: (node, reader) =>
      code.guard(driverConfig, () =>
        checkShape("driverFields", "the result of driverConfig", driverConfig ? driverConfig(node, reader) : {}),
      ),
  };
}

function guardPower(model: PowerModel, code: UserCode): PowerModel {
  const { cpuPower, idleStates, leakageWatts, sharedLoads } = model;
  // These two run in each transition, so the slow check runs only to word the error.
  const checkPower = (power: Power): Power =>
    isAmount(power?.runningWatts) && isAmount(power.idleWatts)
      ? power
      : checkShape("power", "the result of cpuPower", power);
  const checkLeakage = (watts: number): number =>
    isAmount(watts) ? watts : checkShape("amount", "the result of leakageWatts", watts);
  return {
    cpuPower: (...values) => code.guard(cpuPower, () => checkPower(model.cpuPower(...values))),
    leakageWatts:
      leakageWatts && ((...values) => code.guard(leakageWatts, () => checkLeakage(leakageWatts.apply(model, values)))),
    idleStates:
      idleStates &&
      ((cpu) =>
        code.guard(idleStates, () =>
          checkShape("idleStates", "the result of idleStates", idleStates.call(model, cpu)),
        )),
    sharedLoads:
      sharedLoads &&
      (() =>
        code.guard(sharedLoads, () => checkShape("sharedLoads", "the result of sharedLoads", sharedLoads.call(model)))),
  };
}

function isAmount(value: number): boolean {
  return Number.isFinite(value) && value >= 0;
}

/** `waitForInterrupt` may throw a Violation, so only its result is checked here. */
function guardModel(model: SocModel, code: UserCode): SocModel {
  const { waitForInterrupt } = model;
  model.waitForInterrupt = (cpu) => {
    const state = waitForInterrupt.call(model, cpu);
    if (typeof state?.exitNs === "number") return state;
    return code.guard(waitForInterrupt, () => checkShape("idleState", "the result of waitForInterrupt", state));
  };
  return model;
}

/** The boot table would store a missing field as 0, and cut a number that does not fit. */
function checkRecord({ name, fields }: RecordSchema, record: object): object {
  for (const [field, type] of Object.entries(fields)) {
    const value: unknown = Object(record)[field];
    const wrong = (wanted: string): InputError =>
      new InputError(`${name}.${field} must be ${wanted}, but it is ${String(value)}`, "fix the result of values");
    if (typeof type !== "string") {
      if (!Array.isArray(value)) throw wrong("an array of records");
      for (const item of value) checkRecord(type, item);
      continue;
    }
    const [min, max] = RANGES[type];
    if (!Number.isInteger(value) || Number(value) < min || Number(value) > max) {
      throw wrong(`an integer from ${min} to ${max}`);
    }
  }
  return record;
}
