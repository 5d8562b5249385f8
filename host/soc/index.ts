// `downclock/soc`: the types and helpers that a SoC is written against. Everything here is public: see docs/reference/soc.md.

export {
  type Board,
  type CpuDescription,
  type DomainDescription,
  fastestHz,
  type IdleStateDescription,
  type PStateDescription,
  type TripDescription,
  type ZoneDescription,
} from "../board/board.js";
export type { IdleDomain, IdleHierarchy, IdleLevel } from "../board/idle-hierarchy.js";
export {
  type IdleState,
  type Power,
  type PowerModel,
  type SharedLoad,
  WFI,
} from "../board/power-model.js";
export { type Diagnostic, InputError } from "../common/diagnostic.js";
export { formatHex, formatHz, formatTime, formatVolts, plural } from "../common/units.js";
export { OFFLINE, POLL } from "../sim/cpu.js";
export type { FaultSource, FaultTrigger } from "../sim/faults.js";
export type {
  Alarm,
  Clock,
  Cpu,
  CpuSupply,
  FrequencyDomain,
  Hardware,
  PowerDomainSpec,
  StateTracker,
} from "../sim/hardware.js";
export type { InterruptController, InterruptLine } from "../sim/interrupts.js";
export { Oscillator } from "../sim/oscillator.js";
export { Rail } from "../sim/rail.js";
export {
  bit,
  type Field,
  type FieldSpec,
  field,
  type Peripheral,
  type Register,
  register,
} from "../sim/register.js";
export { NEVER } from "../sim/time.js";
export { type Cause, type Rule, Violation } from "../sim/violation.js";
export { continuousFault, delayFault, type FaultKinds, probabilisticFault } from "../workloads/faults.js";
export { type BootRecord, defineBootRecord, type Fields } from "./boot-record.js";
export { Counter } from "./counter.js";
export {
  type Device,
  type DeviceContext,
  type DeviceModel,
  type DeviceType,
  defineDevice,
  type SocContext,
} from "./device.js";
export type { DevicetreeNode, DevicetreeReader } from "./devicetree.js";
export { computed, constant, U32_RANGE } from "./fields.js";
export { FormulaPowerModel } from "./formula-power.js";
export type { SocModel } from "./model.js";
export { Ratings } from "./ratings.js";
export { createRegisters, type RegisterBlock, type RegisterHooks, type RegisterMap } from "./register-map.js";
export { defineSoc, extendSoc, type Soc, type SocDefinition } from "./soc.js";
