import type { BoardOnSoc } from "../board/open.js";
import { MAX_POINTS } from "../board/read/named-points.js";
import { InputError } from "../common/diagnostic.js";
import { lookUp } from "../common/look-up.js";
import type { Entries } from "../firmware/abi.js";
import type { OperatingPointsExtension } from "../soc/extension.js";
import { type PointParameter, readPointParameters } from "./board-points.js";
import type { FirmwareAccess } from "./firmware-access.js";

const NO_POINT = -1;

/** The firmware's calls for named operating points, with names in place of handles. */
export class OperatingPointControl {
  /** The points whose names the firmware lacks: those that commands have registered, and those of a SoC's own node. */
  private readonly ownHandles: Map<string, number>;
  private readonly extension: OperatingPointsExtension | undefined;

  constructor(
    private readonly firmware: FirmwareAccess,
    { board, soc }: BoardOnSoc,
  ) {
    this.extension = soc.extension?.operatingPoints;
    this.ownHandles = new Map(this.extension?.boardPoints(board).map((name, handle) => [name, handle]));
    const clash = [...this.handlesInFirmware.keys()].find((name) => this.ownHandles.has(name));
    if (clash === undefined) return;
    throw new InputError(`a driver and the devicetree both have an operating point "${clash}"`, "rename one of them");
  }

  /** False for a built image that lacks the part `opp`. */
  get isAvailable(): boolean {
    return this.firmware.hasCall("oppSet");
  }

  /** In the firmware's order. */
  get parameters(): readonly PointParameter[] {
    if (this.extension) return this.extension.parameters;
    this.checkIsAvailable();
    return readPointParameters(this.firmware);
  }

  get names(): string[] {
    return [...this.handles.keys()];
  }

  get activeName(): string | undefined {
    const active = this.isAvailable ? this.firmware.entries.inspectActivePoint() : NO_POINT;
    return [...this.handles].find(([, handle]) => handle === active)?.[0];
  }

  checkIsAvailable(): void {
    if (!this.isAvailable) throw new InputError("the image was built without operating points", "build it --with opp");
  }

  /** `values` are in the order of `parameters`; 0 means "don't care". */
  register(name: string, values: readonly number[]): void {
    if (this.handles.has(name))
      throw new InputError(`there is an operating point "${name}" already`, "use another name");
    const register = this.extension?.register ?? registerThroughDraft;
    const handle = this.firmware.callOrThrow((entries) => register(entries, values), {
      ENOMEM: [`the firmware holds ${MAX_POINTS} operating points already`, "unregister one first"],
    });
    this.ownHandles.set(name, handle);
  }

  unregister(name: string): void {
    const handle = this.handleOf(name);
    this.firmware.callOrThrow((entries) => entries.oppUnregister(handle), {
      EBUSY: [`${name} is active`, "first activate another point, or use opp clear"],
    });
    this.ownHandles.delete(name);
  }

  /** Activates the named point. If `name` is undefined, releases the active point. */
  activate(name: string | undefined): void {
    const handle = this.handleOf(name);
    this.firmware.callOrThrow((entries) => entries.oppSet(handle));
  }

  /** Returns a point's values, or the hardware's current values if `name` is undefined. */
  valuesOf(name: string | undefined): number[] {
    const handle = this.handleOf(name);
    return this.parameters.map((_, parameter) => this.firmware.entries.oppGet(handle, parameter));
  }

  get handles(): Map<string, number> {
    return new Map([...this.handlesInFirmware, ...this.ownHandles]);
  }

  private get handlesInFirmware(): Map<string, number> {
    const { firmware } = this;
    const handleCount = firmware.hasCall("inspectPointName") ? MAX_POINTS : 0;
    const named = Array.from({ length: handleCount }, (_, handle): [string, number] => [
      firmware.readString(firmware.entries.inspectPointName(handle)),
      handle,
    ]);
    return new Map(named.filter(([name]) => name !== ""));
  }

  private handleOf(name: string | undefined): number {
    return name === undefined ? NO_POINT : lookUp(this.handles, name, "operating point");
  }
}

function registerThroughDraft(entries: Entries, values: readonly number[]): number {
  const errors = values.map((value, parameter) => entries.oppSetDraft(parameter, value));
  return errors.find((error) => error < 0) ?? entries.oppRegisterDraft();
}
