import { readFileSync, writeFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { createSimulation, loadBoard } from "../../host/index.js";
import { diskFiles } from "../../host/node/files.js";
import { packKit } from "../../host/ui/pack.js";
import { PanelBackend } from "../../host/ui/worker/backend.js";
import { refusal, scratchFile, scratchFolder } from "../support/files.js";

const usual = await packKit(SOCS, { nameOrPath: "beagleboard" }, { nameOrPath: "video" }, diskFiles);
const open = (board = {}, workload = {}) =>
  new PanelBackend(SOCS, {
    ...usual,
    board: { ...usual.board, ...board },
    workload: { ...usual.workload, ...workload },
  });

const look = (backend: PanelBackend, registers = {}) =>
  backend.look({ overNs: 0, registers: { text: "", ...registers } });
const resultOf = (backend: PanelBackend) => JSON.parse(backend.result().text);
const files = (contents: Record<string, string | Uint8Array>) =>
  Object.entries(contents).map(([name, content]) => ({ name, bytes: Buffer.from(content) }));

function run(backend: PanelBackend, time: string) {
  backend.perform(`run ${time}`);
  while (backend.look({ overNs: 0 }).isBusy) backend.advance(0);
}

const MCU = readFileSync("examples/mcu.dts", "utf8");

describe.each(["beagleboard", "bcm4908", "cppc", "sst", "generic"])("on %s", (nameOrPath) => {
  test("looking at everything changes nothing", async () => {
    const backend = open({ nameOrPath }, { duration: "100ms" });
    const unwatched = await createSimulation(nameOrPath, { duration: "100ms" });
    backend.perform("load 100 --cpus 0");
    unwatched.execute("load 100 --cpus 0");
    while (!look(backend).ending) backend.advance(13e6);
    expect(resultOf(backend)).toEqual(unwatched.run());
  });

  test("edited thresholds are in force, and in an overlay that the command line takes", () => {
    const backend = open({ nameOrPath });
    const [{ pstates }] = look(backend).setup.clocks;
    const thresholds = pstates.map(({ loadThreshold }, index) => (index === 0 ? 97 : loadThreshold));
    const draft = { clock: 0, thresholds: thresholds.map(String) };
    backend.applyThresholds(draft);
    const inForce = look(backend).setup.clocks.map((clock) => clock.pstates.map((one) => one.loadThreshold));
    expect(inForce[0]).toEqual(thresholds);
    const { domains } = loadBoard(nameOrPath, {
      overlays: [scratchFile("edit.overlay", backend.overlayOf(draft).text)],
    });
    expect(domains.map((domain) => domain.pstates.map((one) => one.loadThreshold))).toEqual(inForce);
  });

  test("the ambient can be set, whether or not the board states its heat", () => {
    const backend = open({ nameOrPath });
    expect(backend.setAmbient(70)).toBeUndefined();
    expect(look(backend).readings.ambientCelsius).toBe(70);
  });
});

test("the assumed trips throttle a hot board", () => {
  const backend = open({}, { nameOrPath: "idle" });
  backend.perform("load 100");
  backend.setAmbient(60);
  run(backend, "8s");
  expect(resultOf(backend).heat.throttledUs).toBe(0);
  run(backend, "8s");
  expect(resultOf(backend).heat.throttledUs).toBeGreaterThan(0);
});

test("settings outlast a change of workload, but not a restart", () => {
  const backend = open();
  const settings = () => {
    const { loadPercent, tunables, clocks, requests } = look(backend).readings;
    return [loadPercent, clocks[0].policy, clocks[0].maxHz, tunables[0].value, requests.map(({ holder }) => holder)];
  };
  const atBoot = settings();
  backend.perform("pstates config --governor conservative --max-freq 500MHz");
  backend.tune("cpufreq/conservative/up_threshold", "70%");
  backend.perform("load 35");
  backend.perform("qos add mine dss 50us");
  backend.chooseWorkload("audio");
  expect(settings()).toEqual([35, "conservative", 500e6, "70%", ["mine"]]);
  backend.restart();
  expect(settings()).toEqual(atBoot);
});

test("what a workload's own actions set is not carried into the next", () => {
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
  backend.perform("qos add mine dss 50us");
  run(backend, "10s");
  backend.advance(1e6);
  expect(look(backend)).toMatchObject({ ending: undefined, nowNs: expect.toSatisfy((ns) => ns < 5e6) });
  expect(look(backend).readings.requests).toMatchObject([{ holder: "mine" }]);
});

test("the charts keep a window of time, which a flood of edges cuts short", () => {
  const backend = open();
  const history = (overNs = 0) => backend.look({ overNs }).timeline.history;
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

test("a changed field is marked until time moves again", () => {
  const backend = open({ policy: "powersave" }, { nameOrPath: "idle" });
  const chosen = () => look(backend, { text: "CM_CLKSEL1_PLL_MPU" }).readings.registers.chosen;
  const marked = () => chosen().fields.filter(({ was }) => was !== undefined);
  run(backend, "10ms");
  const before = chosen().fields.find(({ name }) => name === "MPU_DPLL_MULT").value;
  backend.perform("pstates config --governor performance");
  run(backend, "10ms");
  expect(marked()).toContainEqual(expect.objectContaining({ name: "MPU_DPLL_MULT", was: before }));
  expect(marked()).not.toEqual([]);
  run(backend, "10ms");
  expect(marked()).toEqual([]);
});

describe("dropped files", () => {
  const BOARD = '#include <vendor/rates.h>\n#include "../soc/mcu.dtsi"\n/ { model = MODEL; };\n';
  const INCLUDES = { "rates.h": '#define MODEL "found"\n', "mcu.dtsi": MCU };

  test("find each other, whatever folders they name", () => {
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

  test("a board waits for its includes while the last one runs on, and follows their edits", () => {
    const backend = open();
    expect(refusal(() => backend.drop(files({ "mine.dts": BOARD })))).toMatchObject({
      message: "cannot find vendor/rates.h",
      remedy: expect.stringContaining("drop that file in too"),
      place: { file: "mine.dts", line: 1 },
    });
    expect(resultOf(backend).board).toBe("beagleboard");
    backend.drop(files(INCLUDES));
    expect(look(backend).setup.description).toBe("found");
    backend.drop(files({ "rates.h": '#define MODEL "edited"' }));
    expect(look(backend).setup.description).toBe("edited");
  });

  test("a refused file does not replace the one that the running board was read from", () => {
    const backend = open();
    backend.drop(files({ ...INCLUDES, "mine.dts": BOARD }));
    expect(refusal(() => backend.drop(files({ "mine.dts": "/ {" }))).place.file).toBe("mine.dts");
    expect(refusal(() => backend.drop(files({ "rates.h": '#include "more.h"' }))).message).toBe("cannot find more.h");
    expect(backend.setAmbient(40)).toBeUndefined();
    backend.drop(files({ "more.h": '#define MODEL "more"' }));
    expect(look(backend).setup.description).toBe("more");
  });

  test("an overlay leaves the panel's edits, but for those that it has its own say on", () => {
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
  ])("%# is refused", (contents, message) => {
    expect(refusal(() => open().drop(files(contents))).message).toContain(message);
  });

  test("one may have a built-in name", () => {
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

test("a policy in a file goes in compiled, without its folder, and its fault names its line", async () => {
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
  const wasm = Buffer.from(kit.images.compiled.wasm, "base64").toString("latin1").replaceAll("\0", "");
  expect((JSON.stringify(kit) + wasm).includes(basename(dirname(policy)))).toBe(false);
  const backend = new PanelBackend(SOCS, kit);
  run(backend, "1s");
  expect(look(backend).ending.lines.join("\n")).toMatch(/firmware-fault.* brittle\.ts:4:/s);
}, 120_000);
