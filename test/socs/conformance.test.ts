// What every SoC's driver and model must do together.

import { describe, expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { toSettings } from "../../host/run/options.js";
import { root } from "../support/environment.js";
import { refusal, scratchFile } from "../support/files.js";
import { MS } from "../support/machine.js";
import { bcm4906, flatOut, PINNED, running, SECOND, zone } from "./support.js";

// The first four CPUs of the CPPC boards draw too little power to reach a thermal trip, so this raises their power.
const hotCppc = (name: string) => () =>
  scratchFile("hot.dts", `#include "${root}/boards/cppc/${name}.dts"\n&cpu0 { dynamic-power-coefficient = <2000>; };`);

/** The files that stand in for a built-in board that runs too cool for this suite, or for a SoC that has no board. */
const SUBSTITUTES: Record<string, () => string> = {
  BCM4906: bcm4906,
  cppc: hotCppc("cppc"),
  "cppc-pcc": hotCppc("cppc-pcc"),
  // Only CPU 0 is cooled, so its share of the power has to span the trip.
  sst: () =>
    scratchFile(
      "hot-sst.dts",
      `#include "${root}/boards/sst/sst.dts"
      / { heat { compatible = "downclock,heat"; resistance-millikelvin-per-watt = <1060>; time-constant-ms = <5000>; }; };`,
    ),
};

const CASES = SOCS.flatMap(({ name, boards = {} }) => {
  const names = Object.keys(boards);
  return (names.length > 0 ? names : [name]).map((board) => [board, name]);
});

describe.each(CASES)("%s", (board, socName) => {
  // Linux would move the tasks off a throttled CPU, and takes its time to fill one that comes online.
  const start = (options: Parameters<typeof running>[0] = {}) =>
    running({ board: SUBSTITUTES[board]?.() ?? board, os: "zephyr", ...options });
  const ratesOf = ({ setup }: ReturnType<typeof start>) =>
    setup.board.domains[0].pstates.filter(({ isTurbo }) => !isTurbo).map(({ hz }) => hz);

  test("goes from every p-state to every other", () => {
    const machine = start({ policy: "userspace", workload: "audio", set: { "min-freq": "1kHz" } });
    expect(machine.setup.soc.name).toBe(socName);
    const rates = ratesOf(machine);
    for (const hz of rates.flatMap((from) => rates.flatMap((to) => [from, to]))) {
      machine.tunables.apply(toSettings({ frequency: `${hz}Hz` }));
      machine.run(5 * MS);
      expect(machine.hardware.rateOf(0)).toBe(hz);
    }
    expect(machine.result()).toMatchObject({ violations: [], log: { total: 0 } });
  });

  test("runs every policy in turn, and accounts for all of the time", () => {
    const machine = start({ workload: "bursty", durationNs: 5 * SECOND });
    for (const policy of machine.catalog.policies) {
      machine.setPolicy({ name: policy.name, origin: {} });
      machine.run(300 * MS);
    }
    const { violations, log, domains, cpus, durationUs } = machine.finish();
    expect([violations, log.total]).toEqual([[], 0]);
    expect(domains[0].residency.reduce((sum, { us }) => sum + us, 0)).toBe(durationUs);
    for (const { busyUs, idle, onlineUs } of cpus)
      expect(idle.reduce((sum, { us }) => sum + us, busyUs)).toBe(onlineUs);
  });

  test("obeys max-freq", () => {
    const machine = start({ policy: "performance" });
    machine.tunables.apply(toSettings({ "max-freq": `${ratesOf(machine)[1]}Hz` }));
    machine.run(5 * MS);
    expect(machine.hardware.rateOf(0)).toBe(ratesOf(machine)[1]);
  });

  test("keeps time through five minutes of idling", () => {
    const machine = start({ os: "linux", workload: "tasks: [{ name: late, cpu: 0, start: 300s, work: 1Gcycles }]" });
    machine.run(300.1 * SECOND);
    expect(Math.abs(machine.decisions.at(-1).timeUs - 300.095e6)).toBeLessThan(6000);
    expect(machine.hardware.rateOf(0)).toBe(ratesOf(machine)[0]);
  });

  test("takes every core except CPU 0 offline and online under load, or reports that it has no hotplug", () => {
    const machine = start({ workload: flatOut(8), policy: "performance" });
    const cpus = [...machine.setup.board.cpus.keys()];
    if (machine.catalog.cpuoff.length === 0) {
      expect(refusal(() => machine.do("cpu offline 0")).message).toMatch(/has no CPU hotplug/);
      return;
    }
    machine.do(...cpus.slice(1).map((cpu) => `cpu offline ${cpu}`));
    expect(refusal(() => machine.do("cpu offline 0")).message).toMatch(/EPERM/);
    expect(machine.online()).toEqual([0]);
    machine.do(...cpus.map((cpu) => `cpu online ${cpu}`));
    machine.run(SECOND / 100); // A cluster with no core online has to wake first.
    expect(machine.online()).toEqual(cpus);
    machine.run(SECOND);
    for (const { busyUs } of machine.result().cpus) expect(busyUs).toBeGreaterThan(0.99e6);
  });

  test("tells the policy the die's temperature, within 1 K", () => {
    const machine = start({ overlay: PINNED, workload: flatOut(1) });
    for (const celsius of [-20, 25, 85]) {
      machine.holdAt(celsius, 2.1);
      expect(Math.abs(machine.decisions.at(-1).millicelsius - celsius * 1000)).toBeLessThan(1000);
    }
  });

  test("under full load at 55 °C ambient, settles within 3 K of a passive trip, and recovers afterwards", () => {
    const machine = start({ overlay: zone(), workload: flatOut(4), policy: "performance" });
    machine.do("ambient 55C");
    machine.run(30 * SECOND);
    for (let second = 0; second < 60; second++) {
      machine.run(SECOND);
      expect(Math.abs(machine.celsius() - 80)).toBeLessThanOrEqual(3);
    }
    machine.do("ambient 10C");
    machine.run(10 * SECOND);
    const { throttledUs } = machine.result().heat;
    expect(throttledUs).toBeGreaterThan(40e6);
    machine.run(10 * SECOND);
    expect([machine.hardware.rateOf(0), machine.result().heat.throttledUs]).toEqual([ratesOf(machine)[0], throttledUs]);
    expect(machine.online()).toEqual([...machine.setup.board.cpus.keys()]);
  });

  test("shuts down at a critical trip", () => {
    const machine = start({ overlay: PINNED + zone({ critical: 90 }) });
    machine.holdAt(88);
    expect(machine.isFinished).toBe(false);
    machine.holdAt(92);
    expect(machine.result().violations).toMatchObject([{ rule: "shutdown", source: expect.stringMatching(/drivers/) }]);
  });

  test("logs one message when its sensor fails, and keeps running", () => {
    const machine = start({ overlay: zone() });
    machine.do("sensor break", "run 3s");
    expect(machine.result()).toMatchObject({
      violations: [],
      log: { lines: [{ message: expect.stringMatching(/sensor/) }] },
    });
  });
});
