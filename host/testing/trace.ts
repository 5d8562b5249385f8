import { InputError } from "../common/diagnostic.js";
import { suggest } from "../common/suggest.js";
import { columns } from "../common/text.js";
import { formatHz, formatTime, parseTime } from "../common/units.js";
import type { PolicyInfo } from "../firmware/catalog.js";
import { formatInUnit } from "../firmware/tunables.js";
import { type KitEntries, Outcome } from "./policy-system.js";
import { checkInteger } from "./setup.js";

export interface TraceStep {
  /** The time of the decision, measured from the policy's start. */
  readonly timeUs: number;
  /** The load, from 0 to 100. Undefined if no time has passed. */
  readonly loadPercent: number | undefined;
  /** Any other event just before the decision, like "wake audio" or "85 °C". */
  readonly event: string | undefined;
  readonly currentHz: number;
  /** The frequency that the policy chose, before the limits are applied. */
  readonly chosenHz: number;
  /** The chosen frequency, clamped to the limits. */
  readonly targetHz: number;
  /** In a replay, the frequency that was chosen in the recorded run. */
  readonly recordedHz: number | undefined;
  /** The number of WASM instructions executed, or 0 if the policy was not called. */
  readonly instructions: number;
  /** The policy's probes, each in its own unit. */
  readonly exposed: Readonly<Record<string, number>>;
}

/** What a policy chose, step by step. */
export interface Trace {
  readonly steps: readonly TraceStep[];
  /** The median and maximum number of WASM instructions in a decision, without optimisation. */
  readonly cost: { readonly typical: number; readonly worst: number };
  /** Returns the steps from one time up to and including another, like "1.1s" and "1.2s". */
  between(from: string, to: string): Trace;
  /** Returns the last `count` steps. */
  last(count?: number): Trace;
  /** Formats a table of the load and the choice at each step. */
  toString(): string;
}

// These are separate constants because the JavaScript engine does not constant-fold a destructured list.
const LOAD = 0;
/** The top byte of this word holds the p-state before the step. */
const OUTCOME = 1;
const COST = 2;
const WORDS = 3;
const TIME = 0;
const PROBES = 1;

export const NO_LOAD = -1;

/** Records steps in typed arrays, because a test may run millions of steps and inspect only a few. */
export class Recorder {
  length = 0;
  readonly events = new Map<number, string>();
  readonly recordedHz = new Map<number, number>();
  /** By step, in the replay of a continuous domain: the rates that take the place of the p-states' rates. */
  readonly exactRates = new Map<number, Partial<Pick<TraceStep, "currentHz" | "chosenHz" | "targetHz">>>();
  private readonly width: number;
  private words: Int32Array;
  /** The values that do not fit in 32 bits: the time and the probes. */
  private cells: Float64Array;

  constructor(
    readonly policy: PolicyInfo,
    private readonly rates: readonly number[],
    expectedSteps: number,
  ) {
    this.width = PROBES + policy.probes.length;
    this.words = new Int32Array(WORDS * Math.max(1, expectedSteps));
    this.cells = new Float64Array(this.width * Math.max(1, expectedSteps));
  }

  /** Records the step whose call into the image has just returned `outcome`. */
  add(entries: KitEntries, domain: number, timeNs: number, loadPpm: number, current: number, outcome: number): void {
    if (this.length * WORDS === this.words.length) this.grow();
    const { words, cells } = this;
    const word = this.length * WORDS;
    const at = this.length++ * this.width;
    cells[at + TIME] = timeNs;
    words[word + LOAD] = loadPpm;
    words[word + OUTCOME] = outcome | (current << 24);
    words[word + COST] = Outcome.isDecision(outcome) ? entries.meterSpent() : 0;
    for (let probe = PROBES; probe < this.width; probe++) cells[at + probe] = entries.readProbe(domain, probe - PROBES);
  }

  /** Attaches an event to the next step. */
  note(event: string): void {
    const earlier = this.events.get(this.length);
    this.events.set(this.length, earlier ? `${earlier}, ${event}` : event);
  }

  timeNs(step: number): number {
    return this.cells[step * this.width + TIME] ?? 0;
  }

  instructions(step: number): number {
    return this.words[step * WORDS + COST] ?? 0;
  }

  step(index: number): TraceStep {
    const outcome = this.words[index * WORDS + OUTCOME] ?? 0;
    const loadPpm = this.words[index * WORDS + LOAD] ?? 0;
    return {
      timeUs: this.timeNs(index) / 1000,
      loadPercent: loadPpm === NO_LOAD ? undefined : loadPpm / 10_000,
      event: this.events.get(index),
      currentHz: this.rates[outcome >>> 24] ?? 0,
      chosenHz: this.rates[Outcome.chosen(outcome)] ?? 0,
      targetHz: this.rates[Outcome.target(outcome)] ?? 0,
      ...this.exactRates.get(index),
      recordedHz: this.recordedHz.get(index),
      instructions: this.instructions(index),
      exposed: Object.fromEntries(
        this.policy.probes.map(({ name }, probe) => [name, this.cells[index * this.width + PROBES + probe] ?? 0]),
      ),
    };
  }

  trace(): RecordedTrace {
    return new RecordedTrace(this, 0, this.length);
  }

  private grow(): void {
    const { words, cells } = this;
    this.words = new Int32Array(2 * words.length);
    this.cells = new Float64Array(2 * cells.length);
    this.words.set(words);
    this.cells.set(cells);
  }
}

const SHOWN_STEPS = 24;

/** A column of what was expected, and the steps that differ from it. */
export interface Comparison {
  readonly expected: readonly (string | undefined)[];
  readonly wrong: ReadonlySet<number>;
}

export class RecordedTrace implements Trace {
  private cachedSteps: TraceStep[] | undefined;

  constructor(
    private readonly recorder: Recorder,
    private readonly from: number,
    private readonly to: number,
  ) {}

  get steps(): TraceStep[] {
    this.cachedSteps ??= Array.from({ length: this.to - this.from }, (_, index) =>
      this.recorder.step(this.from + index),
    );
    return this.cachedSteps;
  }

  get cost(): Trace["cost"] {
    const all = Uint32Array.from({ length: this.to - this.from }, (_, index) =>
      this.recorder.instructions(this.from + index),
    );
    const sorted = all.filter((instructions) => instructions > 0).sort();
    return { typical: sorted[sorted.length >> 1] ?? 0, worst: sorted.at(-1) ?? 0 };
  }

  between(from: string, to: string): RecordedTrace {
    const firstAfter = (ns: number): number => {
      let index = this.from;
      while (index < this.to && this.recorder.timeNs(index) <= ns) index++;
      return index;
    };
    const start = firstAfter(parseTime(from) - 1);
    return new RecordedTrace(this.recorder, start, Math.max(start, firstAfter(parseTime(to))));
  }

  last(count = 1): RecordedTrace {
    checkInteger("the number of steps", count, 0, Number.MAX_SAFE_INTEGER);
    return new RecordedTrace(this.recorder, Math.max(this.from, this.to - count), this.to);
  }

  probe(name: string): PolicyInfo["probes"][number] {
    const { probes, name: policy } = this.recorder.policy;
    const found = probes.find((probe) => probe.name === name);
    if (found) return found;
    const names = probes.map((probe) => probe.name);
    const remedy = names.length > 0 ? suggest(name, names) : `declare it in the policy with probe("${name}")`;
    throw new InputError(`${policy} exposes no "${name}"`, remedy);
  }

  /** A long trace is cut to the part around its first wrong step, or else to its end. */
  toString(comparison?: Comparison): string {
    const length = Math.max(this.to - this.from, comparison?.expected.length ?? 0);
    const [firstWrong = length] = comparison?.wrong ?? [];
    const start = Math.max(0, Math.min(firstWrong - SHOWN_STEPS / 2, length - SHOWN_STEPS));
    const shown = Array.from({ length: Math.min(SHOWN_STEPS, length - start) }, (_, offset) => start + offset);
    const steps = shown.map((index) =>
      this.from + index < this.to ? this.recorder.step(this.from + index) : undefined,
    );
    const column = (heading: string, cell: (step: TraceStep) => string | undefined): string[] => [
      heading,
      ...steps.map((step) => (step && cell(step)) ?? ""),
    ];

    const all = [
      ["step", ...shown.map((index) => String(index + 1))],
      column("time", ({ timeUs }) => formatTime(timeUs * 1000, 6)),
      column("event", ({ event }) => event),
      column("load", ({ loadPercent }) => (loadPercent === undefined ? undefined : `${loadPercent}%`)),
      column("at", ({ currentHz }) => formatHz(currentHz)),
      ...this.recorder.policy.probes.map(({ name, unit }) =>
        column(name, ({ exposed }) => formatInUnit(exposed[name] ?? 0, unit)),
      ),
      column("chose", ({ chosenHz }) => formatHz(chosenHz)),
      column("limited to", ({ chosenHz, targetHz }) => (targetHz === chosenHz ? undefined : formatHz(targetHz))),
      ["expected", ...shown.map((index) => comparison?.expected[index] ?? "")],
      ["", ...shown.map((index) => (comparison?.wrong.has(index) ? "✗" : ""))],
    ];
    const after = length - start - shown.length;
    return [
      ...(start > 0 ? [`… ${start} earlier`] : []),
      ...columns(all.filter(([, ...cells]) => cells.some(Boolean))),
      ...(after > 0 ? [`… ${after} later`] : []),
    ].join("\n");
  }
}
