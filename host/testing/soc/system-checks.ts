// The checks of the timer driver and of the hotplug driver.

import { fastestHz } from "../../board/board.js";
import { formatTime } from "../../common/units.js";
import type { Decision } from "../../firmware/decisions.js";
import { OFFLINE } from "../../sim/cpu.js";
import type { Outcome, Subject } from "./subject.js";
import { busyWorkload, MS, SECOND, Trial } from "./trial.js";

const IDLE_NS = 300 * SECOND;
const TIME_TOLERANCE_NS = 1 * MS;

/** Linux skips the policy's ticks in idle, so the timer driver has to bridge the whole time by itself. */
export function checkTimekeeping(subject: Subject): Outcome {
  const wraps = subject.faultKinds.has("counter-wrap") ? [[`counter-wrap,at=${IDLE_NS / 2}ns`]] : [];
  const faultLists = [[], ...wraps];
  for (const faults of faultLists) {
    let latest: Decision | undefined;
    const onDecision = (decision: Decision): void => {
      if (decision.domain === 0) latest = decision;
    };
    const workload = busyWorkload([0], `${IDLE_NS}ns`);
    const trial = new Trial(subject, { policy: "on-demand", os: "linux", workload, faults, onDecision });
    const bootNs = trial.nowNs;
    trial.activity = `idling for ${formatTime(IDLE_NS)}${faults.length > 0 ? ", across a wrap of the counter" : ""}`;
    trial.run(IDLE_NS);
    const intervalNs = 1000 * (latest?.intervalUs ?? 0);
    trial.run(Math.max(100 * MS, 3 * intervalNs));

    // The firmware's clock starts during the boot.
    const tickNs = 1000 * (latest?.timeUs ?? 0);
    const ageNs = trial.nowNs - tickNs;
    if (ageNs < -TIME_TOLERANCE_NS || ageNs > bootNs + intervalNs + TIME_TOLERANCE_NS) {
      const message = `after ${formatTime(trial.nowNs, 7)}, the latest tick is at ${formatTime(tickNs, 7)} by the firmware's clock`;
      const remedy = "convert the counter without rounding errors, and set an alarm before each of its wraps";
      trial.fail(message, remedy, trial.latest.anyRead);
    }
    trial.expectRate(0, trial.machine.domains[0]?.limits().maxHz ?? fastestHz(subject.loaded.board, 0));
  }
  return { cases: faultLists.length };
}

export function checkHotplug(subject: Subject): Outcome {
  const cpus = [...subject.loaded.board.cpus.keys()];
  const workload = busyWorkload(Array.from({ length: Math.max(8, cpus.length) }, () => undefined));
  const trial = new Trial(subject, { policy: "performance", workload });
  if (trial.machine.catalog.cpuoff.length === 0) return { skipped: "the SoC has no hotplug driver" };
  if (cpus.length === 1) return { skipped: "the board has only one CPU" };

  const others = cpus.slice(1);
  for (const isOnline of [false, true]) {
    const state = isOnline ? "online" : "offline";
    for (const cpu of others) {
      trial.activity = `taking CPU ${cpu} ${state} under load`;
      trial.call(({ hotplug }) => hotplug.setOnline(cpu, isOnline));
      // A cluster with no core online has to wake first.
      trial.run(isOnline ? 10 * MS : MS / 2);
      if (trial.system.platform.cpu(cpu).isIn(OFFLINE) !== isOnline) continue;
      trial.fail(`CPU ${cpu} is not ${state}`, "switch the core's power before reporting success", trial.latest.access);
    }
  }

  const before = trial.machine.result().cpus;
  trial.run(SECOND);
  const idler = trial.machine
    .result()
    .cpus.findIndex(({ busyUs }, cpu) => busyUs - (before[cpu]?.busyUs ?? 0) < 0.99e6);
  if (idler >= 0) trial.fail(`CPU ${idler} is online, but does not run its task`, "start the core", trial.latest.write);
  return { cases: others.length };
}
