import { expect, test } from "vitest";
import { RULES } from "../../boards/generic/rules.js";
import { twoClusters } from "../pm/fixtures/clusters.js";
import { file, pstate, zephyrBoard } from "../porting/support.js";
import { boot, MS, openBoard, violationOf } from "../support/machine.js";
import { bare, boardOf, PLAIN, R } from "./support.js";

type Steps = (chip: ReturnType<typeof bare>) => void;

const settleAtSlowest: Steps = ({ switchTo, write, wait }) => {
  switchTo(250);
  write(R.VDD_TARGET, 800_000);
  wait(40);
};

/** The rule, what breaks it, the reported register, and the steps. The chip boots at 1000 MHz on 1.2 V. */
const VIOLATIONS: [string, string, string, Steps][] = [
  ["core-leaves-itself", "turning CPU 0 off", "POWER", ({ write }) => write(R.POWER, 0)],
  ["voltage-carries-clock", "lowering the voltage first", "VDD_TARGET", ({ write }) => write(R.VDD_TARGET, 1_199_999)],
  [
    "voltage-carries-clock",
    "speeding up without raising the voltage",
    "SWITCH",
    (chip) => {
      settleAtSlowest(chip);
      chip.switchTo(500);
    },
  ],
  [
    "voltage-carries-clock",
    "switching in mid-ramp",
    "SWITCH",
    (chip) => {
      settleAtSlowest(chip);
      chip.startPll(1000);
      chip.wait(50);
      chip.write(R.VDD_TARGET, 1_200_000);
      chip.wait(39);
      chip.write(R.SWITCH, 1);
    },
  ],
  [
    "voltage-carries-clock",
    "speeding up while a voltage that is still high enough falls",
    "SWITCH",
    ({ switchTo, startPll, write, wait }) => {
      switchTo(250);
      startPll(500);
      wait(50);
      write(R.VDD_TARGET, 800_000);
      write(R.SWITCH, 1);
    },
  ],
  ["table-rate", "a rate between two p-states", "PLL_CONTROL", ({ startPll }) => startPll(750)],
  ["table-rate", "a wrong value in PLL_RATE_HIGH", "PLL_CONTROL", ({ startPll }) => startPll(500 + 2 ** 32 / 1e6)],
  [
    "rate-while-off",
    "retuning a locking PLL",
    "PLL_RATE_LOW",
    ({ startPll }) => {
      startPll(500);
      startPll(250);
    },
  ],
  ["switch-when-locked", "switching with the spare PLL off", "SWITCH", ({ write }) => write(R.SWITCH, 1)],
  [
    "switch-when-locked",
    "switching 1 µs early",
    "SWITCH",
    ({ startPll, wait, write }) => {
      startPll(500);
      wait(49);
      write(R.SWITCH, 1);
    },
  ],
  ["voltage-range", "a voltage above the table's highest", "VDD_TARGET", ({ write }) => write(R.VDD_TARGET, 1_200_001)],
  ["voltage-range", "writing millivolts instead of microvolts", "VDD_TARGET", ({ write }) => write(R.VDD_TARGET, 1200)],
  [
    "one-ramp",
    "a second voltage in mid-ramp",
    "VDD_TARGET",
    ({ switchTo, write }) => {
      switchTo(250);
      write(R.VDD_TARGET, 800_000);
      write(R.VDD_TARGET, 1_000_000);
    },
  ],
  ["idle-state-exists", "a state that the CPU lacks", "IDLE_SELECT", ({ write }) => write(R.IDLE_SELECT, 1)],
  [
    "context-kept",
    "a WFI into soft-off",
    "IDLE_SELECT",
    () => {
      const off = 'off: off { compatible = "zephyr,power-state"; power-state-name = "soft-off"; };';
      const source = zephyrBoard([pstate("only", 0, 48)], "cpu-power-states = <&off>;", off);
      const { write, model } = bare(openBoard(file(source)).board);
      write(R.IDLE_SELECT, 1);
      model.waitForInterrupt(0);
    },
  ],
  [
    "domain-state-exists",
    "a state of a cluster that is not there",
    "DOMAIN_SELECT",
    ({ write }) => write(R.DOMAIN_SELECT, 1),
  ],
  [
    "parent-state-enabled",
    "requesting a cluster state from plain WFI",
    "DOMAIN_SELECT",
    () => {
      const { write, model } = bare(openBoard(twoClusters()).board);
      model.waitForInterrupt(1);
      write(R.DOMAIN_SELECT, 1);
      model.waitForInterrupt(0);
    },
  ],
  [
    "last-core-asks",
    "leaving a request in place while another core works",
    "DOMAIN_SELECT",
    () => {
      const machine = boot({ board: twoClusters(), workload: "tasks: [{ name: t, cpu: 1, stall: 1s }]" });
      machine.run(MS);
      const { platform, model, os } = machine.runner.applyAction((system) => system);
      os.call(() => [platform.bus.write(0, R.DOMAIN_SELECT, 32, 1), model.waitForInterrupt(0)]);
    },
  ],
  [
    "acknowledge-interrupt",
    "a handler that only reads",
    "PENDING",
    ({ platform, read }) => {
      platform.interrupts.enterHandler();
      read(R.IRQ_PENDING);
      platform.interrupts.exitHandler();
    },
  ],
];

test.each(VIOLATIONS)("%s is broken by %s", (rule, _what, register, steps) => {
  const violation = violationOf(() => steps(bare()));
  expect([violation.rule.name, violation.cause.register.split(".")[1]]).toEqual([rule, register]);
});

test("every rule has a test that breaks it", () => {
  expect(new Set(VIOLATIONS.map(([rule]) => rule))).toEqual(new Set(Object.values(RULES).map(({ name }) => name)));
});

test("if a slower p-state has a higher voltage, slowing down needs that voltage", () => {
  const { switchTo } = bare(boardOf([{ mhz: [1800, 1700], millivolts: [1237, 1250] }]));
  expect(violationOf(() => switchTo(1700)).message).toMatch(/1700 MHz, which needs 1.250 V.* 1.237 V/);
});

test("addresses beyond the board's last domain or CPU are unmapped", () => {
  const { read } = bare(boardOf([PLAIN]));
  for (const address of [R.RATE_LOW + 0x100, R.IDLE_STATES + 0x100]) {
    expect(violationOf(() => read(address)).rule.name).toBe("unmapped-address");
  }
});
