import { readFileSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { randomFrom } from "../../host/common/random.js";
import { calibrateBoard } from "../../host/index.js";
import { runCli } from "../support/cli.js";
import { refusal, scratchFile, scratchFolder } from "../support/files.js";
import { boardFile, calibrate } from "./support.js";

const CLEAN = "mhz,mw,idle_mw\n125,150.5,40\n500,600,80\n600,1200,120\n";

/** The same readings, with a row for each state. */
const withStates = (title: string, running: string, idle: string) =>
  `mhz,${title},mw\n125,${running},150.5\n125,${idle},40\n500,${running},600\n500,${idle},80\n600,${running},1200\n600,${idle},120`;

describe("a table of readings", () => {
  test.for([
    [
      "semicolons and decimal commas",
      "MHz;Running (mW);Idle (mW)\r\n125;150,5;40\r\n500;600;80\r\n600;1.200,0;120\r\n",
    ],
    [
      "a title, empty rows and a summary",
      `\uFEFFPower at each frequency, in mW\n\n${CLEAN},,\nAverage,650,80\nby Sam\n`,
    ],
    [
      "units in the cells",
      "freq  power  idle\n125 MHz  150.5 mW  40 mW\n0.5 GHz  0.6 W  80mW\n600MHz  1.2W  120000 µW",
    ],
    [
      "Markdown",
      "| kHz | W | WFI [W] |\n|--|--|--|\n| 125000 | 0.1505 | 0.04 |\n| 500000 | 0.6 | 0.08 |\n| 600000 | 1.2 | 0.12 |",
    ],
    ["currents at a voltage in the title", "mhz,ma_at_2v0,idle ma @ 2 V\n125,75.25,20\n500,300,40\n600,600,60"],
    ["currents and a voltage column", "mhz,V,I (mA),idle_ma\n125,5,30.1,8\n500,4,150,20\n600,4,300,30"],
    [
      "a state column",
      "state,mhz,mw\nbusy,125,150.5\nidle,125,40\nbusy,500,600\nidle,500,80\nbusy,600,1200\nWFI,600,120",
    ],
    ["names above units", CLEAN.replace("mhz,mw,idle_mw", "Frequency,Running,Idle\nMHz,mW,(mW)")],
    ["names above some of the units", CLEAN.replace("mhz,mw,idle_mw", ",Running,Idle\nMHz,mW,mW")],
    ...["CPU load (%)", "Utilization", "CPU %"].map((title) => [`a column "${title}"`, withStates(title, "100", "0")]),
    ["loads as fractions", withStates("load", "1", "0")],
    ["states under an unknown title", withStates("test", "coremark", "Idle")],
    [
      "columns that only mention a CPU or an OPP",
      "OPP,mhz,CoreMarks,CPU temp,mw,idle_mw\nOPP1,125,300,41,150.5,40\nOPP3,500,1200,45,600,80\nOPP5,600,1440,52,1200,120",
    ],
    ["prefixes apart from their units", CLEAN.replace("mhz,mw,idle_mw", "M Hz,Power (milli watts),idle_m_w")],
    ["repeats and gaps", "mhz,mw,idle_mw\n125,150.5,40\n250,,-\n500,590,80\n500,610,\n600,1200,120"],
    ["derived columns", "mhz,mw,uW/MHz,mw stddev,idle_mw\n125,150.5,1204,2,40\n500,600,1200,3,80\n600,1200,2000,9,120"],
  ])("gives the same result with %s", ([, text]) => {
    expect(calibrate("beagleboard", text).domains).toEqual(calibrate("beagleboard", CLEAN).domains);
  });

  test.for([
    ["mhz,power\n125,150", 1, 'the column "power" has no unit', "power (mW)"],
    ["freq,mw\n125,150", 1, 'the column "freq" has no unit', "freq (MHz)"],
    ["mhz,mw\n125,150\n501,600", 3, "no p-state at 501 MHz", "125, 250, 500, 550, 600 MHz"],
    ["mhz,mw\n125,150,5", 2, "more cells than the heading", "decimal commas"],
    ["mhz;mw\n125;150\n600;1,200", 3, "may mean 1.2 or 1200", "add a digit"],
    ["mhz,ma\n125,50", 2, "needs the voltage", "--supply"],
    ["mhz,mw\n125,15O", 2, '"O" is not a unit', "mW"],
    ["mhz,mw\n125,150\n,160", 3, 'nothing under "mhz"', "fill in"],
    ["mhz,mw\n125,-150", 2, "cannot draw -150 mW", "sign"],
    ["mhz,mw\n125,150\n125,300", 3, "readings.csv:2 is 150 mW", "one load"],
    ["mhz,mw,idle_mw\n125,40,150", 2, "but 150 mW while idle", "order of the columns"],
    ["mhz,mpu_mw,total_mw\n125,40,150", 1, "could both be", "--column"],
    ["mhz,load,mw\n125,50%,150", 2, "mixes running and idle", "100%"],
    ["mhz,load,mw\n125,0.5,150", 2, "mixes running and idle", "100%"],
    ["mhz,CPU load (%),mw\n125,50,150", 2, "mixes running and idle", "100%"],
    ["Running\nmhz,mw\n125,150\nIdle power,\nmhz,mw\n500,80", 4, "are idle ones", "idle_mw"],
    ["mhz,mw,note\n125,150,\n~500,600,max fan", 3, "is not a number", "one number"],
    ["mhz,Vcore (mV),mA\n125,975,38", 2, "or at the board's supply", "--supply"],
    ["mhz,mode,mw\n125,deep sleep,1", 2, "neither running nor waiting", "idle state"],
    ["mhz,busy_cpus,mw\n125,2,150", 2, "2 busy CPUs", "count only"],
    ["cpu,mhz,mw\n4,125,150", 2, "not a CPU or a cluster", "CPU 0"],
    ["125,150\n600,1200", 1, "no heading", "mhz,mw"],
    ["mhz,mw\n", 1, "no readings", "add a row"],
  ] as const)("rejects %j at line %i", ([text, line, cause, remedy]) => {
    expect(refusal(() => calibrate("beagleboard", text))).toMatchObject({
      place: { line },
      message: expect.stringContaining(cause),
      remedy: expect.stringContaining(remedy),
    });
  });

  test("keeps a reading that falls as the frequency rises, and points it out", () => {
    const { domains, notes } = calibrate("beagleboard", "mhz,mw\n125,150\n500,600\n550,570\n600,900");
    expect(domains[0].pstates.slice(1, 3).map(({ runningMicrowatts }) => runningMicrowatts)).toEqual([
      570_000, 600_000,
    ]);
    expect(notes).toMatchObject([
      { message: expect.stringContaining("falls by 5.0% from 500 MHz to 550 MHz"), place: { line: 4 } },
    ]);
  });

  test("takes the column that --column names", () => {
    const { domains } = calibrate("beagleboard", "mhz,mpu_mw,total_mw\n600,400,900", { columns: ["Total_mW"] });
    expect(domains[0].pstates[0].runningMicrowatts).toBe(900_000);
    expect(refusal(() => calibrate("beagleboard", CLEAN, { columns: ["idle_mv"] })).remedy).toContain("idle_mw");
  });

  test("keeps an idle column idle when --column names it", () => {
    const title = "idle mW (radio off)";
    const { domains } = calibrate("beagleboard", CLEAN.replace("idle_mw", title), { columns: [title] });
    expect(domains).toEqual(calibrate("beagleboard", CLEAN).domains);
  });

  test("points out a row that it skips as a summary", () => {
    const { notes } = calibrate("beagleboard", "mhz,mw\n125,150\nmax,900");
    expect(notes).toMatchObject([{ message: "this row is skipped as a summary", place: { line: 3 } }]);
  });

  test.for([
    "Little cluster\nmhz,mw\n400,40\n\nBig cluster\nmhz,mw\n1400,900",
    "mhz,mw\n# policy0\n400,40\nCPU 2,\n1400,900",
    "type,mhz,mw\nlittle,400,40\nbig,1400,900",
  ])("takes the cluster from a title or a label in %j", (text) => {
    const board = boardFile({ cpus: 2, khz: [400_000, 1_000_000] }, { cpus: 2, khz: [400_000, 1_400_000] });
    expect(calibrate(board, text).domains).toEqual(calibrate(board, "cpu,mhz,mw\n0,400,40\n2,1400,900").domains);
  });

  test("finds the cluster by its CPU, its number, its size or its frequencies", () => {
    const board = boardFile({ cpus: 2, khz: [400_000, 1_000_000] }, { cpus: 2, khz: [400_000, 1_401_600] });
    const methods = (text: string, options = {}) => calibrate(board, text, options).domains.map(({ method }) => method);
    for (const start of [
      "cpu,mhz,mw\n3",
      "policy,mhz,mw\npolicy2",
      "cpus,mhz,mw\n2-3",
      "cluster,mhz,mw\n1",
      "cluster,mhz,mw\nBig",
    ]) {
      expect(methods(`${start},400,90`)).toEqual(["none", "scaled"]);
    }
    expect(methods("mhz,mw\n400,90\n1402,500")).toEqual(["none", "measured"]);
    expect(methods("mhz,mw\n400,90", { cpu: 1 })).toEqual(["scaled", "none"]);
    expect(refusal(() => methods("mhz,mw\n400,90")).remedy).toContain("--cpu");
  });
});

describe("a capture", () => {
  /** A PPK2 export, with noise of ±3% and ±2 µA. */
  function capture(microampsAt: (sample: number) => number) {
    const random = randomFrom(1);
    const noise = () => 2 * random() - 1;
    const rows = Array.from({ length: 10_000 }, (_, sample) => {
      const microamps = microampsAt(sample) * (1 + 0.03 * noise()) + 2 * noise();
      return `${(sample / 100).toFixed(2)},${microamps.toFixed(3)},00000000\n`;
    });
    return `Timestamp(ms),Current(uA),D0-D7\n${rows.join("")}`;
  }
  const OPTIONS = { at: "500MHz", supply: "2V" };

  test.for([
    ["half busy", 4000, 1000, (at) => (at % 500 < 250 ? 4000 : 1000)],
    ["seldom busy", 4000, 3, (at) => (at % 500 < 10 ? 4000 : 3)],
    ["seldom idle", 4000, 1000, (at) => (at % 500 < 480 ? 4000 : 1000)],
    ["with spikes", 4000, 1000, (at) => (at % 200 === 7 ? 40_000 : at % 500 < 250 ? 4000 : 1000)],
    ["with slow edges", 4000, 20, (at) => (at % 500 < 250 ? 4000 : 20 + 3980 * Math.exp((250 - (at % 500)) / 4))],
  ] as const)("has its two levels separated: %s", ([, running, idle, shape]) => {
    const pstate = calibrate("beagleboard", capture(shape), OPTIONS).domains[0].pstates[2];
    expect(pstate.runningMicrowatts / (2 * running)).toBeCloseTo(1, 2);
    expect(pstate.idleMicrowatts / (2 * idle)).toBeCloseTo(1, 2);
    expect(pstate).toMatchObject({ isMeasured: true, isIdleMeasured: true });
  });

  test("gives the same levels if its last row is cut short", () => {
    const text = capture((at) => (at % 500 < 250 ? 4000 : 1000));
    const cut = text.replace(/\d\d\.\d+,0+\n$/, "");
    expect(calibrate("beagleboard", cut, OPTIONS).domains).toEqual(calibrate("beagleboard", text, OPTIONS).domains);
  });

  test("with one level gives no idle power, and says so", () => {
    const { domains, notes } = calibrate(
      "beagleboard",
      capture((at) => 4000 + 400 * Math.sin(at)),
      OPTIONS,
    );
    expect(domains[0].pstates[2]).toMatchObject({ runningMicrowatts: expect.closeTo(8000, -2), idleMicrowatts: null });
    expect(notes[0].message).toContain("only one level");
  });

  test.for([
    ["more than two levels", (at) => [10, 10, 10, 10, 800, 800, 800, 8000, 8000, 8000][Math.floor(at / 100) % 10]],
    ["may be a spike", (at) => (at % 500 === 0 ? 9000 : 1000)],
    ["mean is not above 0", () => -4000],
  ] as const)("is rejected with: %s", ([cause, shape]) => {
    expect(refusal(() => calibrate("beagleboard", capture(shape), OPTIONS)).message).toContain(cause);
  });

  test("takes its --at in the order of the files, beside a table, and may be compressed", () => {
    const square = (running: number) => capture((at) => (at % 500 < 250 ? running : 1000));
    const files = [
      scratchFile("a.csv.gz", gzipSync(square(9000))),
      scratchFile("b.csv", "mhz,mw\n250,8"),
      scratchFile("c.csv", square(3000)),
    ];
    const { domains } = calibrateBoard("beagleboard", files, { at: ["600MHz", "125MHz"], supply: "2V" });
    const measured = domains[0].pstates.filter(({ isMeasured }) => isMeasured);
    expect(measured.map(({ runningMicrowatts }) => Math.round(runningMicrowatts / 1000))).toEqual([18, 8, 6]);
    expect(refusal(() => calibrateBoard("beagleboard", files, { at: "600MHz", supply: "2V" })).remedy).toContain(
      "--at",
    );
    expect(refusal(() => calibrate("beagleboard", CLEAN, OPTIONS)).message).toContain("no capture");
  });
});

describe("the command", () => {
  test("prints the table, writes the overlay, and replaces only its own unedited file", async () => {
    const cwd = scratchFolder({ "readings.csv": CLEAN });
    const calibrateTo = (output: string) => runCli(`calibrate beagleboard readings.csv -o ${output}`, { cwd });
    const { stdout } = await calibrateTo("power.overlay");
    expect(stdout).toMatch(/500 MHz +600 mW measured +80 mW measured/);
    expect(stdout).toMatch(/leave-one-out .*\nmost efficient .*\nmeasure next .*\n\nwrote power.overlay/);
    expect((await calibrateTo("power.overlay")).status).toBe(0);

    const edited = readFileSync(`${cwd}/power.overlay`, "utf8").replace("600000", "610000");
    writeFileSync(`${cwd}/power.overlay`, edited);
    expect((await calibrateTo("power.overlay")).status).toBe(2);
    expect((await calibrateTo("readings.csv --force")).status).toBe(2);
    expect([readFileSync(`${cwd}/power.overlay`, "utf8"), readFileSync(`${cwd}/readings.csv`, "utf8")]).toEqual([
      edited,
      CLEAN,
    ]);
  });

  test("prints no error of the fit if every p-state is measured", async () => {
    const cwd = scratchFolder({ "readings.csv": `${CLEAN}250,290,55\n550,850,100\n` });
    const { stdout } = await runCli("calibrate beagleboard readings.csv", { cwd });
    expect(stdout).toMatch(/every p-state is measured\nmost efficient /);
  });

  test("prints one JSON document", async () => {
    const cwd = scratchFolder({ "readings.csv": CLEAN });
    const document = (await runCli("calibrate beagleboard readings.csv --json", { cwd })).json();
    expect(document).toMatchObject({ format: 1, board: "beagleboard", domains: [{ cpus: [0] }] });
    expect(document.domains[0].pstates[0]).toMatchObject({
      hz: 600e6,
      runningMicrowatts: 1_200_000,
      idleMicrowatts: 120_000,
      isMeasured: true,
    });
  });
});
