import { InputError } from "../common/diagnostic.js";
import { type Entries, Errno } from "../firmware/abi.js";
import type { Machine } from "./machine.js";

/** Zircon's name for each of the firmware's errors, without the ZX_ERR_ prefix. */
const STATUSES = {
  [Errno.ERANGE]: "OUT_OF_RANGE",
  [Errno.EOPNOTSUPP]: "NOT_SUPPORTED",
  [Errno.EBUSY]: "BAD_STATE",
  [Errno.ETIMEDOUT]: "TIMED_OUT",
  [Errno.EIO]: "IO",
} as const;

export type CpuCtrlStatus = (typeof STATUSES)[keyof typeof STATUSES];

/** The error that a failed cpu.ctrl call throws. */
export class CpuCtrlError extends InputError {
  constructor(
    readonly status: CpuCtrlStatus,
    cause: string,
    remedy: string,
  ) {
    super(`${cause} (ZX_ERR_${status})`, remedy);
  }
}

/**
 * Fuchsia's cpu.ctrl, for one frequency domain. Operating point 0 is the fastest, so a `minimum`, which is the slowest
 * allowed, is usually the larger number. A call that fails throws a CpuCtrlError.
 */
export interface CpuCtrl {
  getOperatingPointCount(): number;
  /** Returns a point's frequency and voltage. `microvolt` is null if the board gives no voltage. */
  getOperatingPointInfo(opp: number): { readonly hz: number; readonly microvolt: number | null };
  getCurrentOperatingPoint(): number;
  /**
   * Requests a point, and waits for the change. Returns the point that was reached within the limits. The policy's next
   * decision replaces the request.
   */
  setCurrentOperatingPoint(opp: number): number;
  /** Returns the limits set through cpu.ctrl. Other limits, such as thermal limits, also apply. */
  getCurrentOperatingPointLimits(): { readonly minimum: number; readonly maximum: number };
  /** Sets both limits. If they cross, `maximum` wins. To remove them, pass the last point and 0. */
  setOperatingPointLimits(minimum: number, maximum: number): void;
  setMinimumOperatingPointLimit(minimum: number): void;
  setMaximumOperatingPointLimit(maximum: number): void;
  getNumLogicalCores(): number;
  getLogicalCoreId(index: number): number;
  getDomainId(): number;
  /** Returns the domain's top performance, on a scale where the board's fastest domain is 255. */
  getRelativePerformance(): number;
}

const POLL_NS = 10_000;
const MAX_WAIT_NS = 1e9;

/** Maps a value that is not a u32 to the largest u32. WASM would wrap or truncate it, possibly into the valid range. */
const asU32 = (value: number): number => (value === value >>> 0 ? value : 0xffff_ffff);

export function cpuCtrlOf(machine: Machine, domain: number): CpuCtrl {
  const { entries } = machine.firmware;
  const { domains } = machine.setup.board;
  if (!Number.isInteger(domain) || !domains[domain]) {
    throw new InputError(`there is no frequency domain ${domain}`, `use 0 to ${domains.length - 1}`);
  }
  const count = entries.cpuCtrlPointCount(domain);
  const cores = entries.cpuCtrlCoreCount(domain);

  const checkResult = (result: number, cause: string, remedy: string): number => {
    if (result >= 0) return result;
    const status = STATUSES[result as keyof typeof STATUSES] ?? "IO";
    throw new CpuCtrlError(status, `domain ${domain} ${cause}`, remedy);
  };
  const checkPoints = (result: number, ...points: number[]): number => {
    if (result !== Errno.ERANGE) return result;
    const invalidPoint = points.find((opp) => asU32(opp) >= count);
    return checkResult(result, `has no operating point ${invalidPoint}`, `use 0, the fastest, to ${count - 1}`);
  };
  const checkLimitsSupported = (result: number): number =>
    checkResult(
      result,
      "does not support limits",
      "its platform chooses the frequency, and has no minimum and maximum registers",
    );
  const change = (call: (entries: Entries) => number): number => {
    const result = machine.firmware.call(call);
    return result < 0 ? result : waitForTransition(machine, domain);
  };
  // A limit applies even if the clock then fails to follow: the firmware logs that, and tries again.
  const setLimit = (call: (entries: Entries) => number, ...points: number[]): void => {
    checkLimitsSupported(checkPoints(machine.firmware.call(call), ...points));
    waitForTransition(machine, domain);
  };

  return {
    getOperatingPointCount: () => count,
    getOperatingPointInfo: (opp) => ({
      hz: checkPoints(Number(entries.cpuCtrlPointHz(domain, asU32(opp))), opp),
      microvolt: entries.cpuCtrlPointMicrovolts(domain, opp) || null,
    }),
    getCurrentOperatingPoint: () => entries.cpuCtrlCurrentPoint(domain),
    setCurrentOperatingPoint(opp) {
      const result = checkPoints(
        change((entries) => entries.cpuCtrlSetCurrentPoint(domain, asU32(opp))),
        opp,
      );
      const current = entries.cpuCtrlCurrentPoint(domain);
      const remedy =
        result === Errno.EOPNOTSUPP ? "its platform chooses the speed: set limits instead" : "try again later";
      checkResult(result, `stays at operating point ${current}`, remedy);
      return current;
    },
    getCurrentOperatingPointLimits: () => ({
      minimum: checkLimitsSupported(entries.cpuCtrlMinimumLimit(domain)),
      maximum: entries.cpuCtrlMaximumLimit(domain),
    }),
    setOperatingPointLimits: (minimum, maximum) =>
      setLimit((entries) => entries.cpuCtrlSetLimits(domain, asU32(minimum), asU32(maximum)), minimum, maximum),
    setMinimumOperatingPointLimit: (opp) =>
      setLimit((entries) => entries.cpuCtrlSetMinimumLimit(domain, asU32(opp)), opp),
    setMaximumOperatingPointLimit: (opp) =>
      setLimit((entries) => entries.cpuCtrlSetMaximumLimit(domain, asU32(opp)), opp),
    getNumLogicalCores: () => cores,
    getLogicalCoreId: (index) =>
      checkResult(entries.cpuCtrlCoreId(domain, asU32(index)), `has no core ${index}`, `use 0 to ${cores - 1}`),
    getDomainId: () => entries.cpuCtrlDomainId(domain),
    getRelativePerformance: () =>
      checkResult(
        entries.cpuCtrlRelativePerformance(domain),
        "has no known performance",
        "give every CPU a capacity-dmips-mhz",
      ),
  };
}

/** Blocks the caller while timers complete a long transition. Returns the transition's outcome. */
function waitForTransition(machine: Machine, domain: number): number {
  return machine.runner.applyActionOrThrow(({ os, platform: { clock }, firmware: { entries } }) => {
    const deadlineNs = clock.nowNs + MAX_WAIT_NS;
    while (entries.cpuCtrlOutcome(domain) === Errno.EINPROGRESS && clock.nowNs < deadlineNs) {
      os.runUntil(clock.nowNs + POLL_NS);
    }
    return entries.cpuCtrlOutcome(domain);
  });
}
