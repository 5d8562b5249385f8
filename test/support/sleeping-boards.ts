import { scratchFile } from "./files.js";

/** Wakes each second, and is late if its CPU needs more than 5 ms to wake. */
export const TIMER = {
  duration: "4s",
  tasks: [{ name: "sample", period: "1s", start: "1s", work: "20kcycles", deadline: "5ms" }],
};

/** A microcontroller with measured currents, whose deepest state takes 8 ms to leave. `cpuFreq` goes in /cpu-freq. */
export function sleepingMcu(cpuFreq = "") {
  const state = (name, exitUs, microamps) => `
		${name}: ${name} {
			compatible = "zephyr,power-state";
			power-state-name = "suspend-to-idle";
			min-residency-us = <${exitUs}>;
			exit-latency-us = <${exitUs}>;
			current-microamp = <${microamps}>;
		};`;
  const pstate = (index, mhz, threshold) => `
		pstate-${index} {
			compatible = "downclock,pstate";
			clock-frequency = <${mhz}000000>;
			load-threshold = <${threshold}>;
			current-microamp = <${mhz}00>;
			idle-current-microamp = <${mhz}0>;
		};`;
  return scratchFile(
    "sleeper.dts",
    `/dts-v1/;
/ {
	compatible = "example,sleeper";
	cpus {
		cpu@0 { device_type = "cpu"; compatible = "arm,cortex-m33"; cpu-power-states = <&nap &stop>; };
		power-states { ${state("nap", 100, 50)} ${state("stop", 8000, 2)} };
	};
	cpu-freq { compatible = "downclock,cpu-freq"; interval-us = <50000>; supply-microvolt = <3300000>; ${cpuFreq} };
	performance-states { ${pstate(0, 160, 30)} ${pstate(1, 48, 0)} };
};
`,
  );
}
