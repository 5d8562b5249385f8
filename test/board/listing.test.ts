import { describe, expect, test } from "vitest";
import { LISTING_COMMAND } from "../../host/board/listing/command.js";
import { loadBoard, portBoard } from "../../host/index.js";
import { board, cpu, file, linuxBoard, mhzOf, opp, overlay, run } from "../porting/support.js";
import { runCli } from "../support/cli.js";
import { readDoc } from "../support/docs.js";
import { refusal, scratchFile } from "../support/files.js";
import { cpuFiles, energyModel, listedOpp, policy } from "./listings.js";

const listing = (...parts: (string | string[])[]) => scratchFile("cpufreq.txt", `${parts.flat().join("\n")}\n`);
const tablesOf = ({ domains }) => domains.map((domain) => [domain.cpus, mhzOf(domain)]);
const column = (key: string, { domains }, index = 0) => domains[index].pstates.map((pstate) => pstate[key]);
const messagesOf = ({ findings }) => findings.map(({ message }) => message).join("\n");

const SCMI = 'firmware { scmi { compatible = "arm,scmi"; protocol@13 { reg = <0x13>; }; }; };';
const core = (index: number, type: string) => cpu(index, `compatible = "arm,cortex-${type}";`);
/** The big cores' nodes come first, but a little core boots. */
const BIG_FIRST = board([core(0, "a76"), core(1, "a76"), core(2, "a55"), core(3, "a55")], SCMI);
const TWO_POLICIES = [policy([0, 3], [300, 900]), policy([1, 2], [500, 1100, 2100])];

describe("a listing as the board", () => {
  test("cpufreq gives the clocks, their frequencies, boost and the latency", async () => {
    const path = listing(
      policy([0, 1], [900, 300], { cpuinfo_transition_latency: 4294967295 }),
      policy([2], [500, 1100], { scaling_boost_frequencies: "1300000 ", cpuinfo_transition_latency: 240000 }),
    );
    const ported = portBoard(path);
    expect(tablesOf(ported)).toEqual([
      [
        [0, 1],
        [900, 300],
      ],
      [[2], [1300, 1100, 500]],
    ]);
    expect(column("turbo", ported, 1)).toEqual([true, false, false]);
    expect(ported.domains.map(({ transitionLatencyUs }) => transitionLatencyUs)).toEqual([null, 240]);
    expect(ported.findings).toEqual([]);
    const { result } = await run(path, { overlays: [overlay(ported.overlay)] }, { duration: "1s" });
    expect(result.violations).toEqual([]);
  });

  test("the energy model alone gives the clocks and their power, and a GPU's is not read", () => {
    const ported = portBoard(
      listing(
        energyModel("cpu0", { cpus: "0,2-3", flags: "0x3" }, { 400: 31000, 800: 90000 }),
        energyModel("cpu1", { cpus: "1", flags: "0x1" }, { 700: 210000, 1900: 880000 }),
        energyModel("13000000.gpu", { flags: "0x0" }, { 200: 5 }),
      ),
    );
    expect(tablesOf(ported)).toEqual([
      [
        [0, 2, 3],
        [800, 400],
      ],
      [[1], [1900, 700]],
    ]);
    expect(column("microwatt", ported)).toEqual([90000, 31000]);
  });

  test.each([
    ["mW, as stated", { units: "milliWatts" }, {}, [31, 90], [90000, 31000], /^$/],
    ["mW, by size", { flags: "0x1" }, {}, [31, 90], [90000, 31000], /in mW/],
    ["µW, by size", { flags: "0x1" }, {}, [9000, 41000], [41000, 9000], /in µW/],
    ["µW, since Linux 6.9", { flags: "0x1" }, { performance: 512 }, [4000, 12000], [12000, 4000], /^$/],
    ["an abstract scale", { flags: "0x2" }, {}, [31, 90], [null, null], /abstract/],
    ["bogoWatts", { units: "bogoWatts" }, {}, [31, 90], [null, null], /abstract/],
  ])("the energy model's power in %s", (_name, files, perState, [low, high], microwatts, note) => {
    const ported = portBoard(listing(energyModel("cpu0", { cpus: 0, ...files }, { 400: low, 800: high }, perState)));
    expect(column("microwatt", ported)).toEqual(microwatts);
    expect(messagesOf(ported)).toMatch(note);
  });

  test("the OPP folder alone gives voltages, leaves out what is not available, and says what it assumes", () => {
    const ported = portBoard(
      listing(
        listedOpp("cpu0", 400, 800000),
        listedOpp("cpu0", 1000, 950000),
        listedOpp("cpu0", 1400, 1200000, { available: "N" }),
        listedOpp("cpu2", 1600, 1050000, { turbo: "Y" }),
        listedOpp("cpu2", 600, 850000),
        listedOpp("soc-fd00000.gpu", 250, 700000),
      ),
    );
    expect(tablesOf(ported)).toEqual([
      [
        [0, 1],
        [1000, 400],
      ],
      [[2], [1600, 600]],
    ]);
    expect(column("microvolt", ported)).toEqual([950000, 800000]);
    expect(column("turbo", ported, 1)).toEqual([true, false]);
    expect(messagesOf(ported)).toMatch(/share the clock of CPU 0; assumed: CPUs 0-1/);
  });

  test("cpufreq decides the frequencies, and the other two add voltage and power", () => {
    const ported = portBoard(
      listing(
        policy([0, 1], [400, 1000]),
        [400, 1000, 1400].flatMap((mhz) => listedOpp("cpu0", mhz, 700000 + 250 * mhz)),
        energyModel("cpu0", { cpus: "0-1", flags: "0x1" }, { 400: 50000, 1000: 170000 }),
      ),
    );
    expect(ported.domains).toMatchObject([
      {
        cpus: [0, 1],
        pstates: [
          { hz: 1000e6, microvolt: 950000, microwatt: 170000 },
          { hz: 400e6, microvolt: 800000, microwatt: 50000 },
        ],
      },
    ]);
  });

  test("cpu_capacity gives the cores' relative speeds", async () => {
    const capacities = [256, 1024].map((cpu_capacity, number) => cpuFiles(number, { cpu_capacity }));
    const { stdout } = await runCli(["dt", "dump", listing(policy([0], [1000]), policy([1], [2000]), ...capacities)]);
    const [little, big] = [...stdout.matchAll(/capacity-dmips-mhz = <(\w+)>/g)].map(([, value]) => Number(value));
    expect(big / little).toBe(2);
  });

  const clean = policy([0, 1], [300, 900]);
  test.each([
    ["CRLF and a BOM", `\ufeff${clean.join("\r\n")}`],
    [
      "a prompt and grep's messages",
      ["root@evk:~# grep -r . /sys", "grep: /sys/x: Permission denied", ...clean].join("\n"),
    ],
    ["a quotation in an email", clean.map((line) => `> > ${line}`).join("\n")],
    ["colors", clean.map((line) => `\x1b[35m\x1b[K${line.replace(":", "\x1b[m\x1b[K:")}`).join("\n")],
    ["relative paths", clean.map((line) => line.replace(/.*policy0\//, "")).join("\n")],
    [
      "each CPU's link to the policy",
      [0, 1].flatMap((number) => clean.map((line) => line.replace(/.*policy0/, `cpu${number}/cpufreq`))).join("\n"),
    ],
  ])("a listing with %s gives the same table", (_name, text) => {
    expect(tablesOf(portBoard(scratchFile("pasted.txt", text)))).toEqual([
      [
        [0, 1],
        [900, 300],
      ],
    ]);
  });

  test.each([
    ["a wrapped line", [clean[1], "1200000 1500000"], /wrapped/, 2],
    ["two boards", [...clean, ...policy([0, 1], [300, 950])], /another value on line 2/, 5],
    ["a unit in a value", [clean[1].replace("900000", "900MHz")], /Linux prints whole numbers/, 1],
    ["overlapping policies", [...clean, ...policy([1, 2], [300])], /CPU in common/, 6],
    ["a huge CPU number", [clean[1], clean[2].replace("0 1", "0-99999999")], /list of CPU numbers/, 2],
    ["a voltage that is cut off", [...clean, ...listedOpp("cpu0", 300, 800000)], /none at 900 MHz/, 2],
    ["no cpufreq driver", ["/sys/devices/system/cpu/online:0-3"], /lists no CPU's frequencies/, 1],
    ["no frequencies", [clean[2]], /lists no CPU's frequencies/, 1],
  ])("a listing with %s is rejected at its line", (_name, lines, message, line) => {
    expect(refusal(() => portBoard(listing(lines)))).toMatchObject({
      message: expect.stringMatching(message),
      place: { line },
    });
  });

  test("a list that ends below cpuinfo_max_freq gets a warning", () => {
    const ported = portBoard(listing(policy([0], [300, 900], { cpuinfo_max_freq: 1200000 })));
    expect(ported.findings).toMatchObject([
      { rule: "listing", severity: "warning", message: expect.stringMatching(/1200 MHz/) },
    ]);
  });

  test("a devicetree that quotes a listing in a comment is still a devicetree", () => {
    const source = `/*\n${clean.join("\n")}\n*/\n${linuxBoard([opp(700)])}`;
    expect(tablesOf(portBoard(file(source)))).toEqual([[[0], [700]]]);
  });
});

describe("a listing as an overlay", () => {
  const portWith = (source: string, ...parts: string[][]) => portBoard(file(source), { overlays: [listing(...parts)] });
  const BY_NODE = [
    [
      [0, 1],
      [2100, 1100, 500],
    ],
    [
      [2, 3],
      [900, 300],
    ],
  ];

  test("the error for a board whose firmware has the table prints the line that the docs give", async () => {
    for (const command of ["check", "port", "run"]) {
      const { stdout, stderr } = await runCli([command, file(BIG_FIRST)]);
      expect(stdout + stderr).toContain(LISTING_COMMAND);
    }
    expect(readDoc("docs/reference/table-sources.md")).toContain(LISTING_COMMAND);
  });

  test("port's overlay then runs on the board without the listing", async () => {
    const { overlay: text } = portWith(BIG_FIRST, ...TWO_POLICIES);
    const { loaded, result } = await run(file(BIG_FIRST), { overlays: [overlay(text)] }, { duration: "1s" });
    expect(tablesOf(loaded)).toEqual(BY_NODE);
    expect(result.violations).toEqual([]);
  });

  test("uevent says which node each CPU is", () => {
    const alike = board(
      [0, 1, 2, 3].map((index) => core(index, "a53")),
      SCMI,
    );
    const uevents = [2, 0, 1, 3].map((node, number) => cpuFiles(number, { uevent: `OF_FULLNAME=/cpus/cpu@${node}` }));
    expect(tablesOf(portWith(alike, ...TWO_POLICIES, ...uevents))).toEqual(BY_NODE);
  });

  test("with only the OPP folder, cores of one type share a table", () => {
    const little = [300, 900].flatMap((mhz) => listedOpp("cpu0", mhz));
    const big = [500, 1100, 2100].flatMap((mhz) => listedOpp("cpu1", mhz));
    expect(tablesOf(portWith(BIG_FIRST, little, big))).toEqual(BY_NODE);
  });

  test("a CPU that the listing lacks gets a warning", () => {
    expect(messagesOf(portWith(BIG_FIRST, policy([0, 1], [500, 1100])))).toMatch(/no table for CPUs 2-3/);
  });

  test.each([
    ["more CPUs", [policy([0, 1, 2, 3, 4], [300])], /has 4 CPUs/],
    ["other clusters", [policy([0, 1, 2], [300]), policy([3], [500])], /do not fit/],
    ["other nodes", [...TWO_POLICIES, cpuFiles(0, { uevent: "OF_FULLNAME=/cpus/cpu@700" })], /cpu@700/],
  ])("a listing from a board with %s is rejected", (_name, parts, message) => {
    expect(refusal(() => portWith(BIG_FIRST, ...parts)).message).toMatch(message);
  });

  test("a listing replaces the board's own table, but not if the voltages would be lost", () => {
    const own = linuxBoard([opp(300, "opp-microvolt = <800000>;"), opp(900, "opp-microvolt = <900000>;")]);
    expect(refusal(() => portWith(own, policy([0], [300]))).message).toMatch(/no voltages/);
    const loaded = loadBoard(file(own), { overlays: [listing(policy([0], [300]), listedOpp("cpu0", 300, 825000))] });
    expect(loaded.domains[0].pstates).toMatchObject([{ hz: 300e6, microvolt: 825000 }]);
  });

  test("a CPU's regulator does not need voltages that the running kernel lacks", async () => {
    const supply = "vdd: vdd { regulator-min-microvolt = <800000>; regulator-max-microvolt = <1100000>; };";
    const path = file(board([cpu(0, "cpu-supply = <&vdd>;")], SCMI, supply));
    const overlays = [listing(policy([0], [300, 900]))];
    expect(tablesOf(loadBoard(path, { overlays }))).toEqual([[[0], [900, 300]]]);
    expect(portBoard(path, { overlays }).overlay).toContain("<900000000>");
  });
});
