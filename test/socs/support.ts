import { execute } from "../../host/console/console.js";
import { scratchFile } from "../support/files.js";
import { boot, MS } from "../support/machine.js";

export const SECOND = 1000 * MS;

/** A BCM4906 that, like Linux's, has no table. */
export const bcm4906 = () =>
  scratchFile(
    "bcm4906.dts",
    `/dts-v1/; / { compatible = "brcm,bcm4906", "brcm,bcm4908"; cpus { cpu0: cpu@0 {}; cpu@1 {}; }; };`,
  );

/** A workload that keeps this many CPUs busy at any rate. */
export const flatOut = (tasks: number) =>
  `tasks: [${Array.from({ length: tasks }, (_, index) => `{ name: t${index}, work: 1e6Gcycles }`)}]`;

/** A booted machine, with a console. */
export function running(options: Parameters<typeof boot>[0]) {
  const machine = boot({ board: "bcm4908", durationNs: 1000 * SECOND, isWatched: false, ...options });
  return Object.assign(machine, {
    do: (...lines: string[]) => lines.flatMap((line) => execute(machine, line)),
    runTo: (seconds: number) => machine.run(Math.round(seconds * SECOND) - machine.result().durationUs * 1000),
    celsius: () => machine.result().heat.finalCelsius,
    mhz: () => machine.hardware.rateOf(0) / 1e6,
    /** The CPUs that the hardware has powered. */
    online() {
      machine.run(machine.runner.lagNs + MS / 2);
      const before = machine.result().cpus;
      machine.run(MS / 2);
      return machine.result().cpus.flatMap(({ onlineUs }, cpu) => (onlineUs > before[cpu].onlineUs + 1 ? [cpu] : []));
    },
    /** Puts the die at a temperature, on a board whose heat is `PINNED`, and lets its sensor be polled. */
    holdAt(celsius: number, seconds = 2) {
      execute(machine, `ambient ${celsius}C`);
      machine.run(seconds * SECOND);
    },
  });
}

/** An overlay that makes the die reach the ambient temperature within a second, whatever its power. */
export const PINNED = `/ { heat {
  compatible = "downclock,heat"; resistance-millikelvin-per-watt = <1>; time-constant-ms = <100>;
}; };`;

/** A passive trip at 80 °C over every p-state of CPU 0's domain, and a critical one. */
export const zone = ({ critical = 200, pollMs = 250, states = "0xffffffff 0xffffffff" } = {}) => `
/ { thermal-zones { cpu-thermal {
  polling-delay = <${pollMs}>; polling-delay-passive = <${pollMs}>;
  trips {
    alert: alert { temperature = <80000>; hysteresis = <2000>; type = "passive"; };
    critical { temperature = <${critical * 1000}>; hysteresis = <0>; type = "critical"; };
  };
  cooling-maps { map0 { trip = <&alert>; cooling-device = <&cpu0 ${states}>; }; };
}; }; };`;
