import type { Board } from "../board/board.js";
import { sum } from "../common/sum.js";
import { ExternalDevice } from "./external-device.js";
import type { Clock } from "./hardware.js";

export type SupplyDescription = Pick<Board, "externalDevices" | "constantMicrowatts" | "supplyEfficiency">;

/** The board's power supply, and everything that it feeds apart from the SoC. */
export class Supply {
  readonly devices: readonly ExternalDevice[];
  readonly constantWatts: number;
  /** The share of the supply's input that reaches the loads. */
  readonly efficiency: number;

  constructor(
    private readonly clock: Clock,
    { externalDevices = [], constantMicrowatts = 0, supplyEfficiency = 1 }: SupplyDescription,
  ) {
    this.devices = externalDevices.map((device) => new ExternalDevice(clock, device));
    this.constantWatts = constantMicrowatts / 1e6;
    this.efficiency = supplyEfficiency;
  }

  constantJoules(): number {
    return (this.constantWatts * this.clock.nowNs) / 1e9;
  }

  /** The energy of the devices and of the constant load. */
  externalJoules(): number {
    return sum(this.devices, (device) => device.joules()) + this.constantJoules();
  }

  /** The energy that the supply has taken in so far, if the SoC has used `socJoules`. */
  inputJoules(socJoules: number): number {
    return (socJoules + this.externalJoules()) / this.efficiency;
  }

  /** The energy that the supply itself has wasted so far, if the SoC has used `socJoules`. */
  lostJoules(socJoules: number): number {
    return this.inputJoules(socJoules) * (1 - this.efficiency);
  }

  /** The power that the supply takes in now, if the SoC draws `socWatts`. */
  inputWatts(socWatts: number): number {
    let watts = socWatts + this.constantWatts;
    for (const device of this.devices) watts += device.watts();
    return watts / this.efficiency;
  }
}
