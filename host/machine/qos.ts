import type { BoardOnSoc } from "../board/open.js";
import { decode, REQUEST } from "../board/records.js";
import { InputError } from "../common/diagnostic.js";
import { lookUp } from "../common/look-up.js";
import { Owner } from "../firmware/abi.js";
import type { FirmwareAccess } from "./firmware-access.js";
import { callQosAdd, findQosTarget, optionalCallFor, type QosTarget, qosTargetsOf } from "./qos-targets.js";

export const POOL_IS_FULL = ["the firmware's pool of 64 requests is full", "remove one first"] as const;

/** The size of the firmware's `qosBuffer`. */
const WRITE_BUFFER_BYTES = 16;

/** One QoS request, as the firmware stores it. */
export interface QosRequest {
  readonly target: QosTarget;
  readonly value: number;
  /** True if the request asks for the default value, as it does after its timeout. */
  readonly isDefault: boolean;
  /** The request's name, or a description of the part of the firmware that made it. */
  readonly holder: string;
  /** When the request times out, by the firmware's clock. 0 if it has no timeout. */
  readonly expiresUs: number;
}

/** The firmware's PM QoS calls, with names in place of handles. */
export class QosControl {
  readonly targets: readonly QosTarget[];
  private readonly requests = new Map<string, { readonly handle: number; readonly target: QosTarget }>();

  constructor(
    private readonly firmware: FirmwareAccess,
    private readonly boardOnSoc: BoardOnSoc,
  ) {
    this.targets = qosTargetsOf(boardOnSoc);
  }

  findTarget(name: string): QosTarget {
    return findQosTarget(this.boardOnSoc, name, this.targets);
  }

  addRequest(name: string, target: QosTarget, value: number, timeoutUs = 0): void {
    if (this.requests.has(name))
      throw new InputError(`there is a request "${name}" already`, "use qos update, or another name");
    const handle = this.firmware.callOrThrow((entries) => callQosAdd(entries, target, value), {
      ENOMEM: POOL_IS_FULL,
    });
    this.requests.set(name, { handle, target });
    if (timeoutUs > 0) this.updateRequest(name, target, value, timeoutUs);
  }

  /**
   * `value` is in the unit of `target`. An action is parsed long before it runs, and by then `name` may refer to a
   * request on another target.
   */
  updateRequest(name: string, target: QosTarget, value: number, timeoutUs = 0): void {
    const { handle, target: current } = lookUp(this.requests, name, "request");
    if (current.name !== target.name) {
      throw new InputError(
        `the request "${name}" is now on ${current.name}, not ${target.name}`,
        "give your own requests names that the workload does not use",
      );
    }
    this.firmware.callOrThrow((entries) => entries.qosUpdate(handle, value, timeoutUs));
  }

  /** Sets a request as a write of `bytes` to /dev/cpu_dma_latency does. Returns an errno. */
  writeRequest(name: string, bytes: Uint8Array): number {
    const { handle } = lookUp(this.requests, name, "request");
    return this.firmware.call((entries) => {
      // The firmware rejects a length beyond its buffer.
      new Uint8Array(entries.memory.buffer, entries.qosBuffer()).set(bytes.subarray(0, WRITE_BUFFER_BYTES));
      return entries.qosWrite(handle, bytes.length);
    });
  }

  removeRequest(name: string): void {
    const { handle } = lookUp(this.requests, name, "request");
    this.firmware.callOrThrow((entries) => entries.qosRemove(handle));
    this.requests.delete(name);
  }

  /** The target of each request that was added by name. */
  get requestTargets(): Map<string, QosTarget> {
    return new Map([...this.requests].map(([name, { target }]) => [name, target]));
  }

  /** A counter that changes whenever any request does. */
  get changeCount(): number {
    return this.firmware.entries.inspectRequestChanges();
  }

  /** Returns the requests on `target`, lowest value first. */
  requestsFor(target: QosTarget): QosRequest[] {
    const { entries } = this.firmware;
    const call = optionalCallFor(target);
    if (call && !this.firmware.hasCall(call)) return [];
    const requests: QosRequest[] = [];
    for (let position = 0; ; position++) {
      const address = entries.inspectRequest(target.kind, target.index, position);
      if (!address) return requests;
      const { value, isDefault, owner, ownerIndex, expiresUs } = decode(REQUEST, entries.memory.buffer, address);
      // The requests for all clusters are listed under their own target.
      if (owner === Owner.AllDomains) continue;
      requests.push({ target, value, isDefault: isDefault !== 0, holder: this.holderOf(owner, ownerIndex), expiresUs });
    }
  }

  /** Returns the requests that constrain the selected targets, lowest value first. The lowest latency is the strictest. */
  activeRequests(isSelected: (target: QosTarget) => boolean): QosRequest[] {
    return this.targets
      .filter(isSelected)
      .flatMap((target) => this.requestsFor(target))
      .filter(({ isDefault }) => !isDefault)
      .sort((one, other) => one.value - other.value);
  }

  private holderOf(owner: Exclude<Owner, Owner.AllDomains>, index: number): string {
    const { board, soc } = this.boardOnSoc;
    switch (owner) {
      case Owner.Handle: {
        const task = this.firmware.holds.holderOfRequest(index);
        if (task !== undefined) return `task ${task}`;
        return [...this.requests].find(([, { handle }]) => handle === index)?.[0] ?? `handle ${index}`;
      }
      case Owner.Named:
        return this.firmware.readString(index);
      case Owner.Board:
        return "the board";
      case Owner.Sysfs:
        return "pm_qos_resume_latency_us";
      case Owner.Driver:
      case Owner.Platform:
        return soc.extension?.qos?.driverName(board, index) ?? "a driver";
    }
  }
}
