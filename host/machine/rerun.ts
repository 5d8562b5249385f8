import { InputError } from "../common/diagnostic.js";
import type { Decision } from "../firmware/decisions.js";
import type { Journal } from "./journal.js";
import { Machine, type MachineSetup } from "./machine.js";
import { System } from "./system.js";
import { isBoardFailure } from "./violations.js";

/** The part of a run that nobody watches is repeated in this many steps, and the caller may pause after each. */
const UNWATCHED_STEPS = 200;
/** A step can end late, because a firmware call is never split. */
const WATCH_MARGIN_NS = 1e9;

export interface RerunObservers {
  /** The observers need nothing before this time, apart from each domain's latest decision. */
  readonly fromNs: number;
  /** Called once, no later than `fromNs`. */
  readonly attach: (system: System) => void;
  readonly onDecision: (decision: Decision) => void;
}

/** A repeat of a machine's run, on a second system. */
export interface Rerun {
  readonly reachedNs: number;
  /** The decisions that were read long after they were made. Their temperature or target may have changed meanwhile. */
  readonly staleDecisions: readonly Decision[];
  /** Runs until the end, or until `shouldPause`, which is called after each event, returns true. True at the end. */
  advance(shouldPause?: () => boolean): boolean;
}

/** Repeats a machine's run up to `endNs`, which the machine must have reached. The machine's own observers see nothing. */
export function rerun(machine: Machine, endNs: number, observers: RerunObservers): Rerun {
  const { runner, setup, firmware } = machine;
  const onDecision = firmware.showsDecisions ? observers.onDecision : undefined;
  if (!runner.hasOutsideActions) {
    const tracksUtilization = setup.tracksUtilization ?? setup.onDecision !== undefined;
    return rerunWorkload(
      { ...setup, onAccess: undefined, onJob: undefined, onDecision, tracksUtilization },
      endNs,
      observers,
    );
  }
  const journal = runner.journalUpTo(endNs);
  if (journal === undefined) {
    throw new InputError(
      "this session has acted on the board too often to be repeated",
      "write it to a file with `save`, and pass that to `downclock run --explain` as the workload",
    );
  }
  const system = new System(
    { ...setup, os: machine.os },
    setup.image,
    setup.plan,
    onDecision && { catalog: setup.image.catalog(), onDecision },
  );
  observers.attach(system);
  return new JournalRerun(system, journal, endNs);
}

/** A machine performs its workload's actions itself, however many they are. */
function rerunWorkload(setup: MachineSetup, endNs: number, { fromNs, attach }: RerunObservers): Rerun {
  const unwatchedNs = fromNs - WATCH_MARGIN_NS;
  const staleDecisions: Decision[] = [];
  let unwatched: System | undefined;
  const attachLater = (system: System): void => {
    unwatched = system;
  };
  const machine = new Machine({ ...setup, attach: unwatchedNs > 0 ? attachLater : attach });
  const { runner } = machine;
  return {
    staleDecisions,
    get reachedNs() {
      return runner.stepEndNs;
    },
    advance(shouldPause) {
      while (unwatched && !machine.isFinished && runner.stepEndNs < unwatchedNs) {
        machine.run(Math.min(Math.ceil(unwatchedNs / UNWATCHED_STEPS), unwatchedNs - runner.stepEndNs));
        // The first step reports its decisions, because a policy without a timer may make no later one.
        unwatched.decisions?.pause();
        if (shouldPause) return false;
      }
      if (unwatched) {
        attach(unwatched);
        staleDecisions.push(...(unwatched.decisions?.resume() ?? []));
        unwatched = undefined;
      }
      machine.run(endNs - runner.stepEndNs, shouldPause);
      return machine.isFinished || runner.stepEndNs >= endNs;
    },
  };
}

/** Repeats a run in which the user has acted on the board. */
class JournalRerun implements Rerun {
  reachedNs = 0;
  readonly staleDecisions = [];
  private nextEntry = 0;

  constructor(
    private readonly system: System,
    private readonly journal: Readonly<Journal>,
    private readonly endNs: number,
  ) {}

  advance(shouldPause?: () => boolean): boolean {
    try {
      while (this.reachedNs < this.endNs) {
        this.step();
        if (shouldPause?.()) break;
      }
    } catch (error) {
      // The first run stopped at the same violation.
      if (!isBoardFailure(error)) throw error;
      this.reachedNs = this.endNs;
    }
    return this.reachedNs >= this.endNs;
  }

  /** Performs the next action, or runs to the next event. */
  private step(): void {
    const { os, platform } = this.system;
    const entry = this.journal[this.nextEntry];
    if (entry !== undefined && entry.atNs <= this.reachedNs) {
      this.nextEntry++;
      try {
        entry.action(this.system);
      } catch (error) {
        // The first run rejected this action too, and went on.
        if (!(error instanceof InputError)) throw error;
      }
      return;
    }
    const nextEventNs = Math.max(platform.clock.nextDueNs, this.reachedNs + 1);
    this.reachedNs = Math.min(nextEventNs, entry?.atNs ?? this.endNs, this.endNs);
    os.runUntil(this.reachedNs);
  }
}
