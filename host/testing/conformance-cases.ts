import fc from "fast-check";
import { deriveThresholds } from "../board/thresholds.js";
import { formatHz } from "../common/units.js";
import type { MetricInfo } from "../firmware/catalog.js";
import { type DomainRecord, NO_SLEEP } from "../machine/boot-table.js";
import type { Step } from "./steps.js";

export const TASKS = { realTime: -1, urgent: 0, routine: 1, background: 5 };

/** A p-state table, the starting p-state, and the steps to feed to the policy. */
export interface Case {
  readonly table: DomainRecord;
  readonly start: number;
  readonly steps: readonly Step[];
}

/** Tables that range from a few MHz to a few GHz, fastest first, with the thresholds that `port` would write. */
const tables: fc.Arbitrary<DomainRecord> = fc
  .record({
    multiples: fc.uniqueArray(fc.integer({ min: 1, max: 100 }), { minLength: 1, maxLength: 32, size: "medium" }),
    unitHz: fc.constantFrom(10e6, 1e6, 50e6),
    transitionLatencyUs: fc.constantFrom(0, 20, 300, 5000),
    sleep: fc.constantFrom(NO_SLEEP, { sleepResidencyUs: 500, sleepLatencyUs: 300 }),
    // The fastest p-state is always efficient.
    inefficient: fc.uniqueArray(fc.integer({ min: 1, max: 31 }), { maxLength: 6 }),
  })
  .map(({ multiples, unitHz, transitionLatencyUs, sleep, inefficient }) => {
    const rates = multiples.map((multiple) => multiple * unitHz).sort((a, b) => b - a);
    const thresholds = deriveThresholds(rates);
    const pstates = rates.map((hz, index) => {
      const volts = 0.8 + (0.5 * hz) / (rates[0] ?? hz);
      const [microvolts, microwatts] = [Math.round(volts * 1e6), Math.round(hz * 4e-4 * volts * volts)];
      const idleMicrowatts = Math.round(microwatts / 10);
      return {
        hz,
        microvolts,
        microwatts,
        idleMicrowatts,
        loadThreshold: thresholds[index] ?? 0,
        isTurbo: 0,
        isInefficient: Number(inefficient.includes(index)),
      };
    });
    return { pstates, transitionLatencyUs, ...sleep, capacity: 1024, isCapacityKnown: 1, cpuCount: 1 };
  });

const loads = fc.oneof(fc.integer({ min: 0, max: 100 }), fc.constantFrom(0, 100, 0.01, 99.99));
const tasks = fc.constantFrom(...Object.keys(TASKS));
const utilizations = fc.oneof(fc.constant(0), fc.integer({ min: 0, max: 1024 }));
const megahertz = fc.integer({ min: 0, max: 5000 }).map((mhz) => `${mhz}MHz`);

const steps: fc.Arbitrary<Step> = fc.oneof(
  { weight: 12, arbitrary: loads },
  // A real board can have zero time between two samples, or an hour of skipped ticks.
  fc.record({ load: loads, elapsed: fc.constantFrom("1ms", "0s", "30us", "1s", "1h") }),
  fc.record({ wake: tasks }),
  fc.record({ sleep: tasks }),
  fc.record({ runnableUtilization: utilizations, reservedUtilization: utilizations }, { requiredKeys: [] }),
  fc.record({ limits: fc.record({ min: megahertz, max: megahertz }, { requiredKeys: [] }) }),
  fc.record({ temperature: fc.integer({ min: -40, max: 125 }).map((celsius) => `${celsius}C`) }),
  fc.record({ response: fc.constantFrom(null, "2Hz", "50Hz", "1000Hz", "2GHz") }),
  fc.record({ set: fc.record({ "power-source": fc.constantFrom("ac", "battery", "unknown") }) }),
);

function casesOf(stepOf: fc.Arbitrary<Step>, maxLength: number): fc.Arbitrary<Case> {
  return fc
    .record({ table: tables, start: fc.nat(31), steps: fc.array(stepOf, { maxLength, size: "max" }) })
    .map((testCase) => ({ ...testCase, start: testCase.start % testCase.table.pstates.length }));
}

/** A step that sets one metric, often to an end of its range. */
function metricSteps({ name, min, max, initial }: MetricInfo): fc.Arbitrary<Step> {
  const values = fc.oneof(fc.constantFrom(initial, min, max), fc.integer({ min, max }));
  return values.map((value) => ({ metrics: { [name]: value } }));
}

/** Cases with every kind of step, for a policy that has these custom metrics. */
export function anyCase(metrics: readonly MetricInfo[] = []): fc.Arbitrary<Case> {
  if (metrics.length === 0) return casesOf(steps, 60);
  return casesOf(fc.oneof({ weight: 5, arbitrary: steps }, fc.oneof(...metrics.map(metricSteps))), 60);
}

/** Cases that have only load steps, so no limit or request can rule out a p-state. */
export const plainCase = casesOf(loads, 20);

/** Formats a case as the arguments of a unit test that reproduces it. */
export function describeCase(
  { table, start, steps: fed }: Case,
  tasksOption: object | undefined,
  set: object = {},
): string {
  const rates = table.pstates.map(({ hz }) => formatHz(hz).replace(" ", ""));
  const latency = table.transitionLatencyUs > 0 ? { transitionLatency: `${table.transitionLatencyUs}us` } : {};
  const sleep =
    table.sleepLatencyUs > 0
      ? { sleepResidency: `${table.sleepResidencyUs}us`, sleepLatency: `${table.sleepLatencyUs}us` }
      : {};
  const options = {
    pstates: rates.map((frequency, index) =>
      table.pstates[index]?.isInefficient ? { frequency, isEfficient: false } : frequency,
    ),
    ...(start > 0 ? { start: rates[start] } : {}),
    ...latency,
    ...sleep,
    tasks: tasksOption,
    ...(Object.keys(set).length > 0 ? { set } : {}),
  };
  const source = (value: unknown): string =>
    JSON.stringify(value)
      .replace(/"(\w+)":/g, "$1: ")
      .replaceAll(",", ", ");
  return `options: ${source(options)}\nfeed:    ${source(fed)}`;
}
