// /sys/class/thermal

import type { TripDescription, ZoneDescription } from "../../board/board.js";
import { LimitSource } from "../../firmware/abi.js";
import type { FrequencyControl } from "../../machine/frequency.js";
import type { Machine } from "../../machine/machine.js";
import { readOnly } from "./attributes.js";
import { type Attribute, errnoError, type Folder, numbered } from "./tree.js";

type Zone = Pick<ZoneDescription, "name" | "trips">;

/** The value that the firmware returns when it has no reading. */
const NO_TEMPERATURE = -(2 ** 31);

function readTemperature(machine: Machine): number {
  const millicelsius = machine.firmware.call((entries) => entries.thermalRead());
  if (millicelsius === NO_TEMPERATURE) throw errnoError("EAGAIN", "the sensor does not respond");
  return millicelsius;
}

/** Removes duplicates: the board lists a trip once for each frequency domain that it cools. */
function distinct(trips: readonly TripDescription[]): TripDescription[] {
  return [...new Map(trips.map((trip) => [[trip.kind, trip.millicelsius].join(), trip])).values()];
}

function tripFiles({ kind, millicelsius, releaseMillicelsius }: TripDescription, index: number): [string, Attribute][] {
  // Linux releases a trip only below its hysteresis band. So a release 1 m°C under a round figure is shown with the
  // hysteresis of that round figure.
  const band = millicelsius - releaseMillicelsius;
  const hysteresis = Math.max(0, band - Number(kind !== "cap" || band % 1000 === 1));
  const type = kind === "critical" || kind === "active" ? kind : "passive";
  return [
    [`trip_point_${index}_type`, readOnly("passive, active or critical", () => type)],
    [`trip_point_${index}_temp`, readOnly("m°C: the trip temperature", () => millicelsius)],
    [`trip_point_${index}_hyst`, readOnly("m°C: the hysteresis below the trip temperature", () => hysteresis)],
  ];
}

function zoneFolder(machine: Machine, { name = "cpu-thermal", trips }: Zone): Folder {
  return () => ({
    type: readOnly("the zone's name", () => name),
    temp: readOnly("m°C: a new reading of the sensor", () => readTemperature(machine)),
    ...Object.fromEntries(distinct(trips).flatMap(tripFiles)),
  });
}

function coolingFolder(domain: FrequencyControl): Folder {
  return () => ({
    type: readOnly("the frequency domain that this device throttles", () => `cpufreq-cpu${domain.cpus[0]}`),
    max_state: readOnly("the highest cooling state", () => domain.pstates.length - 1),
    cur_state: readOnly("the number of fastest p-states that thermal limits forbid", () =>
      domain.pstates.findIndex(({ hz }) => hz === domain.limits(LimitSource.Thermal).maxHz),
    ),
  });
}

export function thermalFolder(machine: Machine): Folder {
  const { heat } = machine.setup.board;
  if (!heat) return () => ({});
  const zones: readonly Zone[] = heat.zones.length > 0 ? heat.zones : [{ trips: [] }];
  return () => ({
    ...numbered("thermal_zone", zones, (zone) => zoneFolder(machine, zone)),
    ...numbered("cooling_device", machine.domains, coolingFolder),
  });
}
