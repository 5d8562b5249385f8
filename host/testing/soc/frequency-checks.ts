// The checks of the p-state driver on healthy hardware.

import type { DomainDescription } from "../../board/board.js";
import { groupBy } from "../../common/group-by.js";
import { sum } from "../../common/sum.js";
import { formatHz } from "../../common/units.js";
import type { TunableInfo } from "../../firmware/catalog.js";
import type { FrequencyControl } from "../../machine/frequency.js";
import { toSettings } from "../../run/options.js";
import { workloadOf } from "../../run/workloads.js";
import type { Outcome, Subject } from "./subject.js";
import { busyWorkload, EVERY_PSTATE, MS, Trial } from "./trial.js";

/** The rate that a driver reads may be measured, or rounded to a step of the hardware. */
const READ_TOLERANCE = 0.01;

/** The indexes of the domains, grouped by their rates. */
export function domainsByTable({ loaded }: Subject): number[][] {
  const { domains } = loaded.board;
  return [...groupBy([...domains.keys()], (index) => ratesOf(domains[index] as DomainDescription).join()).values()];
}

/** Fastest first. */
export function ratesOf({ pstates }: Pick<DomainDescription, "pstates">): number[] {
  return pstates.map(({ hz }) => hz);
}

export function checkTransitions(subject: Subject): Outcome {
  const trial = new Trial(subject, { policy: "userspace", workload: workloadOf("audio"), set: EVERY_PSTATE });
  const { machine } = trial;
  const frequency = machine.policy.tunables.find(({ name }) => name === "frequency") as TunableInfo;
  let cases = 0;
  for (const group of domainsByTable(subject)) {
    const domains = group.map((index) => machine.domains[index] as FrequencyControl);
    const first = domains[0] as FrequencyControl;
    const goTo = (hz: number): void => {
      trial.activity = `going from ${formatHz(first.currentHz)} to ${formatHz(hz)}`;
      for (const domain of domains) trial.call(() => domain.write(frequency, Math.ceil(hz / 1000)));
      trial.run(trial.transitionLimitNs(first.index));
      for (const { index } of domains) trial.expectRate(index, hz);
      trial.expectEmptyLog();
      expectReadRate(trial, first);
    };
    const rates = ratesOf(first);
    for (const from of rates) {
      for (const to of rates.filter((hz) => hz !== from)) {
        goTo(from);
        goTo(to);
        cases += domains.length;
      }
    }
  }
  return cases > 0 ? { cases } : { skipped: "the board has only one p-state" };
}

function expectReadRate(trial: Trial, domain: FrequencyControl): void {
  const readHz = trial.call(() => domain.readHz());
  const actualHz = trial.machine.hardware.rateOf(domain.index);
  if (Math.abs(readHz - actualHz) <= READ_TOLERANCE * actualHz) return;
  const message = `getKhz returns ${formatHz(readHz)}, but domain ${domain.index} runs at ${formatHz(actualHz)}`;
  trial.fail(message, "compute the rate from the registers, in kHz", trial.latest.access);
}

export function checkPolicies(subject: Subject): Outcome {
  const trial = new Trial(subject, { policy: "on-demand", workload: workloadOf("bursty") });
  const { policies } = trial.machine.catalog;
  for (const { name } of policies) {
    trial.activity = `running the policy ${name}`;
    trial.call((machine) => machine.setPolicy({ name, origin: {} }));
    trial.run(300 * MS);
    trial.expectEmptyLog();
  }
  const { domains, cpus, durationUs } = trial.machine.result();
  const isAccounted =
    domains.every(({ residency }) => sum(residency.map(({ us }) => us)) === durationUs) &&
    cpus.every(({ busyUs, idle, onlineUs }) => busyUs + sum(idle.map(({ us }) => us)) === onlineUs);
  if (!isAccounted) {
    const remedy = "in the model, pass setRate only the rates of p-states, and use setTemporaryRate for any other";
    trial.fail("the times in each state do not add up to the length of the run", remedy, trial.latest.write);
  }
  return { cases: policies.length };
}

export function checkLimits(subject: Subject): Outcome {
  const rates = ratesOf(subject.loaded.board.domains[0] as DomainDescription);
  const trial = new Trial(subject, { policy: "performance", workload: busyWorkload([0]), set: EVERY_PSTATE });
  for (const hz of [...rates, ...rates.slice(0, 1)]) {
    trial.activity = `running with max-freq at ${formatHz(hz)}`;
    trial.call(({ tunables }) => tunables.apply(toSettings({ "max-freq": `${hz}Hz` })));
    trial.run(trial.transitionLimitNs(0));
    trial.expectRate(0, hz);
  }
  return { cases: rates.length };
}
