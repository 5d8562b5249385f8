import { expect, test } from "vitest";
import { RULES } from "../../boards/cppc/rules.js";
import { violationOf } from "../support/machine.js";
import { bare, start } from "./support.js";

const [CAPS, REQUEST, CONTROL, IDLE] = [0x4000_0000, 0x4000_0008, 0x4000_000c, 0x4000_001c];
const [STATUS, DESIRED, DOORBELL] = [0x5000_0006, 0x5000_0024, 0x5001_0000];
const request = (min: number, max: number, desired: number) => min | (max << 8) | (desired << 16);

type Chip = ReturnType<typeof bare>;
const enabled = (word: number) => (chip: Chip) => [chip.write(CONTROL, 1), chip.write(REQUEST, word)];

const VIOLATIONS: [string, string, (chip: Chip) => unknown, string?][] = [
  ["perf-in-range", "cppc", enabled(request(20, 90, 91))],
  ["perf-in-range", "cppc", enabled(request(20, 90, 0))],
  ["perf-in-range", "cppc", enabled(request(19, 90, 50))],
  ["bounds-in-order", "cppc", enabled(request(60, 50, 50))],
  ["enable-first", "cppc", ({ write }) => write(REQUEST, request(20, 90, 50))],
  ["enable-first", "cppc-pcc", ({ write, ring, wait }) => [write(DESIRED, 50), ring(1), wait(100)]],
  [
    "members-agree",
    "cppc",
    (chip) => [enabled(request(20, 90, 50))(chip), chip.wait(20)],
    '&little { coordination = "sw-all"; };',
  ],
  ["idle-entry-exists", "cppc", ({ write }) => write(IDLE, 3)],
  ["idle-entry-exists", "cppc", ({ write }) => write(IDLE, 0x20)],
  [
    "parent-state-enabled",
    "cppc",
    ({ write, model }) => [write(IDLE, 0x22), [1, 2, 3, 0].map((cpu) => model.waitForInterrupt(cpu))],
  ],
  [
    "last-core-asks",
    "cppc",
    () => {
      const machine = start("cppc", { workload: "tasks: [{ name: t, cpu: 1, stall: 1s }]" });
      machine.run(1e6);
      const { platform, model, os } = machine.runner.applyAction((system) => system);
      os.call(() => [platform.bus.write(0, IDLE, 32, 0x22), model.waitForInterrupt(0)]);
    },
  ],
  ["core-leaves-itself", "cppc", ({ write }) => write(0x3000_0008, 0)],
  ["read-only", "cppc", ({ write }) => write(CAPS, 1)],
  ["reserved-value", "cppc", ({ write }) => write(CONTROL, 4)],
  ["access-width", "cppc", ({ read }) => read(CAPS, 8)],
  ["access-width", "cppc-pcc", ({ read }) => read(0x5000_0004)],
  ["unmapped-address", "cppc-pcc", ({ read }) => read(0x5000_0030)],
  ["pcc-owner", "cppc-pcc", ({ ring, write }) => [ring(0), write(DESIRED, 50)]],
  ["pcc-owner", "cppc-pcc", ({ ring, write }) => [ring(0), write(STATUS, 0, 16)]],
  ["pcc-owner", "cppc-pcc", ({ ring, write }) => [ring(0), write(DOORBELL, 1)]],
  ["pcc-clear-complete", "cppc-pcc", ({ write }) => write(DOORBELL, 1)],
  ["pcc-command", "cppc-pcc", ({ ring }) => ring(2)],
  ["pcc-doorbell", "cppc-pcc", ({ write }) => write(DOORBELL, 0x101)],
  ["pcc-turnaround", "cppc-pcc", ({ ring, wait }) => [ring(0), wait(149), ring(0)]],
  ["pcc-rate", "cppc-pcc", ({ ring, wait }) => [ring(0), wait(59e6), ring(0)], "&pcc0 { commands-per-minute = <1>; };"],
  ["pcc-unsent-write", "cppc-pcc", ({ write, ring }) => [write(DESIRED, 50), ring(0)]],
  ["pcc-stale-value", "cppc-pcc", ({ read }) => read(DESIRED)],
  [
    "pcc-stale-value",
    "cppc-pcc",
    ({ model, ring, wait, read }) => [
      Object.assign(model.mailboxes[0], { fails: true }),
      ring(0),
      wait(100),
      read(DESIRED),
    ],
  ],
  [
    "acknowledge-interrupt",
    "cppc",
    ({ platform: { interrupts } }) => [interrupts.enterHandler(), interrupts.exitHandler()],
  ],
];

test.each(VIOLATIONS)("breaking the rule %s on %s is a violation (%#)", (rule, board, steps, overlay) => {
  const chip = bare(board, overlay);
  expect(violationOf(() => steps(chip)).rule.name).toBe(rule);
});

test("every rule has a test that breaks it", () => {
  expect(VIOLATIONS.map(([rule]) => rule)).toEqual(
    expect.arrayContaining(Object.values(RULES).map(({ name }) => name)),
  );
});

test("a request through any CPU of an SW_ANY domain sets the domain's rate 20 µs later", () => {
  const { platform, write, read, wait } = bare("cppc");
  write(CONTROL + 0x100, 1);
  write(REQUEST + 0x100, request(20, 90, 50));
  wait(19);
  expect(platform.domain(0).hz).toBe(1800e6);
  wait(1);
  expect([platform.domain(0).hz, (read(REQUEST) >> 16) & 0xff]).toEqual([1000e6, 50]);
});
