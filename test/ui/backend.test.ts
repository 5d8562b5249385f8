import { readFileSync, writeFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { createSimulation, loadBoard } from "../../host/index.js";
import { diskFiles } from "../../host/node/files.js";
import { packKit } from "../../host/ui/pack.js";
import { PanelBackend } from "../../host/ui/worker/backend.js";
import { board, cpu, linuxBoard, opp, oppTable, overlay } from "../porting/support.js";
import { root } from "../support/environment.js";
import { refusal, scratchFile, scratchFolder } from "../support/files.js";

const defaultKit = await packKit(SOCS, { nameOrPath: "beagleboard" }, { nameOrPath: "video" }, diskFiles);
const open = (board = {}, workload = {}) =>
  new PanelBackend(SOCS, {
    ...defaultKit,
    board: { ...defaultKit.board, ...board },
    workload: { ...defaultKit.workload, ...workload },
  });

const look = (backend: PanelBackend, registers = {}) =>
  backend.getView({ averagingNs: 0, registers: { text: "", ...registers } });
const resultOf = (backend: PanelBackend) => JSON.parse(backend.result().text);
const files = (contents: Record<string, string | Uint8Array>) =>
  Object.entries(contents).map(([name, content]) => ({ name, bytes: Buffer.from(content) }));

function run(backend: PanelBackend, time: string) {
  backend.runCommand(`run ${time}`);
  while (backend.getView({ averagingNs: 0 }).isBusy) backend.advance(0);
}

const MCU = readFileSync("examples/mcu.dts", "utf8");

test("a task's request is shown under its name, cannot be removed, and is not carried over a restart", () => {
  const backend = open({}, { nameOrPath: "logger", duration: "2s" });
  run(backend, "1500ms");
  expect(look(backend).readings.requests).toMatchObject([{ holder: "task sensor", isRemovable: false }]);
  backend.chooseSystem("Linux");
  expect(look(backend).readings.requests).toEqual([]);
});

test.each(["Worker #2", "Worker  two"])("Why explains the task %j, and not another with a similar name", (name) => {
  const tasks = ["Worker", name].map((name) => ({ name, period: "10ms", work: "100kcycles" }));
  const backend = open();
  backend.drop(files({ "workers.yaml": JSON.stringify({ format: 1, duration: "1s", tasks }) }));
  run(backend, "30ms");
  expect(backend.runCommand(`why task:${name}  # a comment`)).toBeUndefined();
  let view = look(backend);
  for (; view.isBusy; view = look(backend)) backend.advance(0);
  expect(JSON.stringify(view.consoleEntries.at(-1))).toContain(`${name}: the job released at`);
});

test("after a reload, a dropped copy of a file runs until the user edits the file itself", async () => {
  const thresholds = { original: 50, dropped: 60, edited: 70 };
  const contentsOf = (name: string) => ({
    "mine.dts": `${MCU}\n&pstate_0 { load-threshold = <${thresholds[name]}>; };`,
    "mine.yaml": `format: 1\nduration: 1s\ntasks: [{ name: ${name}, period: 10ms, work: 1kcycles }]`,
  });
  const pageWith = async (name: string) => {
    const folder = scratchFolder(contentsOf(name));
    const [board, workload] = ["mine.dts", "mine.yaml"].map((file) => ({ nameOrPath: `${folder}/${file}` }));
    return new PanelBackend(SOCS, await packKit(SOCS, board, workload, diskFiles));
  };
  const first = await pageWith("original");
  first.drop(files({ ...contentsOf("dropped"), "empty.overlay": "/ { };" }));
  first.runCommand("load 20");
  const { work, files: stored } = first.snapshot();

  for (const [onDisk, running] of [
    ["original", "dropped"],
    ["edited", "edited"],
  ]) {
    const reloaded = await pageWith(onDisk);
    expect(reloaded.restore(work, stored)).toBeUndefined();
    const { boards, clocks } = look(reloaded).setup;
    expect(boards.chosen).toBe("mine.dts + empty.overlay");
    expect(clocks[0].pstates[0].loadThreshold).toBe(thresholds[running]);
    run(reloaded, "20ms");
    expect(resultOf(reloaded).tasks.map(({ name }) => name)).toContain(running);
    expect(reloaded.settings()).toEqual(["load 20"]);
  }
});

describe("boards whose files have the same name", () => {
  const mcu = (model: string) => `${MCU}\n/ { model = "${model}"; };`;
  const workOn = (backend: PanelBackend, contents: Record<string, string>) => {
    backend.drop(files(contents));
    const { clocks, systems } = look(backend).setup;
    return [backend.settings(), clocks[0].pstates[0].loadThreshold, systems.chosen.split(" ")[0]];
  };

  test.each([
    ["model", { "board.dts": mcu("A") }, { "board.dts": mcu("B") }],
    ["folder", { "a/board.dts": MCU }, { "b/board.dts": MCU }],
  ])("each have their own work if the %s differs", (_, first, second) => {
    const backend = open();
    backend.drop(files(first));
    backend.runCommand("load 20");
    backend.applyThresholds({ clock: 0, thresholds: ["70", "20", "0"] });
    backend.chooseSystem("Linux");
    expect(workOn(backend, second)).toEqual([[], 50, "Zephyr"]);
    backend.runCommand("load 30");

    const { work, files: stored } = backend.snapshot();
    const reloaded = open();
    reloaded.restore(work, stored);
    expect(reloaded.settings()).toEqual(["load 30"]);
    expect(workOn(reloaded, first).slice(0, 2)).toEqual([["load 20"], 70]);
  });

  test("share their work if they are versions of one board", () => {
    const backend = open();
    backend.drop(files({ "a/board.dts": MCU }));
    backend.runCommand("load 20");
    backend.chooseSystem("Linux");
    for (const version of [
      { "board.dts": `${MCU}\n// Edited.` },
      { "rename.overlay": '/ { model = "Renamed"; };' },
      { "boards/a/board.dts": MCU },
    ]) {
      expect(workOn(backend, version)).toEqual([["load 20"], 50, "Linux"]);
    }
  });

  test("an edit to the command line's board keeps its work, and does not replace the other board", async () => {
    const pageWith = async (model: string) => {
      const board = { nameOrPath: scratchFile("board.dts", mcu(model)) };
      return new PanelBackend(SOCS, await packKit(SOCS, board, { nameOrPath: "idle" }, diskFiles));
    };
    const backend = await pageWith("A");
    backend.runCommand("load 20");
    const onOwnBoard = backend.snapshot();
    backend.drop(files({ "board.dts": mcu("B") }));

    for (const [{ work, files: stored }, description, settings] of [
      [onOwnBoard, "A, edited", ["load 20"]],
      [backend.snapshot(), "B", []],
    ] as const) {
      const reloaded = await pageWith("A, edited");
      reloaded.restore(work, stored);
      expect([look(reloaded).setup.description, reloaded.settings()]).toEqual([description, settings]);
    }
  });
});

describe.each(["beagleboard", "bcm4908", "cppc", "sst", "generic"])("on %s", (nameOrPath) => {
  test("reading the panel's state does not change the result", async () => {
    const backend = open({ nameOrPath }, { duration: "100ms" });
    const unwatched = await createSimulation(nameOrPath, { duration: "100ms" });
    backend.runCommand("load 100 --cpus 0");
    unwatched.execute("load 100 --cpus 0");
    while (!look(backend).ending) backend.advance(13e6);
    expect(resultOf(backend)).toEqual(unwatched.run());
  });

  test("edited thresholds take effect, and download as an overlay that the command line accepts", () => {
    const backend = open({ nameOrPath });
    const [{ pstates }] = look(backend).setup.clocks;
    const thresholds = pstates.map(({ loadThreshold }, index) => (index === 0 ? 97 : loadThreshold));
    const draft = { clock: 0, thresholds: thresholds.map(String) };
    backend.applyThresholds(draft);
    const applied = look(backend).setup.clocks.map((clock) => clock.pstates.map((pstate) => pstate.loadThreshold));
    expect(applied[0]).toEqual(thresholds);
    const { domains } = loadBoard(nameOrPath, {
      overlays: [scratchFile("edit.overlay", backend.overlayOf(draft).text)],
    });
    expect(domains.map((domain) => domain.pstates.map((pstate) => pstate.loadThreshold))).toEqual(applied);
  });

  test("the ambient temperature can be set, whether or not the board has a thermal model", () => {
    const backend = open({ nameOrPath });
    expect(backend.setAmbient(70)).toBeUndefined();
    expect(look(backend).readings.ambientCelsius).toBe(70);
  });
});

test("the assumed trip points throttle a hot board", () => {
  const backend = open({}, { nameOrPath: "idle" });
  backend.runCommand("load 100");
  backend.setAmbient(60);
  run(backend, "8s");
  expect(resultOf(backend).heat.throttledUs).toBe(0);
  run(backend, "8s");
  expect(resultOf(backend).heat.throttledUs).toBeGreaterThan(0);
});

test("settings persist across a change of workload, but not across a restart", () => {
  const backend = open();
  const settings = () => {
    const { loadPercent, tunables, clocks, requests } = look(backend).readings;
    return [loadPercent, clocks[0].policy, clocks[0].maxHz, tunables[0].value, requests.map(({ holder }) => holder)];
  };
  const atBoot = settings();
  backend.runCommand("pstates config --governor conservative --max-freq 500MHz");
  backend.tune("cpufreq/conservative/up_threshold", "70%");
  backend.runCommand("load 35");
  backend.runCommand("qos add mine dss 50us");
  backend.chooseWorkload("audio");
  expect(settings()).toEqual([35, "conservative", 500e6, "70%", ["mine"]]);
  backend.restart();
  expect(settings()).toEqual(atBoot);
});

test("every kind of setting is made again after a reboot, and after a reload", () => {
  const backend = open({ nameOrPath: "bcm4908" }, { nameOrPath: "idle" });
  const outputs = (panel: PanelBackend) =>
    ["cat cpu3/online", "cat cpufreq/policy0/scaling_governor", "qos list"].map((line) => {
      panel.runCommand(line);
      return look(panel).consoleEntries.at(-1).lines.join();
    });
  for (const line of ["cpu offline 3", "qos add mine cpu-latency 50us", "qos update mine 70us"])
    backend.runCommand(line);
  backend.runCommand("echo powersave > cpufreq/policy0/scaling_governor");
  backend.chooseWorkload("audio");
  const reloaded = open();
  expect(reloaded.restore(JSON.parse(JSON.stringify(backend.snapshot().work)))).toBeUndefined();
  for (const panel of [backend, reloaded])
    expect(outputs(panel)).toEqual(["0", "powersave", expect.stringContaining("70 µs")]);
});

test("only the last move of a slider is kept, and a read, a failure or a register write is not kept", () => {
  const backend = open();
  const limit = (khz: number) => `echo ${khz} > cpufreq/policy0/scaling_max_freq`;
  const others = ["device list", "device enable nope", "load --help", "mw CM_CLKSEL1_PLL_MPU.MPU_DPLL_DIV 12"];
  for (const line of ["load 10", limit(550_000), limit(500_000), "load 20", ...others]) backend.runCommand(line);
  expect(backend.settings()).toEqual([limit(500_000), "load 20"]);
});

test("a setting that a boot rejects is reported, and is kept for the next boot", () => {
  const backend = open({ policy: "linux-ondemand", os: "zephyr" });
  backend.runCommand("echo 1000 > cpufreq/ondemand/sampling_rate");
  backend.chooseSystem("Linux");
  expect(look(backend).setup.warning.snippet).toBe("echo 1000 > cpufreq/ondemand/sampling_rate");
  backend.chooseSystem("Zephyr");
  expect(look(backend).setup.warning).toBeUndefined();
  expect(resultOf(backend).tunables.interval).toBe(1000);
});

test("a reload names a dropped file that was too large to keep, and restores the rest", () => {
  const backend = open();
  backend.drop(
    files({ "mine.dts": MCU, "long.csv": `time (s),cpu0\n0,10\n1,50\n${`${" ".repeat(1023)}\n`.repeat(3072)}` }),
  );
  backend.runCommand("load 30");
  const { work, files: saved } = backend.snapshot();
  const reloaded = open();
  expect(reloaded.restore(work, saved).message).toBe("the browser had no room to keep long.csv");
  expect(look(reloaded)).toMatchObject({ setup: { boards: { chosen: "mine.dts" } }, readings: { loadPercent: 30 } });
});

test("settings made by a workload's own actions do not carry over to the next workload", () => {
  const backend = open();
  backend.drop(
    files({ "w.yaml": 'actions: [{ at: 1ms, do: "qos add player dss 50us" }, { at: 1ms, do: "load 20" }]' }),
  );
  run(backend, "10ms");
  backend.chooseWorkload("idle");
  expect(look(backend).readings).toMatchObject({ loadPercent: 0, requests: [] });
});

test("a built-in workload starts again at its end, with its settings", () => {
  const backend = open({}, { nameOrPath: "ramp" });
  backend.runCommand("qos add mine dss 50us");
  run(backend, "10s");
  backend.advance(1e6);
  expect(look(backend)).toMatchObject({ ending: undefined, nowNs: expect.toSatisfy((ns) => ns < 5e6) });
  expect(look(backend).readings.requests).toMatchObject([{ holder: "mine" }]);
});

test("the charts keep a window of time, which shrinks if there are too many edges", () => {
  const backend = open();
  const history = (averagingNs = 0) => backend.getView({ averagingNs }).timeline.history;
  const numbers = ({ tracks }) => tracks.flatMap(({ data }) => data.values ?? data.columns.flat()).length;
  run(backend, "6s");
  const early = numbers(history());
  run(backend, "30s");
  expect(numbers(history())).toBeLessThan(1.3 * early);

  backend.drop(files({ "flood.yaml": "tasks: [{ name: flood, period: 50us, work: 5us@600MHz }]" }));
  run(backend, "2s");
  expect(history().startNs).toBeGreaterThan(0);
  expect(numbers(history())).toBeLessThan(500_000);
  expect(numbers(history(1e9))).toBeLessThan(60_000);
});

test("a changed field is marked until time advances again", () => {
  const backend = open({ policy: "powersave" }, { nameOrPath: "idle" });
  const chosen = () => look(backend, { text: "CM_CLKSEL1_PLL_MPU" }).readings.registers.chosen;
  const marked = () => chosen().fields.filter(({ was }) => was !== undefined);
  run(backend, "10ms");
  const before = chosen().fields.find(({ name }) => name === "MPU_DPLL_MULT").value;
  backend.runCommand("pstates config --governor performance");
  run(backend, "10ms");
  expect(marked()).toContainEqual(expect.objectContaining({ name: "MPU_DPLL_MULT", was: before }));
  expect(marked()).not.toEqual([]);
  run(backend, "10ms");
  expect(marked()).toEqual([]);
});

describe("dropped files", () => {
  const BOARD = '#include <vendor/rates.h>\n#include "../soc/mcu.dtsi"\n/ { model = MODEL; };\n';
  const INCLUDES = { "rates.h": '#define MODEL "found"\n', "mcu.dtsi": MCU };

  test("are found by file name, whatever folder an include or a workload gives", () => {
    const backend = open();
    backend.drop(
      files({
        ...INCLUDES,
        "mine.dts": BOARD,
        "slow.overlay": '/ { cpu-freq { compatible = "downclock,cpu-freq"; policy = "powersave"; }; };',
        "scene.yaml": "trace: traces/load.csv\n",
        "load.csv": "time (s),cpu0\n0,10\n1,50\n2,10\n",
      }),
    );
    expect(look(backend).setup).toMatchObject({
      description: expect.stringContaining("found"),
      boards: { chosen: "mine.dts + slow.overlay" },
      workloads: { chosen: "scene.yaml" },
    });
    expect(resultOf(backend).policy).toBe("powersave");
  });

  test("the previous board runs until a new board's includes are dropped, and a new include reloads the board", () => {
    const backend = open();
    expect(refusal(() => backend.drop(files({ "mine.dts": BOARD })))).toMatchObject({
      message: "cannot find vendor/rates.h, and 1 other include",
      remedy: expect.stringContaining("drop these files in too"),
      snippet: "vendor/rates.h\n../soc/mcu.dtsi",
      place: { file: "mine.dts", line: 1 },
    });
    expect(resultOf(backend).board).toBe("beagleboard");
    backend.drop(files(INCLUDES));
    expect(look(backend).setup.description).toBe("found");
    backend.drop(files({ "rates.h": '#define MODEL "edited"' }));
    expect(look(backend).setup.description).toBe("edited");
  });

  test("a CTF stream that is dropped with its metadata becomes the workload", () => {
    const backend = open();
    const read = (name: string) => ({ name, bytes: readFileSync(`${root}/examples/zephyr-trace/${name}`) });
    backend.drop(["metadata", "channel0_0"].map(read));
    expect(resultOf(backend).workload).toBe("channel0_0");
  });

  test("a rejected file does not replace the file that the running board was read from", () => {
    const backend = open();
    backend.drop(files({ ...INCLUDES, "mine.dts": BOARD }));
    expect(refusal(() => backend.drop(files({ "mine.dts": "/ {" }))).place.file).toBe("mine.dts");
    expect(refusal(() => backend.drop(files({ "rates.h": '#include "more.h"' }))).message).toBe("cannot find more.h");
    expect(backend.setAmbient(40)).toBeUndefined();
    backend.drop(files({ "more.h": '#define MODEL "more"' }));
    expect(look(backend).setup.description).toBe("more");
  });

  test("an overlay keeps the panel's edits, except for the values that the overlay sets", () => {
    const backend = open();
    const draft = (top: string) => ({ clock: 0, thresholds: [top, "61", "27", "6", "0"] });
    const state = () => {
      const { setup, readings } = look(backend);
      return [setup.clocks[0].pstates[0].loadThreshold, readings.ambientCelsius];
    };
    expect(refusal(() => backend.overlayOf(draft("101"))).remedy).toBe("use a whole number from 0 to 100");
    const earlier = backend.overlayOf(draft("80"));
    backend.applyThresholds(draft("90%"));
    backend.setAmbient(40);
    backend.drop(files({ "other.overlay": "/ { };" }));
    expect(state()).toEqual([90, 40]);
    backend.drop(files({ [earlier.name]: earlier.text }));
    expect(state()).toEqual([80, 40]);
    expect(backend.overlayOf(draft("85")).name).toBe("panel-thresholds-2.overlay");
  });

  test.each([
    [{ "a.dts": MCU, "b.dts": MCU }, "a.dts and b.dts could each be the board"],
    [{ "mine.ts": "" }, "the panel has no compiler"],
    [{ "rates.h": "" }, "there is no board or workload in rates.h"],
  ])("are rejected if they give no single board or workload (%#)", (contents, message) => {
    expect(refusal(() => open().drop(files(contents))).message).toContain(message);
  });

  test("may have the same name as a built-in workload", () => {
    const backend = open();
    backend.drop(files({ video: "duration: 1ms" }));
    expect(look(backend).setup).toMatchObject({
      durationNs: 1e6,
      workloads: { labels: expect.arrayContaining(["video"]) },
    });
    backend.chooseWorkload("video");
    expect(look(backend).setup.durationNs).toBeUndefined();
  });
});

test("a board in a source tree gets its includes from that tree", async () => {
  const tree = scratchFolder({
    "arch/arm/boot/dts/mine.dts": `#include <dt-bindings/name.h>\n${MCU}\n/ { model = MODEL; };`,
    "include/dt-bindings/name.h": '#define MODEL "from the tree"',
    "load.csv": "time (s),cpu0\n0,10\n1,50\n",
  });
  writeFileSync(`${tree}/scene.yaml`, `trace: ${tree}/load.csv`);
  const board = { nameOrPath: `${tree}/arch/arm/boot/dts/mine.dts` };
  const kit = await packKit(SOCS, board, { nameOrPath: `${tree}/scene.yaml` }, diskFiles);
  expect(kit.board.nameOrPath).toBe("mine.dts");
  expect(look(new PanelBackend(SOCS, kit)).setup.description).toContain("from the tree");
});

test("a kit names no folder above its files", async () => {
  const tree = scratchFolder({
    "home/board/mine.dts": `#include <board/name.h>\n${MCU}\n/ { model = MODEL; };`,
    "home/board/name.h": '#define MODEL "through -I"',
    "elsewhere/load.csv": "time (s),cpu0\n0,10\n1,50\n",
  });
  const board = { nameOrPath: `${tree}/home/board/mine.dts`, includeDirs: [`${tree}/elsewhere`, `${tree}/home`] };
  const kit = await packKit(SOCS, board, { nameOrPath: `${tree}/elsewhere/load.csv` }, diskFiles);
  expect(kit).toMatchObject({
    board: { nameOrPath: "mine.dts" },
    workload: { nameOrPath: "load.csv" },
  });
  expect(look(new PanelBackend(SOCS, kit)).setup.description).toBe("through -I");
});

test("a policy file is packed compiled and without its folder's name, and a fault still names its line", async () => {
  const source = [
    'import { Policy, PState, Sample, Table } from "downclock/assembly";',
    "export class Brittle extends Policy {",
    "  select(sample: Sample, table: Table): PState {",
    "    assert(sample.loadPercent >= 50);",
    "    return sample.current;",
    "  }",
    "}",
  ];
  const policy = scratchFile("brittle.ts", source.join("\n"));
  const kit = await packKit(SOCS, { nameOrPath: "generic", policy }, { nameOrPath: "audio" }, diskFiles);
  const wasm = Buffer.from(kit.images["generic with policy"].wasm, "base64").toString("latin1").replaceAll("\0", "");
  expect((JSON.stringify(kit) + wasm).includes(basename(dirname(policy)))).toBe(false);
  const backend = new PanelBackend(SOCS, kit);
  run(backend, "1s");
  expect(look(backend).ending.lines.join("\n")).toMatch(/firmware-fault.* brittle\.ts:4:/s);

  // Another board of the same SoC runs the policy. For another SoC, the page says which firmware it lacks.
  backend.drop(files({ "mcu.dts": MCU }));
  expect(resultOf(backend).policy).toBe("brittle");
  backend.chooseBoard("bcm4908");
  expect(look(backend).setup.missingPolicy).toEqual({ path: "brittle.ts", firmware: "bcm4908" });
}, 120_000);

test("an error in a workload's fault points at the user's file, not at the page's copy", async () => {
  const nameOrPath = scratchFile("faulty.yaml", "# a comment\n\n\nduration: 1s\nfaults: [pll-ded]");
  await expect(packKit(SOCS, { nameOrPath: "generic" }, { nameOrPath }, diskFiles)).rejects.toThrow("faulty.yaml:5:10");
});

describe("the operating system", () => {
  test("is that of the command line, and its menu boots the other with the same settings", () => {
    const backend = open({ os: "linux", tick: "1000Hz" });
    expect(look(backend).setup.systems).toEqual({
      labels: ["Zephyr", "Linux (1 kHz tick)"],
      chosen: "Linux (1 kHz tick)",
    });
    backend.runCommand("echo 250000 > cpu0/cpufreq/scaling_max_freq");
    backend.chooseSystem("Zephyr");
    expect(resultOf(backend)).toMatchObject({ os: "zephyr", tickHz: 10_000, tunables: { "max-freq": 250_000 } });
    run(backend, "10ms");
    backend.runCommand("save session.yaml");
    expect(look(backend).downloads[0].text).toContain("run beagleboard --os zephyr --workload");
  });

  test("of a packed board, and its driver's folders, are those of the user's files", async () => {
    const source = linuxBoard([opp(600), opp(300)], 'compatible = "arm,cortex-a7";');
    const nameOrPath = scratchFile("mine.dts", source.replace('"acme,board"', '"acme,board", "mediatek,mt7623"'));
    const backend = new PanelBackend(SOCS, await packKit(SOCS, { nameOrPath }, { nameOrPath: "idle" }, diskFiles));
    expect(resultOf(backend)).toMatchObject({ os: "linux", tickHz: 100 });
    backend.runCommand("echo schedutil > cpu0/cpufreq/scaling_governor");
    const { path } = look(backend).readings.tunables.find(({ name }) => name === "rate_limit_us");
    expect(path).toBe("cpufreq/policy*/schedutil/rate_limit_us");
    expect([backend.tune(path, "2ms"), backend.tune(path, "auto")]).toEqual([undefined, undefined]);
    // One and a half of the assumed latency of 100 µs.
    expect(resultOf(backend).tunables.rate_limit_us).toBe(150);

    // Zephyr's page writes to cpufreq/schedutil, which this board lacks under Linux.
    backend.chooseSystem("Zephyr");
    backend.tune("cpufreq/schedutil/rate_limit_us", "3ms");
    backend.chooseSystem("Linux");
    expect(resultOf(backend).tunables.rate_limit_us).toBe(3000);
  });

  test("does not follow a table that an overlay adds, although the page merges them", async () => {
    const nameOrPath = scratchFile("mine.dts", board([cpu(0)]));
    const table = `/ { ${oppTable("opps", [opp(600), opp(300)])} }; &{/cpus/cpu@0} { operating-points-v2 = <&opps>; };`;
    const kit = await packKit(SOCS, { nameOrPath, overlays: [overlay(table)] }, { nameOrPath: "idle" }, diskFiles);
    expect(resultOf(new PanelBackend(SOCS, kit)).os).toBe("zephyr");
  });
});
