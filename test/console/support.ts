import { loadBoard, type Result, type SimulationOptions } from "../../host/index.js";
import { bootSimulation } from "../../host/run/simulation.js";
import { scratchFile } from "../support/files.js";

/** A board that idles for an hour, with a console on it. */
export async function open(board = "beagleboard", options: SimulationOptions = {}) {
  const { simulation, machine } = await bootSimulation(loadBoard(board), {
    workload: "idle",
    duration: "1h",
    ...options,
  });
  /** Runs each line, and returns the output of the last. */
  const type = (...lines: string[]) => lines.map((line) => simulation.execute(line)).at(-1);
  return {
    simulation,
    machine,
    type,
    register: (name: string) => simulation.readRegister(name),
    /** Lets earlier commands finish, runs for `time`, and returns the statistics of that period. */
    stretch(time: string) {
      type("run 0s");
      const before = simulation.result();
      type(`run ${time}`);
      return between(before, simulation.result());
    },
  };
}

function between(before: Result, after: Result) {
  const elapsedUs = after.durationUs - before.durationUs;
  const cpus = after.cpus.map(({ idle }, cpu) =>
    idle.map(({ name, us, entries }) => {
      const earlier = before.cpus[cpu].idle.find((state) => state.name === name);
      return { name, share: (us - (earlier?.us ?? 0)) / elapsedUs, entries: entries - (earlier?.entries ?? 0) };
    }),
  );
  return {
    joules: after.energy.totalJoules - before.energy.totalJoules,
    /** For each CPU, the idle state that had over 90% of the time. */
    mostly: cpus.map((states) => states.find(({ share }) => share > 0.9)?.name),
    /** The states that CPU 0 used. Times are rounded, so an unused state may gain 1 µs. */
    used: cpus[0].filter(({ share, entries }) => share > 1 / elapsedUs || entries > 0).map(({ name }) => name),
    shareOf: (name: string) => cpus[0].find((state) => state.name === name)?.share,
  };
}

interface Parts {
  cpus?: number;
  /** For every CPU's node. */
  property: string;
  /** For /cpus. */
  states: string;
  bootargs?: string;
}

/** The path of a board for the generic SoC, with one p-state. */
export function genericBoard({ cpus = 1, property, states, bootargs }: Parts): string {
  const cpu = (index: number) => `cpu@${index.toString(16)} { device_type = "cpu"; reg = <${index}>; ${property} };`;
  return scratchFile(
    "board.dts",
    `/dts-v1/;
/ {
  compatible = "downclock,generic";
  ${bootargs === undefined ? "" : `chosen { bootargs = "${bootargs}"; };`}
  cpus {
    #address-cells = <1>;
    #size-cells = <0>;
    ${Array.from({ length: cpus }, (_, index) => cpu(index)).join("\n")}
    ${states}
  };
  performance-states {
    only {
      compatible = "downclock,pstate";
      clock-frequency = <1000000000>;
      voltage-microvolt = <1000000>;
      load-threshold = <0>;
    };
  };
};
`,
  );
}

/** `nap` has a latency of 20 µs and a minimum residency of 100 µs; `sleep` has 500 µs and 5 ms. */
export const LINUX_STATES = {
  property: "cpu-idle-states = <&nap &sleep>;",
  states: `idle-states {
    nap: nap { compatible = "arm,idle-state"; entry-latency-us = <5>; exit-latency-us = <15>; min-residency-us = <100>; };
    sleep: sleep {
      compatible = "arm,idle-state";
      entry-latency-us = <300>; exit-latency-us = <400>; wakeup-latency-us = <500>; min-residency-us = <5000>;
    };
  };`,
};

/** The same states in Zephyr's binding, whose residency excludes the exit latency. */
export const ZEPHYR_STATES = {
  property: "cpu-power-states = <&nap &sleep>;",
  states: `power-states {
    nap: nap {
      compatible = "zephyr,power-state"; power-state-name = "suspend-to-idle";
      exit-latency-us = <20>; min-residency-us = <80>;
    };
    sleep: sleep {
      compatible = "zephyr,power-state"; power-state-name = "standby";
      exit-latency-us = <500>; min-residency-us = <4500>;
    };
  };`,
};
