import { formatTime } from "../../common/units.js";
import { Errno } from "../../firmware/abi.js";
import type { System } from "../../machine/system.js";
import type { Register } from "../../sim/register.js";
import type { Cause } from "../../sim/violation.js";
import { distinctTransitions } from "./distinct-transitions.js";
import type { RecordedAccess, RecordedTransition } from "./recorded-transition.js";
import { expectRecovery, targetsAfterFailure } from "./recovery.js";
import type { Outcome, Subject } from "./subject.js";
import { SECOND, type Trial } from "./trial.js";

/** The watchdog stops a driver that polls without returning for 1 s. This is for one that polls from a timer. */
const MAX_WAIT_NS = 1.5 * SECOND;
/** Reads that end sooner than this are those of a result's fields, and not a poll. */
const MIN_POLL_NS = 2000;

/** What the driver did while a register was stuck. */
interface StuckRun {
  readonly trial: Trial;
  /** The time from the first to the last read of the register, before the driver wrote anything. */
  polledNs: number;
  lastPoll: Cause;
  /** The register that the driver wrote last before the wait, and those that it wrote after it. */
  command: string;
  readonly laterWrites: Set<string>;
}

/**
 * A wait polls bits that the hardware changes by itself after a write. Each wait in turn sees the old bits until it
 * gives up. This needs no help from the model.
 */
export function checkTimeouts(subject: Subject): Outcome {
  let cases = 0;
  for (const transition of distinctTransitions(subject)) {
    for (const read of transition.accesses.filter(({ changedBits }) => changedBits !== 0)) {
      for (const [index, nextHz] of [...targetsAfterFailure(transition)].entries()) {
        const run = runStuck(subject, transition, read);
        // The driver has taken the old bits for a result. Real hardware would not give them, so ignore what followed.
        if (run.polledNs < MIN_POLL_NS) break;
        expectTimeout(run, transition.domain, read);
        expectRecovery(run.trial, transition.domain, nextHz);
        if (index === 0) cases++;
      }
    }
  }
  return cases > 0 ? { cases } : { skipped: "no transition waits for a register to change" };
}

function runStuck({ routineRegisters }: Subject, transition: RecordedTransition, wait: RecordedAccess): StuckRun {
  const { domain, toHz } = transition;
  const trial = transition.prepare(`, with ${wait.register} stuck during one wait`);
  const { machine } = trial;
  machine.runner.applyAction((system) => holdBits(system, wait, routineRegisters));
  const run: StuckRun = { trial, polledNs: 0, lastPoll: trial.latest.read, command: "", laterWrites: new Set() };
  trial.onAccess = (direction, { name }) => {
    if (routineRegisters.has(name)) return;
    const sinceNs = trial.nowNs - wait.atNs;
    if (direction === "write") {
      if (sinceNs < 0) run.command = name;
      else run.laterWrites.add(name);
    } else if (name === wait.register && run.laterWrites.size === 0) {
      run.polledNs = sinceNs;
      run.lastPoll = trial.latest.read;
    }
  };
  // A violation counts only if the read proves to be a wait, so these two calls do not report one.
  machine.runner.untilViolation(() => trial.requestRate(domain, toHz));
  machine.run(MAX_WAIT_NS, () => trial.outcomeOf(domain) !== Errno.EINPROGRESS);
  trial.onAccess = undefined;
  return run;
}

function expectTimeout(
  { trial, lastPoll, command, laterWrites }: StuckRun,
  domain: number,
  wait: RecordedAccess,
): void {
  trial.rejectViolation();
  const outcome = trial.outcomeOf(domain);
  if (outcome === Errno.EINPROGRESS) {
    const remedy = "give the wait a timeout, and then complete the transition with an error";
    trial.fail(`the driver is still waiting after ${formatTime(MAX_WAIT_NS)}`, remedy, lastPoll);
  }
  // A driver may ignore a wait that neither a later write nor the rate depends on, such as for a falling voltage.
  const isNeeded = laterWrites.size > 0 || wait.hasRateChanged;
  // It may also give its command again instead of failing.
  const hasCarriedOn = isNeeded && !laterWrites.has(command);
  if (hasCarriedOn && outcome === Errno.OK && trial.system.log.total === 0) {
    trial.fail(
      "the wait timed out, but the driver carried on and reported success",
      "return the wait's error",
      lastPoll,
    );
  }
}

/** From the time of `wait`, its register reads as it did earlier, until the driver logs an error or writes a register. */
function holdBits({ platform, log }: System, wait: RecordedAccess, routineRegisters: ReadonlySet<string>): void {
  const { bus, clock } = platform;
  const { atNs, earlierWord, changedBits } = wait;
  let hasMovedOn = false;
  const { observer } = bus;
  bus.observer = (direction, accessed, word) => {
    observer?.(direction, accessed, word);
    if (direction === "write" && clock.nowNs >= atNs && !routineRegisters.has(accessed.name)) hasMovedOn = true;
  };
  const register = bus.registers.find(({ name }) => name === wait.register) as Register;
  const read = register.read.bind(register);
  const loggedBefore = log.total;
  register.read = () => {
    const isHeld = clock.nowNs >= atNs && !hasMovedOn && log.total === loggedBefore;
    return isHeld ? (read() & ~changedBits) | (earlierWord & changedBits) : read();
  };
}
