import type { Board } from "../board/board.js";
import type { Origin } from "../common/diagnostic.js";
import type { Hardware } from "../sim/hardware.js";
import type { InterruptController, InterruptHooks, InterruptLine } from "../sim/interrupts.js";
import type { BusTotals } from "../sim/platform.js";
import type { DeferredPeripheral, Field, Peripheral } from "../sim/register.js";
import type { DevicetreeNode, DevicetreeReader } from "./devicetree.js";

/** One device of a SoC, like a node in its devicetree. */
export interface Device<Model extends DeviceModel = DeviceModel, Config = unknown> extends DeviceType<Model, Config> {
  /** The name of the device's register block, as in TIMER.COUNT. */
  readonly name: string;
  /** The address that the offsets of the model's `registers` start from. */
  readonly base?: number;
  /** The device's line on the interrupt controller. */
  readonly interrupt?: number;
  /** @internal Where a user has declared the device. */
  readonly origin?: Origin;
}

/**
 * The definition that all devices of one kind share. To list several devices, write `{ ...UART, name: "UART1", base,
 * interrupt }` for each.
 */
export interface DeviceType<Model extends DeviceModel = DeviceModel, Config = unknown> {
  /** Identifies the kind of device, as in devicetree. `modelOf` and `modelsOf` find devices by this string. */
  readonly compatible: string;
  createModel(context: DeviceContext<Config>): Model;
  /**
   * An AssemblyScript file that exports one subclass of `DeviceDriver`. The driver is compiled in if the board has an
   * enabled node with this `compatible`, whose `reg` is the device's `base` or is absent.
   */
  readonly driver?: URL;
  /**
   * Reads the device's devicetree node. Each returned value is stored in the driver's public field of the same name,
   * before `probe` runs.
   */
  driverConfig?(node: DevicetreeNode, reader: DevicetreeReader): Readonly<Record<string, number | boolean>>;
}

/** The simulated behaviour of one device. */
export interface DeviceModel extends InterruptHooks, Pick<Peripheral, "hasHalfWords" | "shapes" | "guard"> {
  /** The device's registers. The simulator maps them at the device's `base`. */
  readonly registers?: Peripheral["registers"];
  /** The device's registers that lie elsewhere, such as its bits in a shared control block. */
  readonly extraPeripherals?: readonly Peripheral[];
  /** @internal Like `extraPeripherals`, but each is created when it is first used. */
  readonly deferredPeripherals?: readonly DeferredPeripheral[];
  /**
   * Set this on the device that is the SoC's interrupt controller. If no device sets it, interrupts go straight to CPU
   * 0.
   */
  readonly interruptController?: InterruptController;
  /** For the controller of a serial bus: the traffic so far, which results report. */
  busTotals?(): BusTotals;

  // A SoC that gates its devices' clocks and power, as OMAP3 does, calls the next three.

  /** Called after the device's registers have been reset, by a loss of power or by a soft reset. */
  onReset?(): void;
  /**
   * Called when one of the device's clocks is enabled. `gate` is the bit that was set. `isFunctional` tells the
   * functional clock from the interface clock, which the registers need.
   */
  onClockEnabled?(gate: Field, isFunctional: boolean): void;
  onClockDisabled?(gate: Field, isFunctional: boolean): void;
}

/** The context that a SoC's `createModel` receives. */
export interface SocContext<Config = unknown> extends Hardware {
  readonly board: Board<Config>;
  /** All of the SoC's devices. Their models are created in this order. */
  readonly devices: readonly Device<DeviceModel, Config>[];
  /** Returns the model of one device of this type. A device can only ask for a device that is listed before it. */
  modelOf<Model extends DeviceModel>(type: DeviceType<Model, Config>, instance?: number): Model;
  /** The models of all devices of this type that have been created so far. */
  modelsOf<Model extends DeviceModel>(type: DeviceType<Model, Config>): Model[];
}

/** The context that a device's `createModel` receives. */
export interface DeviceContext<Config = unknown> extends SocContext<Config> {
  /** This device's index among the devices that have its `compatible`, counted from 0. */
  readonly instance: number;
  /** The line that the device's `interrupt` names. */
  readonly irq: InterruptLine;
}

/**
 * Declares a device or a device type. It returns its argument, and makes TypeScript infer the model's type, which
 * `modelOf` then returns.
 */
export function defineDevice<Model extends DeviceModel, Config = unknown>(
  device: Device<Model, Config>,
): Device<Model, Config>;
export function defineDevice<Model extends DeviceModel, Config = unknown>(
  type: DeviceType<Model, Config>,
): DeviceType<Model, Config>;
export function defineDevice(device: DeviceType): DeviceType {
  return device;
}
