import { BOARD, encode } from "../board/records.js";
import { formatDiagnostic, InputError, type Place } from "../common/diagnostic.js";
import type { Entries, TestkitEntries } from "../firmware/abi.js";
import { CPolicyBridge } from "../firmware/c-policy/bridge.js";
import { CPolicyError } from "../firmware/c-policy/error.js";
import { NO_HARDWARE } from "../firmware/catalog.js";
import { type DecisionInput, describeInput, readDecision, readStuckInput } from "../firmware/decisions.js";
import { Firmware } from "../firmware/firmware.js";
import { type MetricValues, resolveMetrics } from "../firmware/metrics.js";
import { explainFault, type Fault, Halt, isFirmwareFault, type MeterEntries } from "../firmware/policy-meter.js";
import { sourceLinesOf, withDeepStacks } from "../firmware/source-lines.js";
import type { ResolvedSetting } from "../firmware/tunables.js";
import { type DomainRecord, settingRecord } from "../machine/boot-table.js";
import { placeOfLine } from "../node/images.js";
import type { KitPolicy } from "./kit-policy.js";

/** The test kit's exports. Those that may call the policy return an `Outcome` or an errno. */
export interface KitEntries extends TestkitEntries, MeterEntries, Pick<Entries, "memory"> {
  coverageBytes?(): number;
}

export const Outcome = {
  chosen: (outcome: number): number => outcome & 0xff,
  target: (outcome: number): number => (outcome >> 8) & 0xff,
  isDecision: (outcome: number): boolean => outcome >= 1 << 16,
};

/** Thrown when a policy traps, fails an assertion, runs too long, allocates, or returns a p-state not in its table. */
export class PolicyFault extends Error {
  override readonly name = "PolicyFault";

  constructor(
    readonly kind: "trap" | "runaway" | "allocation" | "invalid-choice",
    { cause, remedy }: Fault,
    /** The line of the policy's source where the fault occurred. */
    readonly place: Place | undefined,
    /** The policy's input, if the fault occurred during a decision. */
    readonly input: DecisionInput | undefined,
    history = "",
  ) {
    const diagnostic = formatDiagnostic({ severity: "error", message: cause, remedy, place }).replace(/^error: /, "");
    const inputLines = input ? [`input at ${input.timeUs / 1000} ms: ${describeInput(input)}`] : [];
    super([diagnostic, ...inputLines, ...(history ? ["before that:", history] : [])].join("\n"));
  }
}

export interface SystemSetup {
  readonly domains: readonly DomainRecord[];
  readonly intervalUs: number;
  readonly settings: readonly ResolvedSetting[];
  readonly maxTasks: number;
  /** The seed of Math.random. */
  readonly seed?: number;
}

/** One instance of the test kit's image. */
export class PolicySystem {
  readonly entries: KitEntries;
  private readonly firmware: Firmware<KitEntries>;
  private lastLogLine = "";
  private fault: PolicyFault | undefined;

  constructor(
    readonly kitPolicy: KitPolicy,
    readonly setup: SystemSetup,
  ) {
    const { module, cPolicies } = kitPolicy.image;
    const log = (_level: string, line: string): void => {
      this.lastLogLine = line;
    };
    const bridge = cPolicies && new CPolicyBridge(cPolicies, log);
    this.firmware = new Firmware(module, { ...NO_HARDWARE, seed: setup.seed }, log, undefined, bridge);
    // A policy in C runs outside the firmware, so the firmware's meter does not count it.
    const { entries } = this.firmware;
    this.entries = bridge ? { ...entries, meterSpent: () => bridge.instructions } : entries;
    const table = encode(BOARD, {
      policy: kitPolicy.policy.index,
      intervalUs: setup.intervalUs,
      skipsIdleTicks: 0,
      tracksUtilization: 0,
      maxTasks: setup.maxTasks,
      linuxTickUs: 0,
      cpus: [],
      soc: [],
      cpuoffSettings: [],
      zones: [],
      idleLevels: [],
      devices: [],
      points: [],
      domains: setup.domains,
      settings: setup.settings.map(settingRecord),
    });
    if (this.catchFaults(() => this.entries.boot(this.firmware.placeTable(table)))) throw this.rejectedSettingError();
  }

  /** Publishes custom metrics, which all domains share. Returns whether any value has changed. */
  setMetrics(values: MetricValues): boolean {
    const { metrics = [] } = this.kitPolicy.catalog;
    let hasChanged = false;
    for (const [metric, value] of resolveMetrics(metrics, values)) {
      const index = metrics.indexOf(metric);
      hasChanged ||= this.entries.inspectMetric(index) !== value;
      this.entries.metricSet(index, value);
    }
    return hasChanged;
  }

  rejectedSettingError(): InputError {
    return new InputError(
      this.lastLogLine || "the firmware rejected a setting",
      "change the setting, or the one that it conflicts with",
    );
  }

  /** Runs `action`, and converts a firmware fault into a PolicyFault. `history` formats the steps so far. */
  catchFaults<Result>(action: () => Result, history = (): string => ""): Result {
    if (this.fault) throw new Error("the policy has already failed: call reset() first", { cause: this.fault });
    try {
      return withDeepStacks(action);
    } catch (error) {
      if (error instanceof InvalidChoice) this.fault = this.invalidChoice(error.domain, history());
      else if (isFirmwareFault(error)) this.fault = this.trap(error, history());
      throw this.fault ?? error;
    }
  }

  private trap(error: Error, history: string): PolicyFault {
    const halt = error instanceof CPolicyError && error.isEndlessLoop ? Halt.endlessLoop : this.entries.meterHalt();
    const kind = halt === Halt.endlessLoop ? "runaway" : halt === Halt.allocated ? "allocation" : "trap";
    const place = placeOfLine(sourceLinesOf(error, this.kitPolicy.image.traceable()));
    const input = readStuckInput(this.entries, this.setup.domains, this.kitPolicy.catalog.metrics);
    return new PolicyFault(kind, explainFault(error, this.entries), place, input, history);
  }

  private invalidChoice(domain: number, history: string): PolicyFault {
    const fault = {
      cause: "the policy returned a p-state that is not in its table",
      remedy: "return a p-state from this call's table or sample, never a new one or another domain's",
    };
    const input = readDecision(
      this.entries,
      domain,
      this.setup.domains[domain] as DomainRecord,
      this.kitPolicy.catalog.metrics,
    );
    return new PolicyFault("invalid-choice", fault, undefined, input, history);
  }
}

class InvalidChoice {
  constructor(readonly domain: number) {}
}

/** Throws if `outcome` is an errno. Call it inside `catchFaults`, which converts the error into a PolicyFault. */
export function expectValid(outcome: number, domain: number): number {
  if (outcome < 0) throw new InvalidChoice(domain);
  return outcome;
}
