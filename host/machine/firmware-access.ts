import type { Board } from "../board/board.js";
import type { OsChoice } from "../board/os.js";
import { InputError } from "../common/diagnostic.js";
import type { Entries } from "../firmware/abi.js";
import type { Catalog, TunableInfo } from "../firmware/catalog.js";
import { errnoName } from "../firmware/firmware.js";
import { toStoredValue } from "../firmware/stored-value.js";
import type { Holds } from "./holds.js";
import { effectiveValue } from "./intervals.js";
import type { Runner } from "./runner.js";
import type { System } from "./system.js";

/** The cause and the remedy of a call's errors, by the name of the errno. */
export type ErrnoMessages = Readonly<Record<string, readonly [cause: string, remedy: string]>>;

/** Calls and inspects the firmware of a running board. The typed controls are built on this class. */
export class FirmwareAccess {
  constructor(
    private readonly system: System,
    private readonly runner: Runner,
    readonly catalog: Catalog,
    readonly os: OsChoice,
  ) {}

  /** The board that the firmware booted on. */
  get board(): Board {
    return this.system.board;
  }

  /** The firmware's exports. Use them only for calls that change no state. */
  get entries(): Entries {
    return this.system.firmware.entries;
  }

  /** False for a built image that lacks the calls which read a policy's decisions. */
  get showsDecisions(): boolean {
    const { firmware } = this.system;
    return firmware.hasCall("inspectDecisionCount") && firmware.hasCall("inspectDecision");
  }

  /** What the tasks hold. Use it only to read: a change belongs in a `call`. */
  get holds(): Holds {
    return this.system.holds;
  }

  /** The simulated time, which some inspection calls take as an argument. */
  get nowNs(): number {
    return this.runner.nowNs;
  }

  /** False for a call that a built image lacks. */
  hasCall(name: keyof Entries): boolean {
    return this.system.firmware.hasCall(name);
  }

  /** Returns the empty string for a null address. */
  readString(address: number): string {
    return this.system.firmware.readString(address);
  }

  /** Makes one of the firmware's public calls, and returns its result. Throws if a violation stops the board. */
  call(action: (entries: Entries, holds: Holds) => number): number {
    return this.runner.applyActionOrThrow((system) => system.call((entries) => action(entries, system.holds)));
  }

  /** Writes one frequency domain's tunable. Returns an errno. */
  setTunable(domain: number, tunable: TunableInfo, value: number): number {
    const stored = toStoredValue(tunable, effectiveValue(this.os, tunable, value));
    return this.call((entries) => entries.cpuFreqTune(domain, tunable.policy, tunable.index, stored));
  }

  /** Like `call`, but also throws for an errno, with the firmware's own message if `messages` has none. */
  callOrThrow(action: (entries: Entries, holds: Holds) => number, messages: ErrnoMessages = {}): number {
    const result = this.call(action);
    if (result >= 0) return result;
    const message = messages[errnoName(result)];
    throw message ? new InputError(...message) : this.errorFor(result);
  }

  /** Runs a query. Returns 0 if it throws after a violation, as it can when the firmware failed during boot. */
  inspect(query: (entries: Entries) => number): number {
    try {
      return query(this.entries);
    } catch (error) {
      if (this.runner.violation) return 0;
      throw error;
    }
  }

  /** Returns the error for a call that has just failed, with the firmware's log message if there is one. */
  errorFor(errno: number): InputError {
    return this.system.log.errorFor(errno);
  }
}
