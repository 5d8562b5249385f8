import { describe, expect, test } from "vitest";
import { RULES } from "../../boards/omap3/rules.js";
import { FIRMWARE_FAULT } from "../../host/machine/violations.js";
import { COMMON_RULES } from "../../host/sim/violation.js";
import { boot, compileFixture, fixturePath, lineWith, violationOf, withoutColumn } from "../support/machine.js";
import { MISTAKES } from "./mistakes.js";
import { omap3 } from "./registers.js";

test.each(MISTAKES)("%s: %s", (rule, _mistake, reported, steps, board = "beagleboard") => {
  const chip = omap3(board);
  for (const step of steps.slice(0, -1)) step(chip);
  const violation = violationOf(() => steps.at(-1)(chip));
  expect(violation.rule.name).toBe(rule);
  expect(violation.cause.field ?? violation.cause.register?.split(".")[1]).toBe(reported);
});

const FAULTY = fixturePath("faulty");

/** The rule, the bug's number in the fixture, the policy that triggers the bug, and the reported source line. */
const BUGS: [string, number, string, [string, string]?][] = [
  ["bounded-wait", 2, "on-demand", [FAULTY, "lockStatus.read()"]],
  ["bounded-wait", 9, "on-demand"],
  ["end-of-interrupt", 3, "on-demand"],
  ["balanced-mask", 4, "on-demand"],
  ["wake-up-source", 5, "performance"],
  ["access-width", 6, "on-demand", [FAULTY, "read16(0,"]],
  ["firmware-fault", 7, "on-demand", [FAULTY, "this.none[3]"]],
  ["firmware-fault", 8, "on-demand", [FAULTY, '"planted"']],
];

describe("a driver with a bug", async () => {
  const image = await compileFixture("faulty");
  const runWith = (bug: number, policy: string) => {
    const machine = boot({ image, policy, isWatched: false });
    machine.runner.applyAction((system) => system.firmware.entries.plant(bug));
    return machine.finish();
  };

  test("raising the clock before the voltage is traced to the write that requested the lock", () => {
    const { violations, durationUs } = runWith(0, "performance");
    expect(violations).toMatchObject([
      {
        rule: "voltage-carries-clock",
        message: "the MPU runs at 600 MHz, which needs 1.350 V, and VDD1 is at 1.200 V",
        register: "MPU_CM.CM_CLKEN_PLL_MPU",
        field: "EN_MPU_DPLL",
      },
    ]);
    const [{ source, callers, timeUs }] = violations;
    expect(withoutColumn(source)).toBe(lineWith("assembly/drivers/omap3/dpll.ts", "write(Mode.Lock)"));
    expect(withoutColumn(callers[0])).toBe(lineWith(FAULTY, "too early"));
    expect(timeUs).toBeGreaterThan(121);
    expect(durationUs).toBe(Math.round(timeUs));
  });

  test("lowering the voltage before the clock is traced to the FORCEUPDATE write", () => {
    const [{ rule, field, source, callers }] = runWith(1, "powersave").violations;
    expect([rule, field]).toEqual(["voltage-carries-clock", "FORCEUPDATE"]);
    expect(withoutColumn(source)).toBe(lineWith("assembly/drivers/omap3/voltage.ts", "FORCEUPDATE.of(1)"));
    expect(callers.map(withoutColumn)).toContain(lineWith(FAULTY, "still fast"));
  });

  test.each(BUGS)("the rule %s catches bug %i", (rule, bug, policy, line = undefined) => {
    const [violation] = runWith(bug, policy).violations;
    expect(violation.rule).toBe(rule);
    if (Array.isArray(line)) expect(withoutColumn(violation.source)).toBe(lineWith(...line));
  });
});

test("a violation in the shipped, optimised image also names exact lines, after earlier steps and calls", () => {
  const overlay = "&pstate_0 { voltage-microvolt = <1300000>; };";
  const machine = boot({ overlay, policy: "powersave", workload: "audio" });
  machine.run(25e6);
  machine.setPolicy({ name: "performance", origin: {} });
  const [{ source, callers, timeUs }] = machine.finish().violations;
  expect(withoutColumn(source)).toBe(lineWith("assembly/drivers/omap3/dpll.ts", "write(Mode.Lock)"));
  expect(withoutColumn(callers[0])).toBe(lineWith("assembly/drivers/omap3/supplies.ts", "dpll.relock"));
  expect(Math.floor(timeUs / 1000)).toBe(25);
});

test("every rule has a test that breaks it", () => {
  const all = [...Object.values(COMMON_RULES), ...Object.values(RULES), FIRMWARE_FAULT].map(({ name }) => name);
  expect(new Set([...MISTAKES, ...BUGS].map(([rule]) => rule))).toEqual(new Set(all));
});
