import type { BoardOnSoc } from "../board/open.js";
import { atRailVoltage, preferMeasured } from "../board/power-model.js";
import { fullWattsOf } from "../board/reference.js";
import type { Diagnostic } from "../common/diagnostic.js";
import { sum } from "../common/sum.js";
import { formatCelsius } from "../common/units.js";
import { ASSUMED_HEAT } from "../sim/heat.js";
import type { Plan } from "../workloads/workload.js";

/** A sensor may round its reading up by less than this. */
const SENSOR_ERROR_MILLICELSIUS = 1000;

/** Says so if the assumed heatsink keeps the die below a trip that throttles, or below every trip, under any load. */
export function notesOnUnreachableTrips(opened: BoardOnSoc, { actions = [], tasks }: Plan): Diagnostic[] {
  const { heat } = opened.board;
  if (!heat || heat.kelvinPerWatt !== undefined) return [];
  // A workload that sets the ambient can reach trips that the board's own ambient cannot.
  if (actions.some(({ text }) => /^\s*ambient\s/i.test(text))) return [];
  const fullWatts = fullWattsOf(opened);
  const ambient = heat.ambientMillicelsius ?? ASSUMED_HEAT.ambientMillicelsius;
  const maxWatts = maxWattsOf(opened, Math.max(1, ...tasks.map(({ powerFactor = 1 }) => powerFactor)));
  const rise = fullWatts > 0 ? (1000 * ASSUMED_HEAT.riseKelvin * maxWatts) / fullWatts : 0;
  const limit = ambient + 100 * Math.round(rise / 100);

  const trips = heat.zones.flatMap((zone) => zone.trips).sort((a, b) => a.millicelsius - b.millicelsius);
  const trip = trips.find(
    ({ kind, millicelsius }, index) =>
      millicelsius >= limit + SENSOR_ERROR_MILLICELSIUS && (index === 0 || kind !== "critical"),
  );
  if (!trip) return [];
  const which = trip === trips[0] ? "any trip: the first is" : "the trip";
  return [
    {
      severity: "note",
      message: `with the assumed heatsink and an ambient of ${formatCelsius(ambient)}, the die settles at ${formatCelsius(limit)} under full load, so it cannot reach ${which} at ${formatCelsius(trip.millicelsius)}`,
      remedy:
        "give your board's ambient and thermal resistance in a /heat node, as docs/reference/heat.md in the downclock package shows",
    },
  ];
}

/** The most power that the board can draw: every CPU busy at its costliest p-state, and every shared part on. */
function maxWattsOf({ board, soc }: BoardOnSoc, powerFactor: number): number {
  const power = soc.power(board);
  const cpuWatts = board.domains.map((domain, index) => {
    const { cpus, pstates, regulatorDomain } = domain;
    const sharers = board.domains.filter(
      (other) => other !== domain && other.regulatorDomain === (regulatorDomain ?? -1),
    );
    const othersNeed = Math.max(
      0,
      ...sharers.flatMap((other) => other.pstates.map(({ microvolts = 0 }) => microvolts)),
    );
    const watts = pstates.map((pstate) => {
      const microvolts = othersNeed > (pstate.microvolts ?? 0) ? othersNeed : pstate.microvolts;
      const modelled = power.cpuPower(index, pstate.hz, microvolts);
      const onRail = atRailVoltage(pstate, microvolts);
      const busyWatts = powerFactor * preferMeasured(modelled, onRail).runningWatts;
      return cpus.length * busyWatts + (onRail.clusterMicrowatts ?? 0) / 1e6;
    });
    return Math.max(...watts);
  });
  return sum([...cpuWatts, ...(power.sharedLoads?.() ?? []).map(({ watts }) => Math.max(...watts))]);
}
