import type { Board } from "../../../host/board/board.js";
import { InputError, type Origin } from "../../../host/common/diagnostic.js";
import { lookUp } from "../../../host/common/look-up.js";
import type { Entries } from "../../../host/firmware/abi.js";
import { EnumNames } from "../../../host/firmware/enum-names.js";
import { getPart } from "../../../host/firmware/part.js";
import type { ErrnoMessages, FirmwareAccess } from "../../../host/machine/firmware-access.js";
import { OMAP3_PART, type Omap3Entries, Parameter } from "../abi.js";
import { omapOf } from "./description.js";

const NO_POINT = -1;

const PARAMETERS = new EnumNames(Parameter, {
  MpuKhz: "mpu",
  DspKhz: "dsp",
  L3Khz: "l3",
  Vdd1Microvolts: "vdd1",
  Vdd2Microvolts: "vdd2",
});

export const POINT_PARAMETERS = PARAMETERS.names;

/** The firmware's calls for named operating points, with names in place of handles. */
export class OperatingPointControl {
  private readonly handles: Map<string, number>;

  /** `bootNames` are the board's own points, which the firmware has registered in this order. */
  constructor(
    private readonly firmware: FirmwareAccess,
    bootNames: readonly string[],
  ) {
    this.handles = new Map(bootNames.map((name, handle) => [name, handle]));
  }

  get names(): string[] {
    return [...this.handles.keys()];
  }

  get activeName(): string | undefined {
    return this.names.find((name) => this.handles.get(name) === this.entries.inspectActivePoint());
  }

  /** `values` are in the order of POINT_PARAMETERS, in kHz and µV; 0 means "don't care". */
  register(name: string, values: readonly number[]): void {
    if (this.handles.has(name))
      throw new InputError(`there is an operating point "${name}" already`, "use another name");
    const [mpu = 0, dsp = 0, l3 = 0, vdd1 = 0, vdd2 = 0] = values;
    const handle = this.call((entries) => entries.oppRegister(mpu, dsp, l3, vdd1, vdd2), {
      ENOMEM: ["the firmware holds 32 operating points already", "unregister one first"],
    });
    this.handles.set(name, handle);
  }

  unregister(name: string): void {
    const handle = this.handleOf(name);
    this.call((entries) => entries.oppUnregister(handle), {
      EBUSY: [`${name} is active`, "first activate another point, or use opp clear"],
    });
    this.handles.delete(name);
  }

  /** Activates the named point. If `name` is undefined, releases the active point. */
  activate(name: string | undefined): void {
    const handle = this.handleOf(name);
    this.call((entries) => entries.oppSet(handle));
  }

  /** Returns a point's values, or the hardware's current values if `name` is undefined. */
  valuesOf(name: string | undefined): number[] {
    return POINT_PARAMETERS.map((parameter) => this.entries.oppGet(this.handleOf(name), PARAMETERS.toValue(parameter)));
  }

  private get entries(): Omap3Entries {
    return getPart(this.firmware.entries, OMAP3_PART);
  }

  private handleOf(name: string | undefined): number {
    return name === undefined ? NO_POINT : lookUp(this.handles, name, "operating point");
  }

  private call(action: (entries: Omap3Entries) => number, messages?: ErrnoMessages): number {
    return this.firmware.callOrThrow((entries) => action(getPart(entries, OMAP3_PART)), messages);
  }
}

/**
 * Returns where the board defines the operating point that failed the boot, if a point did. The firmware registers the
 * board's points last and in order, so the first that is missing is the one that it rejected.
 */
export function rejectedPointOrigin(board: Board, entries: Entries): Origin | undefined {
  const { operatingPoints } = omapOf(board);
  const omapEntries = getPart(entries, OMAP3_PART);
  if (operatingPoints.length === 0 || !omapEntries.inspectHasPoints()) return undefined;
  return operatingPoints.find((_, handle) => omapEntries.oppGet(handle, Parameter.MpuKhz) < 0)?.origin;
}
