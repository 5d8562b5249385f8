// Generated from the firmware by `npm run generate`. A negative result is an errno.

import type { Part } from "./part.js";

/** When the governor calls a policy's `select`. */
export enum Cadence {
  /** Once every interval. */
  Interval = 0,
  /** When the policy starts, and when a tunable, a limit or a metric changes. For a policy that ignores the load. */
  OnChange = 1,
  /** When a task wakes or sleeps, and once every interval while a CPU is busy. */
  Scheduler = 2,
  /**
   * As Linux runs ondemand: once the interval has passed, but never in idle. Under Linux the sample waits for the next
   * scheduler event or tick, and the interval starts at two ticks.
   */
  Deferrable = 3,
  /** As Linux runs schedutil: each time that the scheduler updates a CPU's utilization. Under Zephyr, as Scheduler. */
  Utilization = 4,
}

/** What the boot parameters ask of one CPU. `CpuRecord.bootFlags` is a mask of these. */
export enum CpuBootFlag {
  /** The CPU idles only in its shallowest state. */
  CpuidleOff = 1,
  /** The CPU is offline until the user starts it. */
  Offline = 2,
}

/** Zero, or a negated error number as Linux numbers them. */
export enum Errno {
  OK = 0,
  EPERM = -1,
  ENOENT = -2,
  EIO = -5,
  ENOMEM = -12,
  EBUSY = -16,
  EEXIST = -17,
  ENODEV = -19,
  EINVAL = -22,
  EFBIG = -27,
  ERANGE = -34,
  EOPNOTSUPP = -95,
  ETIMEDOUT = -110,
  EINPROGRESS = -115,
}

export enum ExactRate {
  /** The rate that the domain last requested from the hardware. */
  Current = 0,
  /** The policy's choice within the limits, rounded to a rate that the hardware has. */
  Target = 1,
  /** The rate that the policy asked for. 0 if the policy chose a p-state. */
  Requested = 2,
  /** The next three are the inputs of the latest decision. */
  SampledCurrent = 3,
  SampledFloor = 4,
  SampledCeiling = 5,
  /** The bounds for hardware that selects its own rate. They come from the limits and the policy. */
  MinBound = 6,
  MaxBound = 7,
}

export enum Level {
  Error = 0,
  Warning = 1,
}

export enum LimitSource {
  User = 0,
  Thermal = 1,
  Qos = 2,
  Platform = 3,
  /** A power manager outside the firmware, through cpu.ctrl. */
  Manager = 4,
  /** The aggregate of the frequency QoS requests. */
  FreqQos = 5,
}

/** The reasons to keep a core offline. A core runs only while no reason is set, so no reason overrides another. */
export enum OfflineReason {
  /** The hotplug governor has found the core idle. */
  Idle = 1,
  Thermal = 2,
  User = 4,
  /** The SoC's own driver needs the core to be offline. */
  Platform = 8,
  /** The active operating point allows fewer cores. */
  OperatingPoint = 16,
}

/** Who made a request, for display to the user. */
export enum Owner {
  Handle = 0,
  Board = 1,
  Driver = 2,
  Platform = 3,
  Sysfs = 4,
  /** A driver's QosRequest. The owner's index is the address of its name. */
  Named = 5,
  /** The copy, in one frequency domain's list, of the value that is requested for all domains. */
  AllDomains = 6,
}

export enum Phase {
  Before = 0,
  After = 1,
}

export enum PointChange {
  Registered = 0,
  Unregistered = 1,
  Set = 2,
}

export enum PointUnit {
  None = 0,
  Kilohertz = 1,
  Microvolts = 2,
}

export enum PowerSource {
  Ac = 0,
  Battery = 1,
  Unknown = 2,
}

/** The index of each target of the kind `QosTargetKind.Class`. */
export enum QosClass {
  CpuLatency = 0,
  NetworkLatency = 1,
  NetworkThroughput = 2,
  CpuResponseFrequency = 3,
}

/** The kind of target that a list of requests constrains. External callers identify a list by kind and index. */
export enum QosTargetKind {
  Class = 0,
  Cpu = 1,
  PowerDomain = 2,
  Device = 3,
  Platform = 4,
  /** The index of this kind and of the next is a frequency domain, or -1 for all domains. */
  MinFrequency = 5,
  MaxFrequency = 6,
  /** A part outside the SoC. */
  ExternalDevice = 7,
  /** A device with a user's driver, unless the SoC has a target of its own for it. */
  DriverDevice = 8,
}

/** Why the governor is calling the policy. */
export enum Reason {
  /** The interval has passed. */
  Tick = 0,
  /** The policy has just started, or a tunable, a limit or a metric has changed. Only for Cadence.OnChange. */
  Change = 1,
  /** TaskWoke and TaskSlept occur only with Cadence.Scheduler, and under Zephyr with Cadence.Utilization. */
  TaskWoke = 2,
  TaskSlept = 3,
  /** Linux's scheduler has updated a CPU's utilization. Only for Cadence.Utilization. */
  Update = 4,
}

/** The fields of a sample that DecisionRecord lacks. Stored images depend on that record, so it cannot grow. */
export enum SampleField {
  CarriedLoad = 0,
  IdleIntervals = 1,
  Runnable = 2,
  Reserved = 3,
  HasRealTimeTask = 4,
  Top = 5,
}

/** The subsystem that a timer belongs to. */
export enum TimerOwner {
  /** No timer is due. */
  None = 0,
  Policy = 1,
  Thermal = 2,
  Hotplug = 3,
  Qos = 4,
  Other = 5,
}

export enum TripKind {
  /** Linux's step_wise: moves by one cooling state at each reading. */
  Passive = 0,
  /** A fixed ceiling, as Zephyr's thermal cap has. */
  Cap = 1,
  /** Stops the highest-numbered CPUs. */
  Cores = 2,
  Critical = 3,
  /** Steps as a passive trip does, but the zone is not polled any faster. */
  Active = 4,
}

/** The unit of a tunable's value. The unit decides which suffixes a user may type. */
export enum Unit {
  None = 0,
  Percent = 1,
  Microseconds = 2,
  Milliseconds = 3,
  Kilohertz = 4,
  Millicelsius = 5,
}

/** The flags of `updateUtil`. */
export enum UtilFlag {
  /** A real-time task is runnable on the CPU. */
  RealTime = 1,
  /** The figures changed at a moment when Linux calls no governor. The firmware only stores them. */
  StoreOnly = 2,
  /** The CPU has stopped its tick in idle since the last call. Only that counts as idling for schedutil. */
  TickStopped = 4,
}

/** The exports of every SoC's image. */
export interface Entries
  extends CatalogEntries,
    CpuCtrlEntries,
    CpuFreqEntries,
    DeviceQosEntries,
    DevicesEntries,
    FreqQosEntries,
    InspectEntries,
    LinuxEntries,
    MetricsEntries,
    NotifiersEntries,
    OppEntries,
    QosEntries,
    RtosEntries,
    SysfsEntries {
  readonly memory: WebAssembly.Memory;
}

export interface CatalogEntries {
  /** Returns JSON: the tunables that apply under every policy, and each policy with its traits and its own tunables. */
  describeCatalog(): number;
}

export interface ContinuousEntries {
  inspectExactKhz(domain: number, rate: ExactRate): number;
  /** The floor or the ceiling of `source`; -1 stands for all sources together. */
  inspectExactLimitKhz(domain: number, source: LimitSource, isCeiling: number): number;
  /** The rate that the policy's choice would lead to if `source` set no limit. Pass -1 to keep all the limits. */
  inspectExactTargetWithout(domain: number, source: LimitSource): number;
}

export const CONTINUOUS_PART: Part<ContinuousEntries> = { name: "continuous", marker: "inspectExactKhz" };

export interface CpuCtrlEntries {
  cpuCtrlPointCount(domain: number): number;
  cpuCtrlPointHz(domain: number, opp: number): bigint;
  /** Returns 0 if the board does not give a voltage. */
  cpuCtrlPointMicrovolts(domain: number, opp: number): number;
  cpuCtrlCurrentPoint(domain: number): number;
  /**
   * Requests `opp`, clamped to the limits, until the policy's next decision. `cpuCtrlOutcome` gives the result.
   * Returns EBUSY while the rate is held, and EOPNOTSUPP while the hardware is autonomous.
   */
  cpuCtrlSetCurrentPoint(domain: number, opp: number): Errno;
  /** Returns EINPROGRESS until the latest request has finished, and then OK or the driver's error. */
  cpuCtrlOutcome(domain: number): Errno;
  /** `minimum` is the slowest allowed point, and so usually the larger index. If the two cross, `maximum` wins. */
  cpuCtrlSetLimits(domain: number, minimum: number, maximum: number): Errno;
  cpuCtrlSetMinimumLimit(domain: number, minimum: number): Errno;
  cpuCtrlSetMaximumLimit(domain: number, maximum: number): Errno;
  /** Returns the minimum as it was set, even if the maximum overrides it. */
  cpuCtrlMinimumLimit(domain: number): number;
  cpuCtrlMaximumLimit(domain: number): number;
  cpuCtrlCoreCount(domain: number): number;
  /** The board's number for the domain's `index`th CPU. */
  cpuCtrlCoreId(domain: number, index: number): number;
  cpuCtrlDomainId(domain: number): number;
  /** The domain's top performance, relative to 255 for the fastest. Returns EOPNOTSUPP if capacities are unknown. */
  cpuCtrlRelativePerformance(domain: number): number;
}

export interface CpuFreqEntries {
  cpuFreqSetPolicy(domain: number, policy: number): Errno;
  /** Policy -1 selects the tunables that apply under every policy. */
  cpuFreqTune(domain: number, policy: number, tunable: number, value: number): Errno;
  /** Cannot set the user's limits, which are the tunables min-freq and max-freq, or those of cpu.ctrl or frequency QoS. */
  cpuFreqSetLimits(domain: number, source: LimitSource, minKhz: number, maxKhz: number): Errno;
  cpuFreqHold(domain: number): Errno;
  cpuFreqRelease(domain: number): Errno;
  /** Zephyr's cpu_freq_pstate_set. OK means that the request was accepted, not that the transition has finished. */
  cpuFreqPStateSet(domain: number, pstate: number): Errno;
  /** Zephyr's cpu_freq_policy_select_pstate: samples the load, and stores the chosen p-state's index at `result`. */
  cpuFreqPolicySelect(domain: number, result: number): Errno;
  /** Zephyr's cpu_load_get: the load in per mille since the last reading. The policy's samples count as readings. */
  cpuLoadGet(cpu: number): number;
}

export interface DeviceQosEntries {
  /**
   * Limits the time that the device may take to wake. A device that takes longer stays powered while it is idle. After
   * `timeoutUs`, unless that is 0, the request returns to the default. Returns a handle, EINVAL or ENOMEM.
   */
  deviceQosAdd(device: number, us: number, timeoutUs: number): number;
}

export interface DevicesEntries {
  /**
   * Switches the device on, and returns at once. The result is the time in µs for which the caller must sleep before it
   * uses the device. Returns EINVAL if there is no such device, or if it is enabled already.
   */
  deviceEnable(device: number): number;
  /** Returns EINVAL unless the device is enabled. */
  deviceIdle(device: number): Errno;
}

export interface DriversEntries {
  /** Calls the driver's `enable`. Returns EINVAL if there is no such device, or if it is enabled already. */
  driverEnable(driver: number): Errno;
  /** Calls the driver's `idle`. Returns EINVAL unless the device is enabled. */
  driverIdle(driver: number): Errno;
  inspectDriverEnabled(driver: number): number;
}

export const DRIVERS_PART: Part<DriversEntries> = { name: "drivers", marker: "driverEnable" };

export interface FreqQosEntries {
  /**
   * Adds a floor or a ceiling: `kind` is MinFrequency or MaxFrequency. Domain -1 is every domain. After `timeoutUs`,
   * unless that is 0, the request returns to the default. Returns a handle, EINVAL or ENOMEM.
   */
  freqQosAdd(kind: QosTargetKind, domain: number, khz: number, timeoutUs: number): number;
}

export interface HotplugEntries {
  /** Grants or revokes the permission. A request that is already active stays active until it expires. */
  permitBurst(caller: number, isPermitted: number): Errno;
  /** Replaces the caller's own request; a length of 0 cancels it. */
  requestBurst(caller: number, lengthMs: number): Errno;
  /** Changing `enable` or `period` starts a new period and resets the counts of consecutive periods. */
  tuneCpuoff(index: number, value: number): Errno;
  /**
   * OK means that the request was accepted. Returns EPERM for stopping CPU 0, and EBUSY for starting a core that a
   * thermal trip, the platform or an operating point keeps offline.
   */
  cpuSetOnline(cpu: number, isOnline: number): Errno;
  /** Returns JSON, as `describeCatalog` does. Call it only on an instance that is not booted. */
  describeCpuoff(): number;
  inspectCpuoff(index: number): number;
  /** Returns the CPU's mask of OfflineReason, or 0 in an image that was built without hotplug. */
  inspectHolders(cpu: number): number;
}

export const HOTPLUG_PART: Part<HotplugEntries> = { name: "hotplug", marker: "permitBurst" };

export interface IdleEntries {
  inspectIdleUsage(level: number, state: number): bigint;
  /** Includes the sleep in progress. The caller passes the time, because reading the clock would touch the hardware. */
  inspectIdleNs(level: number, state: number, nowNs: bigint): bigint;
}

export const IDLE_PART: Part<IdleEntries> = { name: "idle", marker: "inspectIdleUsage" };

export interface InspectEntries {
  inspectPolicy(domain: number): number;
  inspectTunable(domain: number, policy: number, tunable: number): number;
  /** The number of decisions that the domain has made. The counter wraps. */
  inspectDecisionCount(domain: number): number;
  /** After a trap: the domain whose policy never returned, or -1. */
  inspectStuckDomain(): number;
  /** The domain's latest sample and choice. The next call overwrites the record. */
  inspectDecision(domain: number): number;
  /** A field of the domain's latest sample. */
  inspectSampleField(domain: number, field: SampleField): number;
  /** A probe of the domain's policy. */
  inspectProbe(domain: number, index: number): bigint;
  /** One of the domain's tasks, as twice its id, plus 1 if it is runnable; -1 past the last. */
  inspectTask(domain: number, index: number): number;
  inspectTaskCpu(domain: number, index: number): number;
  /** The p-state that the domain was last known to be in. */
  inspectCurrentPState(domain: number): number;
  /** While utilization is tracked: the time of a CPU's latest sample, change of rate, or entry to or exit from idle. */
  inspectLastEventNs(domain: number, indexInDomain: number): bigint;
  inspectReadingCount(zone: number): number;
  inspectLastReading(zone: number): number;
  /** The caller gives the time, as reading the clock would touch the hardware. */
  inspectThrottledNs(nowNs: bigint): bigint;
  /** Whose timer is the first that is due. The time is in two parts, because a 64-bit argument is slow to pass. */
  inspectDueTimer(seconds: number, ns: number): TimerOwner;
}

export interface LinuxEntries {
  /**
   * Linux's cpufreq_update_util. Call it with interrupts masked, from any CPU, about `cpu`.
   * `utilization` is max(util_avg, util_est) plus the real-time and deadline averages, `runnable` is the same with
   * runnable_avg, and `reserved` is the SCHED_DEADLINE bandwidth. 1024 is the biggest CPU at its top speed.
   * `flags` is a set of UtilFlag.
   * If it returns true, call `runGovernorWork` from a thread. It returns false for that domain until then.
   */
  updateUtil(cpu: number, utilization: number, runnable: number, reserved: number, flags: number): number;
  /** Takes the sample that `updateUtil` asked for. Call it from a thread, with the same `cpu`. */
  runGovernorWork(cpu: number): void;
  /** Whether every domain's policy follows the scheduler's utilization, which Energy Aware Scheduling needs. */
  followsUtilization(): number;
}

export interface MetricsEntries {
  /**
   * Publishes a value for the policy to read. Returns EINVAL, and keeps the old value, if there is no such metric or the
   * value is outside its range.
   */
  metricSet(metric: number, value: number): Errno;
  /** Returns JSON, as `describeCatalog` does. Call it first, on an instance that is not booted. */
  describeMetrics(): number;
  inspectMetricCount(): number;
  inspectMetric(metric: number): number;
  /** The value that the metric had at the domain's latest sample. */
  inspectSampledMetric(domain: number, metric: number): number;
}

export interface NotifiersEntries {
  /** Reports each change of a target's value, as kind, index and value. Returns a handle, EINVAL, ENODEV or ENOMEM. */
  qosAddNotifier(kind: QosTargetKind, index: number): number;
  /** Reports each change of any device's, CPU's or power domain's latency limit, in the same form. */
  qosAddGlobalNotifier(): number;
  /** Reports the start and the end of each transition, as phase, old kHz, new kHz and error. */
  cpuFreqAddNotifier(domain: number): number;
  /** Reports each change of the named points, as change and handle. Returns EOPNOTSUPP if the image has no points. */
  oppAddNotifier(): number;
  /** Also discards the notifier's events that have not been taken. Returns ENOENT if the handle is not in use. */
  notifierRemove(handle: number): Errno;
  /** Takes the oldest event, and returns its notifier's handle. Returns ENOENT if there is no event. */
  notifierTakeEvent(): number;
  /** One of the four values of the event that was last taken, or 0 for another `position`. */
  notifierEventValue(position: number): number;
}

export interface OppEntries {
  /** Sets one parameter of the point that `oppRegisterDraft` will register. */
  oppSetDraft(parameter: number, value: number): Errno;
  /** Registers the draft, and starts an empty one. Returns a handle, ENOMEM, or EINVAL for an unsupported value. */
  oppRegisterDraft(): number;
  /** Returns EBUSY for the active point. */
  oppUnregister(handle: number): Errno;
  /** Replaces the active point. Handle -1 means no point. */
  oppSet(handle: number): Errno;
  /** A point's value for a parameter. Handle -1 gives the hardware's current value. */
  oppGet(handle: number, parameter: number): number;
  inspectActivePoint(): number;
  /** Null past the last parameter. */
  inspectPointParameter(parameter: number): number;
  inspectPointUnit(parameter: number): PointUnit;
  /** The name of a point that a driver or the boot table has registered, or else null. */
  inspectPointName(handle: number): number;
}

export interface QosEntries {
  /** A handle, or an errno: ENOMEM if all are in use, ENODEV if the device has been removed. */
  qosAdd(kind: QosTargetKind, index: number, value: number): number;
  /** After `timeoutUs`, unless that is 0, the request returns to the default. ENODEV if its device has been removed. */
  qosUpdate(handle: number, value: number, timeoutUs: number): Errno;
  qosRemove(handle: number): Errno;
  /** The aggregate value of the requests on a target. */
  qosValue(kind: QosTargetKind, index: number): number;
  qosOpen(qosClass: number): number;
  /** The address of the 16-byte buffer that `qosWrite` reads. */
  qosBuffer(): number;
  /** Returns ERANGE for a hex string that does not fit an s32. A value below -1 is ignored. */
  qosWrite(handle: number, length: number): Errno;
  /** One of a target's requests, lowest first, or null past the last. The next call overwrites the record. */
  inspectRequest(kind: QosTargetKind, index: number, position: number): number;
  /** A counter that increases whenever a request is added, changed or removed. */
  inspectRequestChanges(): number;
  /** The idle state that the CPU would choose under `limitUs` if its idle time were unlimited; -1 is polling. */
  inspectDeepestIdle(cpu: number, limitUs: number): number;
  /** The p-state that the policy's choice would lead to if `source` set no limit. Pass -1 to keep all the limits. */
  inspectTargetWithout(domain: number, source: number): number;
}

export interface RtosEntries {
  isWorkPending(): number;
  /**
   * Returns whether sleeping CPUs must wake to choose a state again, as after a limit change. Clears the request.
   * Call this after each work item and each public call. If it returns true, interrupt every idle CPU.
   */
  takeWakeRequest(): number;
  /** Allocates memory for the boot table. Pass the address to `boot`. */
  reserveBoardTable(bytes: number): number;
  /** Call this once, on CPU 0, before any other function. */
  boot(board: number): Errno;
  /** Runs one item of the workqueue. Call it from a thread, for as long as `isWorkPending`. */
  runPendingWork(cpu: number): void;
  /**
   * Call this just before WFI. `expectedUs` is the time to the RTOS's next timeout, or u32.MAX_VALUE.
   * If it returns true, no idle state wakes quickly enough: spin instead of executing WFI.
   */
  idleEnter(cpu: number, expectedUs: number): number;
  /** Call it first after WFI, before any interrupt handler. */
  idleExit(cpu: number): void;
  /** Call this for each CPU after a wake request. If true, give the CPU no more tasks, and have it call `cpuDepart`. */
  cpuIsLeaving(cpu: number): number;
  /** Call this on a leaving CPU, instead of `idleEnter`, once its tasks have moved. It may queue work for another CPU. */
  cpuDepart(cpu: number): void;
  /** Call it first on a CPU that has been started again. */
  cpuArrive(cpu: number): void;
  /** Task IDs run from 0 to below the boot table's `maxTasks`. A new task is asleep. Call this again if a task moves. */
  taskCreate(cpu: number, task: number, priority: number): void;
  taskWake(cpu: number, task: number): void;
  taskSleep(cpu: number, task: number): void;
  /** Call this for each interrupt that the SoC's drivers own. The timer's interrupt must go to CPU 0. */
  interrupt(cpu: number): void;
}

export interface SysfsEntries {
  /** Takes a separate reading, which no zone acts on. Call it from a thread. */
  thermalRead(): number;
  /** Reads the rate from the hardware. `cpuCtrlCurrentPoint` instead gives the p-state that was last set. */
  cpuFreqReadKhz(domain: number): number;
  cpuFreqResetStats(domain: number): Errno;
  cpuidleDisable(cpu: number, state: number, isDisabled: number): Errno;
  /** Replaces the limit from the boot parameter. -1 means no limit. */
  cpuSetResumeLatency(cpu: number, us: number): Errno;
  /** The slowest p-state that `source` allows; -1 stands for all sources together. */
  inspectFloor(domain: number, source: LimitSource): number;
  inspectCeiling(domain: number, source: LimitSource): number;
  /** The fastest p-state that the hardware offers, whatever the limits. */
  inspectTop(domain: number, isBoosted: number): number;
  /** The caller gives the time, as reading the clock would touch the hardware. */
  inspectTimeInStateNs(domain: number, pstate: number, nowNs: bigint): bigint;
  inspectTransitions(domain: number): number;
  /** Returns EFBIG if the domain has too many p-states for a transition table. */
  inspectTransitionsBetween(domain: number, from: number, to: number): bigint;
  inspectCpuidleEntries(cpu: number, state: number): bigint;
  inspectCpuidleNs(cpu: number, state: number): bigint;
  inspectCpuidleDisabled(cpu: number, state: number): number;
  /** The time at which the next timer expires, as in Linux's /proc/timer_list. */
  inspectNextTimerNs(): bigint;
  inspectResumeLatency(cpu: number): number;
}

export interface TestkitEntries {
  /** Returns JSON: the tunables that apply under every policy, and each policy with its traits and its own tunables. */
  describeCatalog(): number;
  inspectExactKhz(domain: number, rate: ExactRate): number;
  /** The floor or the ceiling of `source`; -1 stands for all sources together. */
  inspectExactLimitKhz(domain: number, source: LimitSource, isCeiling: number): number;
  /** The rate that the policy's choice would lead to if `source` set no limit. Pass -1 to keep all the limits. */
  inspectExactTargetWithout(domain: number, source: LimitSource): number;
  inspectPolicy(domain: number): number;
  inspectTunable(domain: number, policy: number, tunable: number): number;
  /** The number of decisions that the domain has made. The counter wraps. */
  inspectDecisionCount(domain: number): number;
  /** After a trap: the domain whose policy never returned, or -1. */
  inspectStuckDomain(): number;
  /** The domain's latest sample and choice. The next call overwrites the record. */
  inspectDecision(domain: number): number;
  /** A field of the domain's latest sample. */
  inspectSampleField(domain: number, field: SampleField): number;
  /** A probe of the domain's policy. */
  inspectProbe(domain: number, index: number): bigint;
  /** One of the domain's tasks, as twice its id, plus 1 if it is runnable; -1 past the last. */
  inspectTask(domain: number, index: number): number;
  inspectTaskCpu(domain: number, index: number): number;
  /** The p-state that the domain was last known to be in. */
  inspectCurrentPState(domain: number): number;
  /** While utilization is tracked: the time of a CPU's latest sample, change of rate, or entry to or exit from idle. */
  inspectLastEventNs(domain: number, indexInDomain: number): bigint;
  inspectReadingCount(zone: number): number;
  inspectLastReading(zone: number): number;
  /** The caller gives the time, as reading the clock would touch the hardware. */
  inspectThrottledNs(nowNs: bigint): bigint;
  /** Whose timer is the first that is due. The time is in two parts, because a 64-bit argument is slow to pass. */
  inspectDueTimer(seconds: number, ns: number): TimerOwner;
  /**
   * Publishes a value for the policy to read. Returns EINVAL, and keeps the old value, if there is no such metric or the
   * value is outside its range.
   */
  metricSet(metric: number, value: number): Errno;
  /** Returns JSON, as `describeCatalog` does. Call it first, on an instance that is not booted. */
  describeMetrics(): number;
  inspectMetricCount(): number;
  inspectMetric(metric: number): number;
  /** The value that the metric had at the domain's latest sample. */
  inspectSampledMetric(domain: number, metric: number): number;
  /** Allocates memory for the boot table. Pass the address to `boot`. */
  reserveBoardTable(bytes: number): number;
  boot(board: number): Errno;
  /** For a replay of a domain that runs between its p-states. Call it before `start`, with the same `index`. */
  useContinuousRates(domain: number, index: number): void;
  /** Sets the exact rates for the next `replay` of such a domain. */
  setExactRates(domain: number, currentKhz: number, floorKhz: number, ceilingKhz: number): void;
  /** Starts a policy from the p-state at `index`. */
  start(domain: number, policy: number, index: number): number;
  /** Call this after a change of tunable, limit or metric. */
  reevaluate(domain: number): number;
  tune(domain: number, policy: number, tunable: number, value: number): Errno;
  setLimits(domain: number, minKhz: number, maxKhz: number): void;
  setTemperature(domain: number, millicelsius: number): void;
  setResponseFrequency(domain: number, hz: number): void;
  /** Overrides the PELT utilization. Pass -1 to use the measured value again. */
  setUtilization(domain: number, utilization: number): void;
  /** Sets a field for a replay. The runnable and the reserved utilization also hold in measured samples. */
  setSampleField(domain: number, field: SampleField, value: number): void;
  clearTasks(domain: number): void;
  addTask(domain: number, id: number, priority: number, isRunnable: number, cpu: number): void;
  /** Wakes a task or puts it to sleep, as the RTOS's task hooks do. */
  setRunnable(domain: number, id: number, isRunnable: number): number;
  nextTickUs(domain: number): number;
  /** Advances time at a load, then expires the policy's timer. With `drivesTask`, task 0 is runnable if the load is > 0. */
  tick(domain: number, elapsedNs: number, loadPpm: number, drivesTask: number): number;
  /** Runs the policy on a recorded sample instead of a measured one. */
  replay(domain: number, record: number): number;
  readProbe(domain: number, index: number): number;
}

export interface PolicyOnlyEntries {
  /** Returns JSON, as `describeCatalog` does. Call it first, on an instance that is not booted. */
  describeMetrics(): number;
  /**
   * Publishes a value for the policy to read. Returns EINVAL, and keeps the old value, if there is no such metric or the
   * value is outside its range.
   */
  metricSet(metric: number, value: number): Errno;
  /** Call this when a busy CPU has run out of work. */
  policyIdleEnter(cpu: number, nowNs: bigint): void;
  /** Call this when an idle CPU wakes. If that makes a tick due, call `policyTick` before you report the waking task. */
  policyIdleExit(cpu: number, nowNs: bigint): void;
  /** The time at which to call `policyTick`, which may have passed. It is UINT64_MAX if no tick is needed. */
  policyNextTickNs(): bigint;
  /** Call this when the clock has changed to the p-state `current`. */
  policySetCurrent(current: number, nowNs: bigint): void;
  /**
   * Starts the policy in the p-state `current`, with every CPU busy. From now on, report each event as it happens, and
   * after each call read `policyTarget` and `policyNextTickNs`.
   */
  policyStartEvents(nowNs: bigint, current: number): Errno;
  /** The p-state to be in, within min-freq, max-freq and the thermal trips. */
  policyTarget(): number;
  /** Call this when a task has ended. Its number is then free for another task. */
  policyTaskRemove(task: number): void;
  /** Call this when a task that `policyTaskUpdate` has added becomes ready, or blocks. */
  policyTaskSetRunnable(cpu: number, task: number, isRunnable: number, nowNs: bigint): void;
  /** Adds a task, or changes its CPU or priority, without calling the policy. `task` is below DOWNCLOCK_MAX_TASKS. */
  policyTaskUpdate(cpu: number, task: number, priority: number, isRunnable: number): void;
  /** Call this once the time that `policyNextTickNs` gives has come. The calling CPU must not count as idle. */
  policyTick(nowNs: bigint): void;
  /** Call this once, before any other function. */
  boot(board: number): Errno;
  /** Starts the policy on a domain that is in the p-state `current`. The first sample is measured from `nowUs`. */
  policyStart(domain: number, nowUs: bigint, current: number): Errno;
  /**
   * Returns the p-state to switch to, within min-freq, max-freq and the thermal trips, or EINVAL. Call it once every
   * interval. Pass the busiest CPU's load since the last call in parts per million, whether any CPU idled in that time,
   * and the current p-state.
   */
  policySelect(domain: number, nowUs: bigint, loadPpm: number, hasIdled: number, current: number): number;
  /**
   * Gives the domain's thermal trips, and the policy, one reading of the sensor. Pass i32.MIN_VALUE if the read failed.
   * Call it at start-up, and then as often as `policyTemperaturePollMs` says: a passive trip takes one step at each call.
   * The new ceiling holds from the next choice on, and wins over min-freq.
   */
  policySetTemperature(domain: number, millicelsius: number): Errno;
  /** The milliseconds until the domain needs its next reading, or EINVAL. The time is shorter while a trip is active. */
  policyTemperaturePollMs(domain: number): number;
  /** Whether a critical trip is active. If so, the domain is held at its slowest p-state: shut the system down. */
  policyIsCritical(domain: number): number;
  inspectFloor(domain: number): number;
  inspectCeiling(domain: number): number;
  inspectNextTickUs(domain: number): number;
  inspectUtilization(domain: number): number;
}
