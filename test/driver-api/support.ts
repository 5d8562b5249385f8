import { writeFileSync } from "node:fs";
import { createSimulation, loadBoard } from "../../host/index.js";
import { codeBlocks } from "../support/docs.js";

/** The samples of the reference page, by the file name that each starts with. */
export const SAMPLES: Record<string, string> = Object.fromEntries(
  codeBlocks("docs/reference/driver-api.md", "ts").map((code) => [/^\/\/ ([\w-]+)\.ts:/.exec(code)[1], code]),
);

const COMPATIBLES = ["downclock,generic", "brcm,bcm4908", "downclock,cppc", "ti,omap3430"];

/** Gives the generic board's CPUs a state that takes 1 ms to leave. */
export const DEEP_STATE = `
  / { cpus { power-states { deep: deep {
    compatible = "zephyr,power-state"; power-state-name = "suspend-to-idle";
    min-residency-us = <2000>; exit-latency-us = <1000>;
  }; }; }; };
  ${[0, 1, 2, 3].map((cpu) => `&cpu${cpu} { cpu-power-states = <&deep>; };`).join("\n")}`;

/**
 * Writes a SoC file that adds a device for each driver to the SoCs of COMPATIBLES, and an overlay that enables them. Every device
 * has the same model, in which a write to RAISE interrupts the CPU. Returns the board's options.
 */
export function withDrivers(folder: string, drivers: Record<string, string>, overlay = "") {
  const names = Object.keys(drivers);
  for (const name of names) writeFileSync(`${folder}/${name}.ts`, drivers[name]);
  writeFileSync(
    `${folder}/soc.ts`,
    `import { bit, defineDevice, extendSoc, field, register } from "downclock/soc";
    const device = (name, index) => defineDevice({
      name: name.toUpperCase(), compatible: "test," + name, base: 0x50000000 + 0x1000 * index, interrupt: 16 + index,
      driver: new URL("./" + name + ".ts", import.meta.url),
      createModel: ({ clock, irq }) => {
        const raise = clock.alarm(() => setPending(1));
        const setPending = (value) => irq.set((pending = value) === 1);
        let [pending, writes] = [0, 0];
        return {
          registers: {
            CONTROL: register(0x0, { ON: bit(0, { onWrite: () => writes++ }) }),
            DIVISOR: register(0x4, { VALUE: field(31, 0) }),
            STATUS: register(0x8, { PENDING: bit(0, { read: () => pending, onWrite: () => setPending(0) }) }),
            RAISE: register(0xc, { AFTER_US: field(31, 0, { onWrite: (us) => raise.setIn(1000 * us) }) }),
            WRITES: register(0x10, { COUNT: field(31, 0, { read: () => writes }) }),
          },
          willInterrupt: () => raise.isSet,
        };
      },
    });
    export default extendSoc(${JSON.stringify(COMPATIBLES)}, { devices: ${JSON.stringify(names)}.map(device) });`,
  );
  const nodes = names.map((name) => `${name} { compatible = "test,${name}"; };`);
  writeFileSync(`${folder}/devices.overlay`, `/ { ${nodes.join(" ")} }; ${overlay}`);
  return { socs: [`${folder}/soc.ts`], overlays: [`${folder}/devices.overlay`] };
}

export async function simulate(board: string, boardOptions: object, options: object = {}) {
  const simulation = await createSimulation(loadBoard(board, boardOptions), {
    workload: "idle",
    duration: "1h",
    ...options,
  });
  return {
    simulation,
    /** Runs each line, and returns the output of the last. */
    type: (...lines: string[]) => lines.map((line) => simulation.execute(line)).at(-1),
    register: (name: string) => simulation.readRegister(name),
    mhz: () => simulation.result().domains[0].finalHz / 1e6,
  };
}
