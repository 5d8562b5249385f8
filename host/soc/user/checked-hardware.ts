// Checks the values that a user's model gives the simulator. For speed, the simulator itself takes them on trust.

import { InputError } from "../../common/diagnostic.js";
import type { Alarm, Clock, FrequencyDomain, Hardware } from "../../sim/hardware.js";

/** An alarm that fires this often while no time passes would go on for ever. */
const MAX_FIRINGS_AT_ONE_TIME = 100_000;

export function withCheckedHardware<Context extends Hardware>(context: Context): Context {
  return { ...context, clock: checkedClock(context.clock), domain: (index) => checkedDomain(context.domain(index)) };
}

function checkedClock(clock: Clock): Clock {
  return {
    get nowNs() {
      return clock.nowNs;
    },
    alarm: (fire) => checkedAlarm(clock, fire),
  };
}

function checkedAlarm(clock: Clock, fire: () => void): Alarm {
  if (typeof fire !== "function") throw new InputError("an alarm needs a function", "write clock.alarm(() => …)");
  let [firedNs, firings] = [-1, 0];
  const alarm = clock.alarm(() => {
    firings = clock.nowNs === firedNs ? firings + 1 : 1;
    firedNs = clock.nowNs;
    fire();
  });
  const setAt = (dueNs: number): void => {
    if (typeof dueNs !== "number" || Number.isNaN(dueNs)) {
      throw new InputError(`an alarm is set to the time ${dueNs}`, "pass a number of nanoseconds");
    }
    if (dueNs <= firedNs && firings >= MAX_FIRINGS_AT_ONE_TIME) {
      throw new InputError("an alarm keeps firing while no time passes", "set it at least 1 ns ahead, or not at all");
    }
    // Virtual time is in whole nanoseconds.
    alarm.setAt(Math.ceil(dueNs));
  };
  return {
    get isSet() {
      return alarm.isSet;
    },
    setAt,
    setIn: (delayNs) => setAt(clock.nowNs + delayNs),
    cancel: () => alarm.cancel(),
  };
}

function checkedDomain(domain: FrequencyDomain): FrequencyDomain {
  return {
    get hz() {
      return domain.hz;
    },
    setRate: (hz) => domain.setRate(checkAtLeast(1, "a rate in Hz", hz)),
    setTemporaryRate: (hz) => domain.setTemporaryRate(checkAtLeast(1, "a rate in Hz", hz)),
    setVoltage: (microvolts) => domain.setVoltage(checkAtLeast(0, "a voltage in µV", microvolts)),
    setInTransition: (isInTransition) => domain.setInTransition(isInTransition),
  };
}

function checkAtLeast(min: number, what: string, value: number): number {
  if (Number.isFinite(value) && value >= min) return value;
  const remedy = "correct the value; if the driver's write has caused it, throw a Violation instead";
  throw new InputError(`${what} must be a number from ${min} up, but it is ${value}`, remedy);
}
