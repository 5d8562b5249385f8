import { printable } from "../../common/diagnostic.js";
import type { LogLevel } from "../firmware.js";
import { type Fault, FIX_THE_LINE, MAX_INSTRUCTIONS } from "../policy-meter.js";
import { locateFault, offsetsIn, STOPS, Stop } from "./faults.js";
import { MATH_IMPORTS } from "./math.js";
import { formatPrintf } from "./printf.js";
import type { CPolicyConfig, CPolicyModule } from "./program.js";

/** The policy's code counts its basic blocks. This estimate puts its cost on the scale of other policies. */
const INSTRUCTIONS_PER_BLOCK = 4;
const MAX_BLOCKS = Math.floor(MAX_INSTRUCTIONS / INSTRUCTIONS_PER_BLOCK);

/** Indexed by Zephyr's log level. */
const LEVEL_NAMES = ["", "err", "wrn", "inf", "dbg"];
const LOG_LEVEL_ERR = 1;
const LOG_LEVEL_WRN = 2;

/** The exports of c-policy/runtime.c. */
interface Runtime {
  readonly memory: WebAssembly.Memory;
  addState(loadThreshold: number): void;
  setOption(index: number, value: number): void;
  begin(nowUs: number, maxBlocks: number): void;
  addThread(id: number, priority: number, isRunnable: number): void;
  start(domain: number, logLevel: number): void;
  tick(elapsedUs: number, loadPpm: number): number;
  blocksLeft(): number;
}

/** What a call into the policy is for. */
export interface Context {
  readonly domain: number;
  readonly nowUs: number;
  /** Three numbers for each thread: its id, its priority, and 1 if it is runnable. */
  readonly threads: readonly number[];
}

export type Logger = (level: LogLevel, line: string) => void;

/** A policy in C on one frequency domain, with static variables of its own. */
export class CPolicyInstance {
  private readonly runtime: Runtime;
  private context: Context | undefined;

  constructor(
    readonly compiled: CPolicyModule,
    { states, options }: CPolicyConfig,
    private readonly printedLogLevel: number,
    private readonly logger: Logger,
  ) {
    const format = (text: number, values: number): string =>
      printable(formatPrintf(this.runtime.memory.buffer, text, values).trimEnd());
    const env = {
      stop: (reason: number): never => {
        throw new Stop(STOPS[reason] as Fault);
      },
      assertFailed: (text: number, values: number): never => {
        throw new Stop({ cause: `assertion failed: ${format(text, values)}`, remedy: FIX_THE_LINE });
      },
      cover: (guard: number): void => {
        // The innermost frame is the runtime's, and the next is the block's.
        if (!compiled.blocksRun.has(guard)) compiled.blocksRun.set(guard, offsetsIn(new Error())[1] ?? 0);
      },
      log: (level: number, text: number, values: number): void => this.log(level, format(text, values)),
    };
    this.runtime = new WebAssembly.Instance(compiled.module, { env, math: MATH_IMPORTS }).exports as unknown as Runtime;
    for (const { loadThreshold } of states) this.runtime.addState(loadThreshold);
    this.setOptions(options);
  }

  /** An estimate of the instructions that the latest call executed. */
  get instructions(): number {
    return (MAX_BLOCKS - this.runtime.blocksLeft()) * INSTRUCTIONS_PER_BLOCK;
  }

  setOptions(options: readonly number[]): void {
    for (const [index, value] of options.entries()) this.runtime.setOption(index, value);
  }

  start(context: Context): void {
    this.begin(context);
    try {
      this.runtime.start(context.domain, Math.max(LOG_LEVEL_WRN, this.printedLogLevel));
    } catch (error) {
      throw locateFault(error, this.compiled);
    }
  }

  /** Returns the index of the p-state that the policy requested, or -1 if it requested none. */
  tick(context: Context, elapsedUs: number, loadPpm: number): number {
    this.begin(context);
    try {
      return this.runtime.tick(elapsedUs, loadPpm);
    } catch (error) {
      throw locateFault(error, this.compiled);
    }
  }

  private begin(context: Context): void {
    const { nowUs, threads } = context;
    this.context = context;
    this.runtime.begin(nowUs, MAX_BLOCKS);
    for (let at = 0; at < threads.length; at += 3) {
      this.runtime.addThread(threads[at] as number, threads[at + 1] as number, threads[at + 2] as number);
    }
  }

  private log(level: number, message: string): void {
    if (level <= LOG_LEVEL_WRN) this.logger(level === LOG_LEVEL_ERR ? "error" : "warning", message);
    if (level > this.printedLogLevel) return;
    const { domain, nowUs } = this.context as Context;
    console.error(`[${(nowUs / 1e6).toFixed(6)}] <${LEVEL_NAMES[level]}> domain ${domain}: ${message}`);
  }
}
