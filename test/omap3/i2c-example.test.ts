import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { root } from "../support/environment.js";
import { boot } from "../support/machine.js";

const example = (name: string) => readFileSync(`${root}/examples/i2c/${name}`, "utf8");
const workload = example("reads.yaml");
const usIn = ({ cpus }, state: string) => cpus[0].idle.find(({ name }) => name === state).us;

describe.each(["beagleboard", "beagleboard-xm"])("the I2C example on %s", (board) => {
  test("loses no data with the latency constraint, because the CPU polls while the bytes arrive", () => {
    const result = boot({ board, workload }).finish();
    expect(result.buses[1]).toEqual({ name: "i2c2", bytes: 384, lostBytes: 0 });
    expect([result.log.total, result.violations]).toEqual([0, []]);
    // Each byte is nine bits at 400 kHz.
    expect(usIn(result, "POLL") / (384 * 22.5)).toSatisfy((share) => share > 0.9 && share < 1.1);
  });

  test("loses data without the latency constraint", () => {
    const result = boot({ board, workload, overlay: example("no-constraint.overlay") }).finish();
    expect(result.buses[1].lostBytes).toBeGreaterThan(100);
    expect([usIn(result, "POLL"), result.log.total, result.violations]).toEqual([0, 3, []]);
  });

  test("lets CORE sleep again after each read", () => {
    const { powerDomains } = boot({ board, workload }).finish();
    const on = powerDomains.find(({ name }) => name === "core").residency.find(({ state }) => state === "ON");
    expect(on.us).toBeLessThan(250_000);
  });
});
