import { createContext, Script } from "node:vm";
import { Source } from "../common/source.js";
import { Machine } from "../machine/machine.js";
import type { Result, ViolationReport } from "../result/result.js";
import { SHUTDOWN } from "../sim/heat.js";
import { readScenario } from "../workloads/scenario.js";
import { shrink } from "./shrink.js";
import { type StressCase, type StressTarget, stressCaseOf } from "./stress-case.js";

export interface Failure {
  readonly seed: number;
  readonly violation: ViolationReport;
  /** The text of a workload file that breaks the same rule. */
  readonly workload: string;
}

/** Never reached: a run ends much earlier, when the firmware has recovered or has failed to. */
const MAX_DURATION = "1d";
/** The wall-clock time after which a run counts as hung. A seed normally takes tens of milliseconds. */
const DEFAULT_TIMEOUT_MS = 60_000;
const HANG = "hang";
const STEP_NS = 50e6;
/** The coarsest sensor has steps of 1.7 °C. */
const CRITICAL_MARGIN_CELSIUS = 2;

/** Runs one generated case for each seed on one board and its firmware. */
export class Stress {
  private readonly target: StressTarget;

  /** `machine` is the freshly booted board. The cases switch its policy only if `switchesPolicy` is true. */
  constructor(
    private readonly machine: Machine,
    switchesPolicy: boolean,
    private readonly timeoutMs = DEFAULT_TIMEOUT_MS,
  ) {
    const { board, soc, socs } = machine.setup;
    const faults = machine.runner.applyAction(({ platform }) => [...platform.faults.possible].sort()) ?? [];
    const governors = switchesPolicy ? machine.catalog.policies : [];
    this.target = {
      board,
      soc,
      socs,
      faults,
      governors: governors.map(({ name }) => name),
      metrics: machine.catalog.metrics,
    };
  }

  /** Tries `count` seeds, starting at `first`. Returns the first seed that fails. */
  search(first: number, count: number): number | undefined {
    for (let seed = first; seed < first + count; seed++) {
      const { stressCase, endNs } = stressCaseOf(this.target, seed);
      if (this.violationIn(stressCase, endNs)) return seed;
    }
    return undefined;
  }

  /**
   * Returns a minimal failing case for a seed that fails. A hang is not shrunk: each attempt would have to time out.
   */
  minimize(seed: number): Failure {
    const { stressCase, endNs } = stressCaseOf(this.target, seed);
    let violation = this.violationIn(stressCase, endNs) as ViolationReport;
    const stillFails = (smaller: StressCase): boolean => {
      const found = this.violationIn(smaller, endNs);
      if (found?.rule !== violation.rule) return false;
      violation = found;
      return true;
    };
    const smallest = violation.rule === HANG ? stressCase : shrink(stressCase, stillFails);
    return { seed, violation, workload: formatStressCase(smallest, `${Math.floor(violation.timeUs / 1000) + 1}ms`) };
  }

  private violationIn(stressCase: StressCase, endNs: number): ViolationReport | undefined {
    const machine = this.boot(stressCase);
    const runUntilRecovered = (): void => {
      machine.run(endNs);
      while (!machine.isFinished && machine.result().faults?.recoveredAtUs === null) machine.run(STEP_NS);
    };
    if (!finishesWithin(this.timeoutMs, runUntilRecovered)) {
      const message = `the run did not end in ${this.timeoutMs / 1000} s of wall-clock time`;
      const remedy = "look for a loop that accesses no register, and so takes no simulated time";
      return { timeUs: machine.runner.nowNs / 1000, rule: HANG, message, remedy, callers: [] };
    }
    const result = machine.result();
    return this.isCorrectShutdown(result) ? undefined : result.violations[0];
  }

  private boot(stressCase: StressCase): Machine {
    const { setup } = this.machine;
    const name = `seed ${stressCase.seed}`;
    const source = new Source(name, formatStressCase(stressCase, MAX_DURATION));
    const plan = readScenario(name, source, rejectFileReference, rejectFileReference).plan(setup.board, undefined, {});
    return new Machine({ ...setup, plan });
  }

  /** Whether the run ended in a correct thermal shutdown. A case may really overheat the board. */
  private isCorrectShutdown({ violations, heat }: Result): boolean {
    const trips = this.target.board.heat?.zones.flatMap((zone) => zone.trips) ?? [];
    const millicelsius = 1000 * ((heat?.finalCelsius ?? 0) + CRITICAL_MARGIN_CELSIUS);
    const isCritical = trips.some((trip) => trip.kind === "critical" && millicelsius >= trip.millicelsius);
    return violations[0]?.rule === SHUTDOWN.name && isCritical;
  }
}

const sandbox = createContext({});
const callAction = new Script("action()");

/** Uses a vm script's timeout, which is the only way to stop WASM code that never calls the host. */
function finishesWithin(timeout: number, action: () => void): boolean {
  try {
    callAction.runInContext(Object.assign(sandbox, { action }), { timeout });
    return true;
  } catch (error) {
    if ((error as { code?: string }).code === "ERR_SCRIPT_EXECUTION_TIMEOUT") return false;
    throw error;
  }
}

function rejectFileReference(path: string): never {
  throw new Error(`a stress case names the file ${path}`);
}

function formatStressCase({ seed, ...lists }: StressCase, duration: string): string {
  const format = (item: string | object): string =>
    typeof item === "string"
      ? item
      : `{ ${Object.entries(item)
          .map(([key, value]) => `${key}: ${key === "do" ? JSON.stringify(value) : value}`)
          .join(", ")} }`;
  const blocks = Object.entries(lists).flatMap(([key, items]: [string, readonly (string | object)[]]) =>
    items.length > 0 ? [`${key}:`, ...items.map((item) => `  - ${format(item)}`)] : [],
  );
  return `${["format: 1", `duration: ${duration}`, `seed: ${seed}`, ...blocks].join("\n")}\n`;
}
