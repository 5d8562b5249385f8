import { describe, expect, test } from "vitest";
import { ENTRIES } from "../../boards/cppc/description.js";
import { execute } from "../../host/console/console.js";
import { toSettings } from "../../host/run/options.js";
import { compileFixture, MS, openBoard } from "../support/machine.js";
import { BUSY, start } from "./support.js";

const [EIO, ENODEV, EOPNOTSUPP] = [-5, -19, -95];
const HEADER = "#include <cppc/registers.h>\n";

test("the firmware's CPPC arithmetic matches the worked examples", async () => {
  const { module } = await compileFixture("sums", "cppc");
  const sums = new WebAssembly.Instance(module, { env: { abort() {} } }).exports as Record<
    string,
    (...values: number[]) => number
  >;
  const [rdN2, uneven] = [
    [115, 160, 2300, 3200],
    [30, 255, 400, 2800],
  ];
  expect([sums.khzOf(...rdN2, 137), sums.khzOf(...uneven, 100), sums.khzOf(...uneven, 300)]).toEqual([
    2_740_000, 1_146_666, 3_280_000,
  ]);
  expect([2_740_000, 2_740_001, 2_760_000].map((khz) => sums.perfReaching(...rdN2, khz))).toEqual([137, 138, 138]);
  expect([0, 1_146_666, 1_146_667].map((khz) => sums.perfReaching(...uneven, khz))).toEqual([0, 100, 101]);
  expect(sums.deliveredPerf(0xffff_0000, 0xfff0_0000, 0x86a0, 0x19_cf20)).toBe(137);
  expect(sums.perfOverLongInterval()).toBe(2_200_000);
  expect([sums.deliveredPerf(7, 7, 7, 7), sums.deliveredPerf(7, 7, 0, 0)]).toEqual([0, 0]);
  expect([128, 130, 10_000, 25_500].map((us) => sums.encodeWindow(us))).toEqual([0x07f, 0x08d, 0x164, 0x199]);
  expect(sums.decodeWindow(0x199)).toBe(25_000);
  expect([sums.states(), sums.cost(0, 1000), sums.cost(1, 1000)]).toEqual([23, 18, 222]);
}, 30_000);

describe.each(["cppc", "cppc-pcc"])("%s", (board) => {
  test("runs between lowest nonlinear and nominal perf, unless boost or min-freq widens the range", () => {
    const ratesUnder = (policy: string, set = {}) => {
      const machine = start(board, { policy, set });
      machine.run(5 * MS);
      return [machine.mhz(0), machine.mhz(1)];
    };
    expect([ratesUnder("performance"), ratesUnder("performance", { boost: "on" })]).toEqual([
      [1800, 2600],
      [1800, 3000],
    ]);
    expect([ratesUnder("powersave"), ratesUnder("powersave", { "min-freq": "400MHz" })]).toEqual([
      [600, 800],
      [400, 400],
    ]);
  });

  test("measures a capped platform's delivered rate within 1%, across a counter wrap", () => {
    const machine = start(board, { policy: "performance", workload: BUSY, overlay: "&big { platform-cap = <107>; };" });
    machine.run(5 * MS);
    machine.read(4, "desired-perf");
    const before = machine.hardware.peek("CPU4.REFERENCE_COUNTER");
    const khz = machine.ask((entries) => entries.cppcDeliveredKhz(4, 10_000));
    expect(machine.hardware.peek("CPU4.REFERENCE_COUNTER")).toBeLessThan(before);
    expect(Math.abs(khz / 2_140_000 - 1)).toBeLessThan(0.01);
    machine.run(1950 * MS);
    machine.read(4, "desired-perf");
    const delivered = machine.hardware.peek("CPU4.DELIVERED_COUNTER");
    const later = machine.ask((entries) => entries.cppcDeliveredKhz(4, 100_000));
    expect(machine.hardware.peek("CPU4.DELIVERED_COUNTER")).toBeLessThan(delivered);
    expect(Math.abs(later / 2_140_000 - 1)).toBeLessThan(0.01);
    expect([machine.read(4, "guaranteed-perf"), machine.read(4, "perf-limited")]).toEqual([107, 1]);
    // CPU 5 sleeps, so its counters are stopped, and the driver reports the requested rate.
    expect(machine.ask((entries) => entries.cppcDeliveredKhz(5, 100))).toBe(2_600_000);
    machine.model.domains[1].setCap(150);
    machine.ask((entries) => entries.cppcClearLimited(4));
    expect(machine.read(4, "perf-limited")).toBe(0);
  });

  test("autonomous selection follows the energy preference, within the frequency limits", () => {
    const workload = "{ duration: 1s, tasks: [{ name: t, cpu: 4, period: 1ms, work: 1Mcycles }] }";
    const settled = (set: Record<string, string | number>) => {
      const machine = start(board, { workload, policy: "performance", set: { auto_select: "on", ...set } });
      expect(machine.finish().violations).toEqual([]);
      return machine.mhz(1);
    };
    expect(settled({ energy_performance_preference_val: 0 }) / 2000).toBeCloseTo(1, 1);
    expect(settled({ energy_performance_preference_val: 255 }) / 1060).toBeCloseTo(1, 1);
    expect(settled({ energy_performance_preference_val: 0, "max-freq": "1400MHz" })).toBe(1400);
    expect(settled({ auto_act_window: "2s" })).toBe(2600);
  });

  test("the energy preference accepts Linux's names, and is set per domain", () => {
    const machine = start(board);
    const set = (value: string) => machine.tunables.apply(toSettings({ energy_performance_preference_val: value }));
    const given = ["performance", "balance_performance", "Power", "7", "balance_power"].map((value) => {
      set(value);
      return machine.read(4, "energy-perf");
    });
    expect(given).toEqual([0, 128, 255, 7, 192]);
    expect(() => set("thrifty")).toThrow(/cannot be "thrifty"/);
    const { policy, index } = machine.catalog.common.find(({ name }) => name.startsWith("energy_perf"));
    machine.ask((entries) => entries.cpuFreqTune(1, policy, index, 3));
    machine.run(50 * MS);
    expect([3, 4, 5].map((cpu) => machine.read(cpu, "energy-perf"))).toEqual([192, 3, 192]);
    expect(machine.tunables.read(machine.catalog.common[index])).toBe(192);
  });

  test("cppcCounter returns a feedback counter's raw value", () => {
    const machine = start(board);
    const counter = machine.ask((entries) => Number(entries.cppcCounter(5, ENTRIES.indexOf("reference-counter"))));
    expect(counter).toBe(machine.hardware.peek("CPU5.REFERENCE_COUNTER"));
  });

  test("reading an absent entry returns EOPNOTSUPP, and reading a nonexistent CPU returns ENODEV", () => {
    const machine = start(board, { overlay: "&little { /delete-property/ energy-perf-register; };" });
    expect([machine.read(0, "energy-perf"), machine.read(4, "energy-perf"), machine.read(8, "enable")]).toEqual([
      EOPNOTSUPP,
      128,
      ENODEV,
    ]);
    expect(() => machine.tunables.apply(toSettings({ energy_performance_preference_val: 0 }))).toThrow(/EOPNOTSUPP/);
    const shown = execute(machine, "cppc 0").join("\n");
    expect(shown).toMatch(/energy-perf +<unsupported>/);
    expect(shown).toMatch(/nominal-cost +30/);
  });
});

test("utilization follows the delivered speed, not the requested one", () => {
  const workload = "{ duration: 1s, tasks: [{ name: t, cpu: 4, period: 2ms, work: 1.2Mcycles }] }";
  const machine = start("cppc", {
    workload,
    policy: "schedutil",
    set: { "min-freq": "2600MHz" },
    overlay: "&big { platform-cap = <50>; };",
  });
  machine.run(500 * MS);
  // 600 of 3000 MHz is 205; using the requested rate would give 532.
  const { utilization } = machine.decisions.findLast(({ domain }) => domain === 1);
  expect(Math.abs(utilization - 205)).toBeLessThan(20);
});

test("one command carries the requests of all five domains", () => {
  const machine = start("cppc-pcc", { policy: "powersave" });
  const atBoot = machine.model.mailboxes[0].commands;
  machine.run(5 * MS);
  expect([0, 1, 2, 3, 4].map(machine.mhz)).toEqual([600, 800, 800, 800, 800]);
  expect(machine.model.mailboxes[0].commands - atBoot).toBe(1);
});

test.each([{ fails: true }, { latencyNs: 80 * MS }])(
  "a mailbox with the fault %o gives EIO, and the driver recovers",
  (fault) => {
    const machine = start("cppc-pcc", { policy: "performance" });
    machine.run(5 * MS);
    Object.assign(machine.model.mailboxes[0], fault);
    machine.tunables.apply(toSettings({ "max-freq": "1GHz" }));
    machine.run(60 * MS);
    expect([machine.mhz(1), machine.read(4, "desired-perf")]).toEqual([2600, EIO]);
    Object.assign(machine.model.mailboxes[0], { fails: false, latencyNs: 100_000 });
    machine.run(200 * MS);
    expect([machine.mhz(0), machine.mhz(4), machine.result().violations]).toEqual([1000, 1000, []]);
  },
);

test.each([
  "MEMORY(8, 0, 0x12340000003, 1)",
  "MEMORY(9, 5, 0x60000002, 2)",
  "MEMORY(16, 28, 0x60000004, 4)",
  "MEMORY(64, 0, 0x60000000, 0)",
])("a request takes effect with the desired-perf register at %s", (register) => {
  const counter = "delivered-counter-register = <MEMORY(64, 0, 0x70000004, 4)>;";
  const overlay = `${HEADER}&big { desired-perf-register = <${register}>; ${counter} };`;
  const machine = start("cppc", { overlay, workload: BUSY, policy: "userspace", set: { frequency: "1200MHz" } });
  machine.run(MS);
  expect([machine.mhz(1), machine.read(4, "desired-perf")]).toEqual([1200, 60]);
  expect(machine.ask((entries) => entries.cppcDeliveredKhz(4, 1000)) / 1_200_000).toBeCloseTo(1, 2);
});

test("each CPU of an HW_ALL domain has a policy, and the highest request sets the clock of all", () => {
  const workload = "{ duration: 1s, tasks: [{ name: spin, cpu: 2, work: 100ms@1800MHz }] }";
  const machine = start("cppc", { workload, overlay: '&little { coordination = "hw-all"; };' });
  machine.run(50 * MS);
  expect([0, 1, 2, 3].map((cpu) => machine.read(cpu, "desired-perf"))).toEqual([30, 30, 90, 30]);
  expect([0, 1, 2, 3].map(machine.mhz)).toEqual([1800, 1800, 1800, 1800]);
  const { violations, domains } = machine.finish();
  expect([violations, domains.length, machine.mhz(0)]).toEqual([[], 8, 600]);
});

test("the driver rejects an SW_ALL domain, and a warning gives the domain's source location", () => {
  const overlay = '&little { coordination = "sw-all"; };';
  expect(() => start("cppc", { overlay })).toThrow(/SW_ALL.*EOPNOTSUPP/);
  expect(openBoard("cppc", overlay).board.notes).toMatchObject([
    { message: expect.stringMatching(/SW_ALL/), place: expect.anything() },
  ]);
});

test("enabling boost returns EINVAL if no CPU can exceed nominal perf", () => {
  const overlay = "&big { highest-perf = <130>; };";
  expect(() => start("cppc", { overlay, set: { boost: "on" } })).toThrow(/no boost.*EINVAL/);
  expect(() => start("cppc", { overlay }).tunables.apply(toSettings({ boost: "on" }))).toThrow(/no boost.*EINVAL/);
});

test("each transition takes the platform's 20 µs", () => {
  const { domains } = start("cppc", { workload: "bursty", durationNs: 1005 * MS }).finish();
  expect(domains[0].transitions).toBeGreaterThan(2);
  for (const { transitions, transitionUs } of domains) expect(transitionUs).toBeCloseTo(20 * transitions, -1);
});

test.each([
  ["nominal-perf = <151>;", /highest-perf cannot be 150/],
  ["desired-perf-register = <MEMORY(4, 0, 0x60000000, 3)>;", /cannot hold 150/],
  ["desired-perf-register = <MEMORY(32, 0, 0x60000002, 3)>;", /misaligned/],
  ["desired-perf-register = <MEMORY(8, 4, 0x40000008, 3)>;", /overlaps/],
  ["desired-perf-register = <PCC(32, 0, 1)>;", /subspace 1, which the board lacks/],
  ["/delete-property/ desired-perf-register;", /has no desired-perf-register/],
  ["cpus = <&cpu4>;", /no node of \/cppc has cpu@5/],
  ["domain = <0>;", /differs from the first CPU/],
])("a board with %s is rejected", (property, message) => {
  expect(() => openBoard("cppc", `${HEADER}&big { ${property} };`)).toThrow(message);
});
