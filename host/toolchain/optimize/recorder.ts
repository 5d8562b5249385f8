// Records a trial run of a built image: the cost of each entry point, and every call into or out of the firmware.

import type { Calls, Linker } from "../../firmware/image.js";
import type { Entry } from "../entries.js";

/** The trace ends at the first return after this many lines, which bounds the size of a long trial. */
const MAX_LINES = 1_000_000;
const FUEL = 2n ** 62n;

export interface EntryCost {
  calls: number;
  worstInstructions: number;
}

type Value = number | bigint;
type Call = (...values: Value[]) => Value | undefined;

/** Records a module produced by `instrument`. The trace format is in docs/reference/targets.md. */
export class Recorder implements Linker {
  readonly costs = new Map<string, EntryCost>();
  private readonly lines: string[] = [];
  private isFull: boolean;
  /** The call nesting depth. It exceeds 1 when an interrupt arrives during another call. */
  private depth = 0;
  private heapEnd: WebAssembly.Global | undefined;

  constructor(
    private readonly watched: readonly Entry[],
    keepsTrace: boolean,
  ) {
    this.isFull = !keepsTrace;
  }

  /** Static data and the heap. */
  get memoryBytes(): number {
    return this.heapEnd?.value as number;
  }

  get trace(): string {
    return `${this.lines.join("\n")}\nend\n`;
  }

  get isTraceCut(): boolean {
    return this.lines.length >= MAX_LINES;
  }

  entries(exports: WebAssembly.Exports): object {
    this.heapEnd = exports.heapEnd as WebAssembly.Global;
    const fuel = exports.fuel as WebAssembly.Global;
    const watch = ({ name, parameters, result }: Entry): Call => {
      const entry = exports[name] as Call;
      const cost = { calls: 0, worstInstructions: 0 };
      this.costs.set(name, cost);
      return (...values) => {
        this.note(`call ${name}`, name === "boot" ? [] : values.slice(0, parameters.length));
        const outerFuel = fuel.value;
        fuel.value = FUEL;
        this.depth++;
        const returned = entry(...values);
        this.depth--;
        cost.calls++;
        cost.worstInstructions = Math.max(cost.worstInstructions, Number(FUEL - (fuel.value as bigint)));
        fuel.value = outerFuel;
        this.note("return", returned === undefined || result === "usize" ? [] : [returned]);
        this.isFull ||= this.depth === 0 && this.isTraceCut;
        return returned;
      };
    };
    return { ...exports, ...Object.fromEntries(this.watched.map((entry) => [entry.name, watch(entry)])) };
  }

  imports(env: Calls, firmware: { readString(address: number): string }): Calls {
    const watch =
      (name: string, call: Call): Call =>
      (...values) => {
        // Remember the position, so that an interrupt taken during this call appears after the call in the trace.
        const place = this.lines.length;
        const note = (what: string, noted: readonly Value[]): void => this.note(what, noted, place);
        const returned = call(...values);
        const [first = 0, second = 0, ...rest] = values;
        const all = returned === undefined ? rest : [returned];
        if (/^(read|write)/.test(name))
          note(name, [(toUnsigned(first) << 32n) | toUnsigned(second), ...narrowed(all, name)]);
        else if (name === "delayUs") note("delay", [first]);
        else if (name === "maskInterrupts") note("mask", [first, ...all]);
        else if (name === "log") note(`log ${first} ${formatLogLine(firmware.readString(Number(second)), rest)}`, []);
        return returned;
      };
    return Object.fromEntries(Object.entries(env).map(([name, call]) => [name, watch(name, call as Call)]));
  }

  private note(what: string, values: readonly Value[], place = this.lines.length): void {
    if (!this.isFull)
      this.lines.splice(place, 0, [what, ...values.map((value) => toUnsigned(value).toString(16))].join(" "));
  }
}

function toUnsigned(value: Value): bigint {
  return typeof value === "bigint" ? BigInt.asUintN(64, value) : BigInt(Number(value) >>> 0);
}

/** Truncates values to the access width, which is the number at the end of `access`. */
function narrowed(values: readonly Value[], access: string): bigint[] {
  return values.map((value) => BigInt.asUintN(Number(access.replace(/\D+/, "")), toUnsigned(value)));
}

/** Formats a log message as templates/c/runtime.h does, as a single line of the trace. */
function formatLogLine(format: string, values: Value[]): string {
  return format
    .replace(/[^ -~]/g, "?")
    .replace(/%([ukve])/g, (_, kind: string) => {
      const value = Number(values.shift() ?? 0);
      return kind === "e" ? `error ${value}` : `${value >>> 0}${{ k: " kHz", v: " uV" }[kind] ?? ""}`;
    })
    .slice(0, 127);
}
