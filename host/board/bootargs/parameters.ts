// Reads the boot parameters that affect power from a kernel command line.

import type { Diagnostic, Origin } from "../../common/diagnostic.js";
import { nearest } from "../../common/suggest.js";
import type { Board, NameWithOrigin } from "../board.js";
import { type CpuParameters, readCpuParameters } from "./cpus.js";
import { findPolling, isSwitchedOn, RESUME_LATENCY, readResumeLatencies } from "./idle.js";
import { splitWords, type Warn, type Word } from "./words.js";

/** Downclock's policy for each of Linux's cpufreq governors. */
const GOVERNORS = new Map([
  ["performance", "performance"],
  ["powersave", "powersave"],
  ["userspace", "userspace"],
  ["ondemand", "linux-ondemand"],
  ["conservative", "conservative"],
  ["schedutil", "schedutil"],
]);

export const DEFAULT_GOVERNOR = "cpufreq.default_governor";
const IDLE_GOVERNOR = "cpuidle.governor";
/** A word that resembles one of these is taken for a typo. The short names resemble too many other parameters. */
const LONG_NAMES = [RESUME_LATENCY, DEFAULT_GOVERNOR, IDLE_GOVERNOR];
const SHORT_NAMES = "cpuidle.off cpufreq.off maxcpus nr_cpus nosmp isolcpus nohlt hlt nohz".split(" ");

/** A valid parameter whose effect Downclock cannot simulate. */
export interface Unsupported {
  readonly text: string;
  readonly reason: string;
  /** What the parameter acts on. It has no effect on a board without that feature. */
  readonly actsOn: "idle-states" | "p-states" | "tick";
}

export interface BootParameters extends CpuParameters {
  /** By CPU; undefined where there is no limit. */
  readonly resumeLatenciesUs: readonly (number | undefined)[];
  /** True if idle CPUs enter only WFI. */
  readonly isCpuidleOff: boolean;
  /** The policy that stands for the default governor. */
  readonly policy: string | undefined;
  readonly unsupported: readonly Unsupported[];
  readonly notes: readonly Diagnostic[];
}

/** Reads a kernel command line. As in Linux, a bad entry is skipped with a warning. */
export function readBootargs(bootargs: NameWithOrigin | undefined, cpuCount: number): BootParameters {
  const notes: Diagnostic[] = [];
  const warn: Warn = (text, message, remedy) => {
    notes.push({ severity: "warning", message, remedy, ...originOfWord(bootargs, text) });
  };
  const words = splitWords(bootargs?.name ?? "");
  // A board's own command line is mostly for other subsystems.
  warnOfIgnored(words, !bootargs?.origin.place, warn);

  const polling = findPolling(words);
  const isCpuidleOff = isSwitchedOn(words, "cpuidle.off", warn) && !polling;
  const overriding = polling?.text ?? (isCpuidleOff ? "cpuidle.off" : undefined);
  const latencies = readResumeLatencies(words, cpuCount, overriding, warn);
  return {
    ...readCpuParameters(words, cpuCount, warn),
    resumeLatenciesUs: polling ? latencies.fill(0) : latencies,
    isCpuidleOff,
    policy: readGovernor(words, warn),
    unsupported: findUnsupported(words, warn).filter(({ actsOn }) => actsOn !== "idle-states" || !overriding),
    notes,
  };
}

export function originOfWord(bootargs: NameWithOrigin | undefined, text: string): Origin {
  const { place, argument }: Origin = bootargs?.origin ?? {};
  return { place, argument: argument && { ...argument, text } };
}

/** Returns the policy for the default governor on a command line, if it names one. */
export function governorPolicyOf(bootargs: NameWithOrigin | undefined): NameWithOrigin | undefined {
  const name = bootargs && readGovernor(splitWords(bootargs.name), () => {});
  return bootargs && name ? { name, origin: bootargs.origin } : undefined;
}

/** Returns the policy of a run that chooses none. `bootargs` replaces the board's command line. */
export function defaultPolicyOf(board: Board, bootargs: NameWithOrigin | undefined): NameWithOrigin | undefined {
  return bootargs ? (governorPolicyOf(bootargs) ?? board.policy) : (board.policy ?? governorPolicyOf(board.bootargs));
}

/** Returns the words that limit latency. An image of release 0.1 honours no others. */
export function latencyBootargs(commandLine: string): string {
  const isKnown = ({ text, name }: Word): boolean => text === "idle=poll" || name === RESUME_LATENCY;
  return splitWords(commandLine)
    .filter(isKnown)
    .map(({ text }) => text)
    .join(" ");
}

function warnOfIgnored(words: readonly Word[], warnsOfAll: boolean, warn: Warn): void {
  for (const { text, name } of words) {
    if (text === "idle=poll" || LONG_NAMES.includes(name) || SHORT_NAMES.includes(name)) continue;
    const intended = nearest(name, LONG_NAMES);
    const remedy = intended ? `did you mean ${intended}?` : "it does not affect the simulation, so leave it out";
    if (intended || warnsOfAll) warn(text, `the boot parameter ${text} is ignored`, remedy);
  }
}

function readGovernor(words: readonly Word[], warn: Warn): string | undefined {
  const word = words.findLast(({ name }) => name === DEFAULT_GOVERNOR);
  // Linux compares a governor's name without regard to case.
  const policy = GOVERNORS.get(word?.value?.toLowerCase() ?? "");
  if (word && !policy) {
    const message = `${DEFAULT_GOVERNOR} names no governor of Linux, so the usual default stays`;
    warn(word.text, message, `use one of: ${[...GOVERNORS.keys()].join(", ")}`);
  }
  return policy;
}

function findUnsupported(words: readonly Word[], warn: Warn): Unsupported[] {
  const unsupported: Unsupported[] = [];
  if (isSwitchedOn(words, "cpufreq.off", warn)) {
    const reason = "it leaves the CPUs at the boot loader's clock, and a run always starts cpufreq";
    unsupported.push({ text: "cpufreq.off=1", reason, actsOn: "p-states" });
  }
  const governorWord = words.findLast(({ name }) => name === IDLE_GOVERNOR);
  const governor = governorWord?.value?.toLowerCase() ?? "";
  if (governor === "teo" || governor === "ladder") {
    const reason = "the firmware has only the menu governor";
    unsupported.push({ text: `${IDLE_GOVERNOR}=${governor}`, reason, actsOn: "idle-states" });
  } else if (governorWord && governor !== "menu") {
    const message = `${IDLE_GOVERNOR} names no governor that Linux uses on ARM hardware, so menu stays`;
    warn(governorWord.text, message, "use menu, teo or ladder");
  }
  if (/^(of|[0n])/i.test(words.findLast(({ name }) => name === "nohz")?.value ?? "")) {
    const reason = "it makes every tick wake the CPUs, and the simulator always stops the tick in idle";
    unsupported.push({ text: "nohz=off", reason, actsOn: "tick" });
  }
  return unsupported;
}
