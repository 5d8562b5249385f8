// Builds a SoC's simulated hardware from its list of devices.

import type { Board } from "../board/board.js";
import { InputError, withOrigin } from "../common/diagnostic.js";
import type { Hardware } from "../sim/hardware.js";
import type { InterruptLine } from "../sim/interrupts.js";
import { Platform } from "../sim/platform.js";
import type { Peripheral } from "../sim/register.js";
import { type FaultRequest, parseFault } from "../workloads/faults.js";
import type { Device, DeviceModel, DeviceType, SocContext } from "./device.js";
import { faultKindsOf } from "./faults.js";
import type { SocModel } from "./model.js";
import type { Soc } from "./soc.js";
import { blameUserCode } from "./user/code.js";

interface BuiltDevice {
  readonly device: Device;
  readonly model: DeviceModel;
}

interface FaultOptions {
  readonly faults?: readonly FaultRequest[] | undefined;
  readonly seed?: number;
  /** Every known SoC, so that another SoC's kind of fault is not taken for a typing mistake. */
  readonly socs?: readonly Soc[];
}

/** Creates a board's CPUs, clocks and empty bus. `buildModel` then adds the SoC's devices. */
export function createPlatform(soc: Soc, board: Board, { faults = [], seed, socs = [] }: FaultOptions = {}): Platform {
  const knownKinds = faultKindsOf([...socs, soc]);
  return new Platform(board, soc.power(board), {
    kinds: faultKindsOf([soc]),
    faults: faults.map((fault) => parseFault(fault, knownKinds)),
    seed,
  });
}

/** Creates each device's model and the SoC's own model, maps their registers, and connects their interrupt lines. */
export function buildModel(platform: Platform, soc: Soc, board: Board): SocModel {
  try {
    return withOrigin({ place: soc.userCode?.at(-1)?.placeOfMember("devices") }, () =>
      connectModels(platform, soc, board),
    );
  } catch (error) {
    throw blameUserCode(soc.userCode, error);
  }
}

function connectModels(platform: Platform, soc: Soc, board: Board): SocModel {
  const devices = soc.devices(board);
  const built: BuiltDevice[] = [];
  const context = contextOf(platform, board, devices, built);
  for (const device of devices) {
    const instance = context.modelsOf(device).length;
    const model = device.createModel({ ...context, instance, irq: lineOf(device, platform) });
    if (model.interruptController) platform.interrupts.controller = model.interruptController;
    built.push({ device, model });
  }
  checkInterrupts(built, platform);

  const socModel = soc.createModel(context);
  for (const { device, model } of built) {
    withOrigin(device.origin ?? {}, () =>
      mapRegisters(platform, device, model, socModel.attachDevice?.(device, model)),
    );
    platform.interrupts.addDevice(model, device.interrupt);
    if (model.busTotals) platform.serialBuses.push(model.busTotals.bind(model));
  }
  checkBootRates(platform, soc);
  return socModel;
}

function contextOf(platform: Platform, board: Board, devices: readonly Device[], built: BuiltDevice[]): SocContext {
  const modelsOf = <Model extends DeviceModel>({ compatible }: DeviceType<Model>): Model[] =>
    built.filter(({ device }) => device.compatible === compatible).map(({ model }) => model as Model);
  return {
    ...hardwareOf(platform),
    board,
    devices,
    modelsOf,
    modelOf(type, instance = 0) {
      const model = modelsOf(type)[instance];
      if (model) return model;
      const asker = devices[built.length]?.name;
      throw new InputError(
        `${asker ?? "the SoC's model"} needs instance ${instance} of "${type.compatible}", which does not exist`,
        `list that device in the SoC's devices${asker ? `, before ${asker}` : ""}`,
      );
    },
  };
}

/** The members do not use `this`, so a model may destructure them. */
function hardwareOf(platform: Platform): Hardware {
  return {
    clock: platform.clock,
    faults: platform.faults,
    cpus: platform.cpus,
    cpu: (index) => platform.cpu(index),
    domain: (index) => platform.domain(index),
    sharedLoad: (index) => platform.sharedLoad(index),
    addPowerDomain: (spec) => platform.addPowerDomain(spec),
    readTemperature: () => platform.readTemperature(),
    latestAccess: () => platform.bus.latestCause(),
    powerOff: () => platform.powerOff(),
  };
}

function lineOf({ name, interrupt }: Device, { interrupts }: Platform): InterruptLine {
  if (interrupt !== undefined) return interrupts.connect(name, interrupt);
  return {
    set() {
      throw new InputError(`${name} drives an interrupt line, but has none`, "give the device an `interrupt`");
    },
  };
}

function checkInterrupts(built: readonly BuiltDevice[], { interrupts }: Platform): void {
  const [first, second] = built.filter(({ model }) => model.interruptController);
  if (first && second) {
    throw new InputError(`${first.device.name} and ${second.device.name} are both interrupt controllers`, "keep one");
  }
  const { lineCount } = interrupts.controller;
  const owners = new Map<number, string>();
  for (const { name, interrupt } of built.map(({ device }) => device)) {
    if (interrupt === undefined) continue;
    if (!Number.isInteger(interrupt) || interrupt < 0 || interrupt >= lineCount) {
      throw new InputError(`${name} has interrupt ${interrupt}, which does not exist`, `use 0 to ${lineCount - 1}`);
    }
    const owner = owners.get(interrupt);
    if (owner !== undefined) {
      throw new InputError(`${owner} and ${name} both have interrupt ${interrupt}`, "give each device its own line");
    }
    owners.set(interrupt, name);
  }
}

function mapRegisters({ bus }: Platform, device: Device, model: DeviceModel, socGuard: Peripheral["guard"]): void {
  const { name, base } = device;
  const { registers, hasHalfWords, shapes, extraPeripherals = [], deferredPeripherals = [] } = model;
  if (registers) {
    if (base === undefined) throw new InputError(`${name} has registers, but no address`, "give the device a `base`");
    bus.map({ name, base, registers, hasHalfWords, shapes, guard: joinGuards(socGuard, model.guard?.bind(model)) });
  }
  for (const block of extraPeripherals) bus.map(block);
  for (const block of deferredPeripherals) bus.defer(block);
}

function joinGuards(first: Peripheral["guard"], second: Peripheral["guard"]): Peripheral["guard"] {
  if (!first || !second) return first ?? second;
  return (register) => {
    first(register);
    second(register);
  };
}

function checkBootRates({ domains }: Platform, { name }: Soc): void {
  const index = domains.findIndex(({ accountedHz }) => accountedHz === 0);
  if (index < 0) return;
  throw new InputError(
    `the model of ${name} gives frequency domain ${index} no rate at reset`,
    `call domain(${index}).setRate() when the clock's model is created`,
  );
}
