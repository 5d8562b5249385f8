// The checks of the thermal driver. Each replaces the board's thermal zones with its own.

import type { DomainDescription, HeatDescription, TripDescription } from "../../board/board.js";
import { sum } from "../../common/sum.js";
import { formatCelsius } from "../../common/units.js";
import { execute } from "../../console/console.js";
import { FirmwareError } from "../../machine/firmware-error.js";
import { workloadOf } from "../../run/workloads.js";
import { SHUTDOWN } from "../../sim/heat.js";
import type { Check, Outcome, Subject } from "./subject.js";
import { busyWorkload, MS, SECOND, Trial } from "./trial.js";

// Temperatures are in m°C.
const PASSIVE_TRIP = 80_000;
const CRITICAL_TRIP = 90_000;
const SENSOR_TOLERANCE = 1000;
const CONTROL_TOLERANCE = 3000;
const MIN_AMBIENT = -15_000;

const CRITICAL: TripDescription = { kind: "critical", millicelsius: CRITICAL_TRIP, releaseMillicelsius: CRITICAL_TRIP };

/** By default the die reaches the ambient temperature within a second, whatever its power. */
function heatWith(trip: TripDescription, kelvinPerWatt = 0.001, timeConstantMs = 100): HeatDescription {
  return {
    zones: [{ pollMs: 250, activePollMs: 250, failsSafe: false, trips: [trip] }],
    kelvinPerWatt,
    timeConstantMs,
  };
}

function idleTrial(subject: Subject): Trial {
  return new Trial(subject, { policy: "on-demand", workload: workloadOf("idle"), heat: heatWith(CRITICAL) });
}

/** A SoC that has no thermal driver does not boot on a board that has a trip. */
function ifHasSensor(check: Check): Check {
  return (subject) => {
    try {
      idleTrial(subject);
    } catch (error) {
      if (error instanceof FirmwareError && /ENODEV/.test(error.message))
        return { skipped: "the SoC has no thermal driver" };
      throw error;
    }
    return check(subject);
  };
}

function holdAt(trial: Trial, millicelsius: number): void {
  trial.activity = `holding the die at ${formatCelsius(millicelsius)}`;
  trial.machine.hardware.setAmbient(millicelsius);
  trial.run(2100 * MS);
}

export const checkTemperature = ifHasSensor((subject): Outcome => {
  let reading: number | undefined;
  const trial = new Trial(subject, {
    policy: "on-demand",
    workload: busyWorkload([0]),
    heat: heatWith(CRITICAL),
    onDecision: ({ millicelsius }) => {
      reading = millicelsius;
    },
  });
  const temperatures = [-20_000, 25_000, 85_000];
  for (const millicelsius of temperatures) {
    holdAt(trial, millicelsius);
    if (reading !== undefined && Math.abs(reading - millicelsius) < SENSOR_TOLERANCE) continue;
    const message = `the policy is told ${reading === undefined ? "no temperature" : formatCelsius(reading)}`;
    trial.fail(message, "convert the sensor's code to m°C, to within 1 K", trial.latest.read);
  }
  return { cases: temperatures.length };
});

/** The power that heats the die while the CPUs of domain 0 are busy at `hz`. */
function wattsAt(subject: Subject, { cpus }: DomainDescription, hz: number): number {
  const trial = new Trial(subject, {
    policy: "performance",
    workload: busyWorkload(cpus),
    set: { "max-freq": `${hz}Hz` },
  });
  const joules = (): number => sum(trial.system.platform.domains.map((domain) => domain.joules()));
  trial.run(SECOND);
  const before = joules();
  trial.run(SECOND);
  return joules() - before;
}

/** The thermal resistance is chosen so that the fastest p-state settles above the trip, and the slowest below it. */
export const checkThrottling = ifHasSensor((subject): Outcome => {
  const domain = subject.loaded.board.domains[0] as DomainDescription;
  const rates = domain.pstates.filter(({ isTurbo }) => !isTurbo).map(({ hz }) => hz);
  const [fastest = 0, slowest = 0] = [rates[0], rates.at(-1)];
  const [high, low] = [wattsAt(subject, domain, fastest), wattsAt(subject, domain, slowest)];
  const kelvinPerWatt = Math.max(50 / (high + low), 10 / (high - low));
  const ambient = Math.round(PASSIVE_TRIP - (1000 * kelvinPerWatt * (high + low)) / 2);
  if (high <= low || ambient < MIN_AMBIENT) return { skipped: "the p-states of domain 0 differ too little in power" };

  const trip = {
    millicelsius: PASSIVE_TRIP,
    releaseMillicelsius: PASSIVE_TRIP - 2000,
    maxState: domain.pstates.length - 1,
  };
  const heat = { ...heatWith({ kind: "passive", ...trip }, kelvinPerWatt, 10_000), ambientMillicelsius: ambient };
  const trial = new Trial(subject, { policy: "performance", workload: busyWorkload(domain.cpus), heat });
  const heatSoFar = (): { readonly finalCelsius: number; readonly throttledUs: number } =>
    trial.machine.result().heat ?? { finalCelsius: 0, throttledUs: 0 };
  const remedy = "make the driver read the sensor's present value";

  trial.activity = `running at full load, with a passive trip at ${formatCelsius(PASSIVE_TRIP)}`;
  trial.run(40 * SECOND);
  for (let second = 0; second < 60; second++) {
    trial.run(SECOND);
    const millicelsius = 1000 * heatSoFar().finalCelsius;
    if (Math.abs(millicelsius - PASSIVE_TRIP) <= CONTROL_TOLERANCE) continue;
    trial.fail(`the die is at ${formatCelsius(millicelsius)}, more than 3 K from the trip`, remedy, trial.latest.read);
  }

  trial.activity = "cooling down after a passive trip";
  trial.machine.hardware.setAmbient(ambient - 45_000);
  trial.run(10 * SECOND);
  const { throttledUs } = heatSoFar();
  trial.run(10 * SECOND);
  if (heatSoFar().throttledUs > throttledUs) trial.fail("the CPUs are still throttled", remedy, trial.latest.read);
  trial.expectRate(0, fastest);
  return { cases: 1 };
});

export const checkShutdown = ifHasSensor((subject): Outcome => {
  const trial = idleTrial(subject);
  holdAt(trial, CRITICAL_TRIP - 2000);
  trial.activity = `holding the die above a critical trip at ${formatCelsius(CRITICAL_TRIP)}`;
  const { machine } = trial;
  machine.hardware.setAmbient(CRITICAL_TRIP + 2000);
  machine.run(2 * SECOND);
  if (machine.runner.violation?.rule === SHUTDOWN.name) return { cases: 1 };
  const remedy = "make shutDown write the register for which the model calls powerOff";
  return trial.fail("the board is still running", remedy, trial.latest.access);
});

export const checkSensorFailure = ifHasSensor((subject): Outcome => {
  const trial = idleTrial(subject);
  trial.activity = "running with a broken sensor";
  trial.call((machine) => execute(machine, "sensor break"));
  trial.run(3 * SECOND);
  const { lines } = trial.system.log;
  if (lines.length === 1 && lines[0]?.message.includes("sensor")) return { cases: 1 };
  const message = `the firmware has logged ${lines.length} lines, and not one that says that the sensor has failed`;
  return trial.fail(
    message,
    "return NO_TEMPERATURE if the sensor gives no reading, and log nothing",
    trial.latest.read,
  );
});
