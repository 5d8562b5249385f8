// The simulator as a SoC's model sees it. These interfaces leave out everything that belongs to the operating system,
// the recorder or the bus. Models import them from host/soc/index.ts.

import type { IdleState } from "../board/power-model.js";
import type { FaultSource } from "./faults.js";
import type { Cause } from "./violation.js";

/** A callback at a virtual time. Create an alarm once, and set it again for each use. */
export interface Alarm {
  readonly isSet: boolean;
  /** Replaces any earlier setting. Alarms that are due at the same time fire in the order in which they were set. */
  setAt(dueNs: number): void;
  setIn(delayNs: number): void;
  cancel(): void;
}

/** Virtual time, in whole nanoseconds since reset. */
export interface Clock {
  readonly nowNs: number;
  alarm(fire: () => void): Alarm;
}

/** A CPU's power supply, if the supply can sleep too. */
export interface CpuSupply {
  /** Handles a wake-up event. Returns the time at which the CPU has power, which may be in the past. */
  wake(): number;
}

export interface Cpu {
  readonly index: number;
  /** The states that the SoC's power model declares for this CPU, shallowest first. */
  readonly idleStates: readonly IdleState[];
  /** True from WFI until the CPU runs again. */
  readonly isAsleep: boolean;
  /** Whether the CPU is asleep and has had no wake-up event. */
  readonly staysAsleep: boolean;
  /** Whether a task is ready to run on this CPU. */
  readonly hasWork: boolean;
  /** False while the CPU sleeps or runs the firmware. */
  readonly isRunningTask: boolean;
  /** Sets the level of the CPU's interrupt input. Only an interrupt controller calls this. */
  setInterruptLine(isHigh: boolean): void;
  /** Sends the CPU a wake-up event. */
  wake(): void;
  /** Calls `listener` on each wake-up event that ends a WFI. The CPU may still be on its way to sleep. */
  onWakeEvent(listener: () => void): void;
  /** Calls `listener` each time that the CPU is about to run again after a WFI. */
  onResume(listener: () => void): void;
  /** Makes the CPU wait for `supply` each time that it wakes. */
  addSupply(supply: CpuSupply): void;
}

/**
 * The clock that a group of CPUs share. Each call sets one independent fact, so the calls may come in any order.
 * The simulator takes the CPUs' power from the SoC's power model.
 */
export interface FrequencyDomain {
  /** The rate at which the CPUs run now. */
  readonly hz: number;
  /** The clock has switched to `hz`. The first call sets the boot rate, and each later call counts as a transition. */
  setRate(hz: number): void;
  /** The CPUs run at `hz` on the way to another rate, such as from a bypass clock while a PLL locks. */
  setTemporaryRate(hz: number): void;
  /** Sets the voltage for the power model. A domain that never calls this has the voltage of its current p-state. */
  setVoltage(microvolts: number): void;
  /** While this is true, time and energy count as the cost of a transition. */
  setInTransition(isInTransition: boolean): void;
}

/** A part whose current state the simulator has to know. The part starts in state 0. */
export interface StateTracker {
  enter(state: number): void;
}

/** A power domain whose time in each state appears in results and traces. */
export interface PowerDomainSpec {
  readonly name: string;
  /** The names of the states. The first is the state at reset. */
  readonly states: readonly string[];
  /** Whether results also say how often each state was entered. */
  readonly countsEntries?: boolean;
  /** Traces leave out a domain that is always on. */
  readonly isAlwaysOn?: boolean;
}

export interface Hardware {
  readonly clock: Clock;
  readonly faults: FaultSource;
  readonly cpus: readonly Cpu[];
  cpu(index: number): Cpu;
  /** Domains are numbered as in the board. */
  domain(index: number): FrequencyDomain;
  /** Shared loads are numbered as in the power model. */
  sharedLoad(index: number): StateTracker;
  addPowerDomain(spec: PowerDomainSpec): StateTracker;
  /** Reads the die's temperature sensor, in m°C. Returns undefined if the sensor is broken. */
  readTemperature(): number | undefined;
  /** The firmware's latest register access, as the cause of a violation that concerns no particular register. */
  latestAccess(): Cause;
  /** Ends the run, because a register write has turned off or reset the board. */
  powerOff(): never;
}
