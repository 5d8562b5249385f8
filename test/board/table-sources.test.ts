import { describe, expect, test } from "vitest";
import { loadBoard, portBoard } from "../../host/index.js";
import { board, cpu, file, linuxBoard, mhzOf, opp, overlay, port, run } from "../porting/support.js";
import { runCli } from "../support/cli.js";
import { refusal } from "../support/files.js";

const tablesOf = ({ domains }) => domains.map((domain) => [domain.cpus, mhzOf(domain)]);

describe("qcom,cpufreq-table", () => {
  const CLOCKS = "clk: clk { #clock-cells = <1>; };";
  const msm = (properties: string) =>
    board(
      [0, 1, 2].map((index) => cpu(index)),
      CLOCKS,
      `msm { compatible = "qcom,msm-cpufreq"; ${properties} };`,
    );
  const clocks = (...ids: number[]) =>
    `clock-names = "l2_clk", ${ids.map((_, index) => `"cpu${index}_clk"`)}; clocks = ${[9, ...ids].map((id) => `<&clk ${id}>`)};`;

  test("one table serves every CPU, in check, port and run", async () => {
    const source = msm("qcom,cpufreq-table = <200000 533000 998400>;");
    expect(tablesOf(port(source))).toEqual([
      [
        [0, 1, 2],
        [998.4, 533, 200],
      ],
    ]);
    expect(await runCli(["check", file(source)])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("no findings"),
    });
    const { result } = await run(file(source), {}, { duration: "1s" });
    expect(result.domains[0].residency.map(({ hz }) => hz)).toEqual([998.4e6, 533e6, 200e6]);
  });

  test.each([
    ["by their clocks", clocks(1, 1, 2)],
    ["by the tables, without clocks", ""],
  ])("numbered tables go to the clusters %s", (_name, names) => {
    const source = msm(`${names} qcom,cpufreq-table-0 = <300000 600000>; qcom,cpufreq-table-2 = <400000 1500000>;`);
    expect(tablesOf(port(source))).toEqual([
      [
        [0, 1],
        [600, 300],
      ],
      [[2], [1500, 400]],
    ]);
  });

  test("CPUs with their own clocks scale apart, and the oldest binding's other columns are not rates", () => {
    const source = msm(`${clocks(1, 2, 3)} qcom,cpufreq-table = <300000 300000 572>, <960000 883200 2342>;`);
    expect(tablesOf(port(source))).toEqual([0, 1, 2].map((index) => [[index], [960, 300]]));
  });

  test("an entry out of order is skipped, as the driver skips it", () => {
    const ported = port(msm("qcom,cpufreq-table = <200000 900000 500000 1000000>;"));
    expect(mhzOf(ported.domains[0])).toEqual([1000, 900, 200]);
    expect(ported.findings).toMatchObject([{ rule: "frequency-order" }]);
  });

  test.each([
    ["qcom,cpufreq-table = <200000000 900000000>;", /200 GHz|200000 MHz/],
    [`${clocks(1, 1, 2)} qcom,cpufreq-table-0 = <300000>;`, /no table for the clock of CPU 2/],
    ["qcom,cpufreq-table;", /empty/],
  ])("%s is rejected", (properties, message) => {
    expect(refusal(() => loadBoard(file(msm(properties)))).message).toMatch(message);
  });
});

describe("a board without p-states", () => {
  const STATES = `power-states { stop: stop { compatible = "zephyr,power-state"; power-state-name = "suspend-to-idle";
    min-residency-us = <400>; exit-latency-us = <20>; }; };`;
  const zephyr = (properties: string, ...nodes: string[]) =>
    board([cpu(0, `cpu-power-states = <&stop>; ${properties}`)], STATES, ...nodes);
  const linux = (properties: string, ...nodes: string[]) =>
    board(
      [0, 1].map((index) => cpu(index, `compatible = "arm,cortex-a7"; ${index ? "" : properties}`)),
      ...nodes,
    );
  const snippetsOf = ({ notes }) => notes.flatMap(({ snippet }) => snippet ?? []);

  test("it runs at its fixed clock, and uses its idle states", async () => {
    const { status, stdout, stderr } = await runCli([
      "run",
      file(zephyr("clock-frequency = <64000000>;")),
      "-w",
      "audio",
    ]);
    expect(status).toBe(0);
    expect(stdout).toMatch(/mean 64 MHz.*transitions +none.*idle states +stop 9\d%/s);
    expect(stderr).toMatch(/fixed 64 MHz.*zephyr,generic-pstate/s);
    expect(stderr).not.toMatch(/operating-points|clock is assumed/);
  });

  test.each([
    ["Zephyr", zephyr("clock-frequency = <64000000>;"), /performance-states/, [[[0], [64, 32]]]],
    [
      "Linux",
      linux("clock-frequency = <528000000>;"),
      /operating-points-v2/,
      [
        [
          [0, 1],
          [528, 264],
        ],
      ],
    ],
  ])("the table that run and port print for %s works as an overlay", (_os, source, binding, tables) => {
    const [snippet] = snippetsOf(loadBoard(file(source)));
    expect(snippet).toMatch(binding);
    expect(snippetsOf(port(source))).toEqual([snippet]);
    const ported = portBoard(file(source), { overlays: [overlay(snippet)] });
    expect(tablesOf(ported)).toEqual(tables);
    expect(ported.findings).toEqual([]);
  });

  test.each([
    [
      "a fixed clock",
      zephyr("clocks = <&osc>;", 'osc: osc { compatible = "fixed-clock"; clock-frequency = <12000000>; };'),
      12,
    ],
    [
      "an STM32's clock controller",
      zephyr("", 'rcc { compatible = "st,stm32u5-rcc"; clock-frequency = <160000000>; };'),
      160,
    ],
  ])("the clock may come from %s", (_name, source, mhz) => {
    expect(tablesOf(loadBoard(file(source)))).toEqual([[[0], [mhz]]]);
  });

  test.each([
    [zephyr("clock-frequency = <0>;"), 100],
    [linux(""), 1000],
  ])("a clock that the board does not state is assumed, with an overlay to correct it (%#)", (source, mhz) => {
    const loaded = loadBoard(file(source));
    expect(mhzOf(loaded.domains[0])).toEqual([mhz]);
    const { snippet } = loaded.notes.find(({ message }) => /clock is assumed/.test(message));
    const corrected = loadBoard(file(source), { overlays: [overlay(snippet.replaceAll(`${mhz}000000`, "72000000"))] });
    expect(mhzOf(corrected.domains[0])).toEqual([72]);
    expect(corrected.notes.filter(({ message }) => /clock is assumed/.test(message))).toEqual([]);
  });

  test("work is sized for a stated clock, but not for an assumed one, nor once the board has a table", async () => {
    const cyclesOf = async (source: string, text?: string) => {
      const options = { workload: "steady", duration: "1s", policy: "performance" };
      const { result } = await run(file(source), { overlays: text ? [overlay(text)] : [] }, options);
      return result.work.doneCycles;
    };
    const at = (mhz: number) => `clock-frequency = <${mhz * 1e6}>;`;
    const table = `/ { performance-states { p { compatible = "downclock,pstate"; ${at(80)} load-threshold = <0>; }; }; };`;
    const [at64, at80] = [await cyclesOf(zephyr(at(64))), await cyclesOf(zephyr(at(80)))];
    expect(at80).toBeGreaterThan(1.2 * at64);
    expect(await cyclesOf(zephyr(at(64)), `&{/cpus/cpu@0} { ${at(80)} };`)).toBe(at64);
    expect(await cyclesOf(zephyr(""), `&{/cpus/cpu@0} { ${at(80)} };`)).toBe(at80);
    expect(await cyclesOf(zephyr(at(64)), table)).toBe(at80);
  });

  test.each([["compare"], ["tune"], ["tune", "--format", "linux"], ["build", "-o", "unwritten.wasm"]])(
    "%s has nothing to choose, and stops (%#)",
    async (...words) => {
      const outcome = await runCli([...words, file(linux("clock-frequency = <528000000>;"))]);
      expect(outcome).toMatchObject({ status: 2, stderr: expect.stringContaining("no p-state table") });
    },
  );

  test.each([
    ['scmi { compatible = "arm,scmi"; protocol@13 { reg = <0x13>; }; };', /SCMI firmware/],
    ['firmware { compatible = "raspberrypi,bcm2835-firmware"; };', /Raspberry Pi firmware/],
    ['clockgen { compatible = "fsl,ls1043a-clockgen"; };', /driver builds the table/],
  ])("a board with %s has p-states elsewhere, so it does not run at a fixed clock", (node, reason) => {
    expect(refusal(() => loadBoard(file(linux("", node)))).message).toMatch(reason);
  });

  test("a Raspberry Pi's display does not make a board a Raspberry Pi", () => {
    const panel = 'panel { compatible = "raspberrypi,7inch-touchscreen-panel"; };';
    expect(tablesOf(loadBoard(file(linux("clock-frequency = <650000000>;", panel))))).toEqual([[[0, 1], [650]]]);
  });

  test("SCMI without its performance protocol supplies no table", () => {
    const source = linux(
      "clock-frequency = <650000000>;",
      'scmi { compatible = "arm,scmi"; protocol@14 { reg = <0x14>; }; };',
    );
    expect(tablesOf(loadBoard(file(source)))).toEqual([[[0, 1], [650]]]);
  });

  test("a misspelt table does not run at a fixed clock", () => {
    const source = linuxBoard([opp(600)]).replace("operating-points-v2 =", "operating-point-v2 =");
    expect(refusal(() => loadBoard(file(source))).remedy).toBe("did you mean operating-points-v2?");
  });
});
