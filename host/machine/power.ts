import { decode, REQUEST } from "../board/records.js";
import { InputError } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import { errnoName } from "../firmware/firmware.js";
import type { PowerEntries } from "../firmware/power-entries.js";
import type { FirmwareAccess } from "./firmware-access.js";
import type { Target } from "./targets.js";

export const DEFAULT_VALUE = -1;
const NO_POINT = -1;

/** In the firmware's order. */
export const POINT_PARAMETERS = ["mpu", "dsp", "l3", "vdd1", "vdd2"] as const;

/** One QoS request, as the firmware stores it. */
export interface Standing {
  readonly target: Target;
  readonly value: number;
  /** True if the request asks for the default value, as it does after its timeout. */
  readonly isDefault: boolean;
  readonly holder: string;
  /** By the firmware's clock; 0 for never. */
  readonly expiresUs: number;
}

/** The cause and remedy for each errno of one call. */
type Explanations = Readonly<Record<string, readonly [string, string]>>;

/** The firmware's power management calls, typed, and with names in place of handles. */
export class PowerControl {
  private readonly requests = new Map<string, { readonly handle: number; readonly target: Target }>();
  private readonly points: Map<string, number>;

  constructor(private readonly firmware: FirmwareAccess) {
    this.points = new Map(firmware.board.omap?.operatingPoints.map(({ name }, handle) => [name, handle]));
  }

  addRequest(name: string, target: Target, value: number, timeoutUs = 0): void {
    if (this.requests.has(name))
      throw new InputError(`there is a request "${name}" already`, "use qos update, or another name");
    const handle = this.call((entries) => entries.qosAdd(target.kind, target.index, value), {
      ENOMEM: ["the firmware's pool of 64 requests is full", "remove one first"],
    });
    this.requests.set(name, { handle, target });
    if (timeoutUs > 0) this.updateRequest(name, target, value, timeoutUs);
  }

  /**
   * `value` is in the unit of `target`. An action is parsed long before it runs, and by then `name` may refer to a
   * request on another target.
   */
  updateRequest(name: string, target: Target, value: number, timeoutUs = 0): void {
    const { handle, target: present } = lookUp(this.requests, name, "request");
    if (present.name !== target.name) {
      throw new InputError(
        `the request "${name}" is now on ${present.name}, not ${target.name}`,
        "give your own requests names that the workload does not use",
      );
    }
    this.call((entries) => entries.qosUpdate(handle, value, timeoutUs));
  }

  removeRequest(name: string): void {
    const { handle } = lookUp(this.requests, name, "request");
    this.call((entries) => entries.qosRemove(handle));
    this.requests.delete(name);
  }

  /** The target of each request that was added by name. */
  get requestTargets(): Map<string, Target> {
    return new Map([...this.requests].map(([name, { target }]) => [name, target]));
  }

  /** Returns the requests on `target`, lowest value first. */
  requestsFor(target: Target): Standing[] {
    const { entries } = this;
    const all: Standing[] = [];
    for (
      let at = entries.inspectRequest(target.kind, target.index, 0);
      at;
      at = entries.inspectRequest(target.kind, target.index, all.length)
    ) {
      const { value, isDefault, owner, ownerIndex, expiresUs } = decode(REQUEST, entries.memory.buffer, at);
      all.push({ target, value, isDefault: isDefault !== 0, holder: this.holderOf(owner, ownerIndex), expiresUs });
    }
    return all;
  }

  changeDevice(device: number, change: "enable" | "idle" | "shutdown"): void {
    const name = this.deviceName(device);
    const entry = ({ enable: "omapDeviceEnable", idle: "omapDeviceIdle", shutdown: "omapDeviceShutdown" } as const)[
      change
    ];
    this.call((entries) => entries[entry](device), {
      EINVAL:
        change === "enable"
          ? [`${name} is enabled already`, "idle it first"]
          : [`${name} is not enabled`, "enable it first"],
      EBUSY: [`${name} is in use by its driver`, "wait for its transfer to end; the kernel's timers are always in use"],
    });
  }

  readI2c(device: number, address: number, count: number): void {
    this.call((entries) => entries.i2cRead(device, address, count), {
      EBUSY: [`${this.deviceName(device)} is in the middle of a transfer`, "start the next one later"],
    });
  }

  get pointNames(): string[] {
    return [...this.points.keys()];
  }

  get activePoint(): string | undefined {
    return this.pointNames.find((name) => this.points.get(name) === this.entries.inspectActivePoint());
  }

  /** `values` are in the order of POINT_PARAMETERS, in kHz and µV; 0 means "don't care". */
  registerPoint(name: string, values: readonly number[]): void {
    if (this.points.has(name))
      throw new InputError(`there is an operating point "${name}" already`, "use another name");
    const [mpu = 0, dsp = 0, l3 = 0, vdd1 = 0, vdd2 = 0] = values;
    const full: Explanations = { ENOMEM: ["the firmware holds 32 operating points already", "unregister one first"] };
    this.points.set(
      name,
      this.call((entries) => entries.oppRegister(mpu, dsp, l3, vdd1, vdd2), full),
    );
  }

  unregisterPoint(name: string): void {
    const handle = this.pointHandle(name);
    this.call((entries) => entries.oppUnregister(handle), {
      EBUSY: [`${name} is in force`, "set another, or use opp clear, first"],
    });
    this.points.delete(name);
  }

  /** Activates the named point. If `name` is undefined, releases the active point. */
  setPoint(name: string | undefined): void {
    const handle = this.pointHandle(name);
    this.call((entries) => entries.oppSet(handle));
  }

  /** Returns a point's values, or the hardware's current values if `name` is undefined. */
  pointValues(name: string | undefined): number[] {
    return POINT_PARAMETERS.map((_, parameter) => this.entries.oppGet(this.pointHandle(name), parameter));
  }

  /** The firmware's exports. Use them only for calls that change no state. */
  get entries(): PowerEntries {
    return this.firmware.entries as PowerEntries;
  }

  private pointHandle(name: string | undefined): number {
    return name === undefined ? NO_POINT : lookUp(this.points, name, "operating point");
  }

  private call(action: (entries: PowerEntries) => number, explanations: Explanations = {}): number {
    const result = this.firmware.call((entries) => action(entries as PowerEntries));
    if (result >= 0) return result;
    const explanation = explanations[errnoName(result)];
    throw explanation ? new InputError(...explanation) : this.firmware.errorFor(result);
  }

  private deviceName(device: number): string {
    return this.firmware.board.omap?.devices[device]?.name ?? "the DSP";
  }

  /** `owner` is the firmware's Owner. */
  private holderOf(owner: number, index: number): string {
    if (owner === 0) return [...this.requests].find(([, { handle }]) => handle === index)?.[0] ?? `handle ${index}`;
    if (owner === 4) return "pm_qos_resume_latency_us";
    return owner === 1 ? "the board" : `${this.deviceName(index)}'s driver`;
  }
}

export function lookUp<Value>(known: ReadonlyMap<string, Value>, name: string, noun: string): Value {
  const value = known.get(name);
  if (value !== undefined) return value;
  throw new InputError(`there is no ${noun} "${name}"`, known.size > 0 ? suggest(name, known.keys()) : "add one first");
}
