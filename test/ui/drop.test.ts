// Dropped files do what the user means.

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { diskFiles } from "../../host/node/files.js";
import { packKit } from "../../host/ui/pack.js";
import { PanelBackend } from "../../host/ui/worker/backend.js";
import { refusal } from "../support/files.js";
import { CLOCK_HEADER, MCU, PI, PI_TABLE, RESET_HEADER, REV_A, REV_B, SOC, TREE } from "./drop-files.js";

const kit = await packKit(SOCS, { nameOrPath: "generic" }, { nameOrPath: "idle" }, diskFiles);

function open() {
  const backend = new PanelBackend(SOCS, kit);
  const drop = (contents: Record<string, string>, context = {}) =>
    backend.drop(
      Object.entries(contents).map(([name, text]) => ({ name, bytes: Buffer.from(text) })),
      context,
    );
  return {
    backend,
    drop,
    reject: (contents: Record<string, string>) => refusal(() => drop(contents)),
    setup: () => backend.getView({ averagingNs: 0 }).setup,
  };
}

const HEADERS = { "clock/acme-ccu.h": CLOCK_HEADER, "reset/acme-ccu.h": RESET_HEADER };

test("every missing include is named at once, except those in a comment or under an #if", () => {
  const board = `#include "acme.dtsi"\n/include/ "pins.dtsi"\n// #include "old.h"\n#ifdef WIFI\n#include "wifi.h"\n#endif\n`;
  expect(open().reject({ "a.dts": board, "acme.dtsi": SOC }).snippet.split("\n")).toEqual([
    "dt-bindings/clock/acme-ccu.h",
    "dt-bindings/reset/acme-ccu.h",
    "pins.dtsi",
  ]);
});

test.each([
  [CLOCK_HEADER, RESET_HEADER, "reset"],
  [RESET_HEADER, CLOCK_HEADER, "clock"],
])("two loose headers of one name are told apart by their guards (%#)", (first, second, missing) => {
  const { drop, reject, setup, backend } = open();
  const { message } = reject({ "rev-a.dts": REV_A, "acme.dtsi": SOC, "acme-ccu.h": first });
  expect(message).toBe(`cannot find dt-bindings/${missing}/acme-ccu.h`);
  drop({ "acme-ccu.h": second });
  expect(setup().description).toBe("Rev A");
  const { work, files } = backend.snapshot();
  expect(open().backend.restore(work, files)).toBeUndefined();
});

test("a header with no guard does not stand for two, and their folders complete the board", () => {
  const { drop, reject, setup } = open();
  const { remedy } = reject({ "rev-a.dts": REV_A, "acme.dtsi": SOC, "acme-ccu.h": "#define CLK_CPU 1\n" });
  expect(remedy).toContain("acme-ccu.h is a different file in each of its folders");
  drop(HEADERS);
  expect(setup().description).toBe("Rev A");
});

test("a .dts that the waiting or the running board includes is a part of that board", () => {
  const { drop, reject, setup } = open();
  reject({ "rev-b.dts": REV_B });
  expect(reject({ "rev-a.dts": REV_A }).message).toBe("cannot find acme.dtsi");
  drop({ "acme.dtsi": SOC, ...HEADERS });
  expect(setup().description).toBe("Rev B");
  drop({ "rev-a.dts": `${REV_A}// Edited.\n` });
  expect(setup().description).toBe("Rev B");
  // An unchanged file cannot be an edit, so the user wants that board.
  drop({ "rev-a.dts": `${REV_A}// Edited.\n` });
  expect(setup().description).toBe("Rev A");
});

test("a workload waits for its trace", () => {
  const { drop, reject, setup } = open();
  reject({ "scene.yaml": "trace: traces/load.csv\n" });
  drop({ "load.csv": "time (s),cpu0\n0,10\n1,50\n" });
  expect(setup().workloads.chosen).toBe("scene.yaml");
});

test("a board waits for an overlay that works, while other files go to the running board", () => {
  const { drop, reject, setup } = open();
  reject({ "pi.dts": PI });
  drop({ "short.yaml": "duration: 1s" });
  expect(setup()).toMatchObject({ boards: { chosen: "generic" }, workloads: { chosen: "short.yaml" } });
  expect(reject({ "typo.overlay": "/ {" }).place.file).toBe("typo.overlay");
  drop({ "table.overlay": PI_TABLE });
  expect(setup().boards.chosen).toBe("pi.dts + table.overlay");
});

test("a running board's listing supplies the table of a waiting board, and is otherwise the board", () => {
  const { drop, reject, setup } = open();
  const listing = { "cpufreq.txt": readFileSync("examples/cpufreq.txt", "utf8") };
  drop(listing);
  expect(setup().boards.chosen).toBe("cpufreq.txt");
  expect(reject({ "scmi.dts": readFileSync("examples/scmi-board.dts", "utf8") }).remedy).toContain("cpufreq.txt");
  drop(listing);
  expect(setup().boards.chosen).toBe("scmi.dts + cpufreq.txt");
  drop(listing);
  expect(setup().boards.chosen).toBe("scmi.dts + cpufreq.txt");
});

test("once a board's error is dismissed, the panel asks which board an overlay is for", () => {
  const { drop, reject, setup } = open();
  reject({ "pi.dts": PI });
  const overlay = { "empty.overlay": "/ { };" };
  expect(drop(overlay, { isNoticeClosed: true }).menus[0].options).toEqual(["pi.dts", "generic"]);
  drop(overlay, { isNoticeClosed: true, answers: ["generic"] });
  expect(setup().boards.chosen).toBe("generic + empty.overlay");
});

test("a folder with one board opens at once, and a file that is dropped again replaces the folder's", () => {
  const { drop, setup } = open();
  const board = `#include <vendor/name.h>\n#include "soc/mcu.dtsi"\n/ { model = MODEL; };`;
  drop({ "mine/a.dts": board, "mine/name.h": '#define MODEL "old"', "mine/soc/mcu.dtsi": `${MCU}\n#define NAME "x"` });
  expect(setup().description).toBe("old");
  drop({ "name.h": "#define MODEL NAME" });
  drop({ "mcu.dtsi": `${MCU}\n#define NAME "new"` });
  expect(setup().description).toBe("new");
});

test("a folder's board stays in the menu after the folder is dropped again, and after two reloads", () => {
  let { drop, backend } = open();
  for (const board of ["acme/rev-a.dts", "other/other.dts"])
    drop(TREE, { answers: [`linux/arch/arm/boot/dts/${board}`] });
  for (let reloads = 0; reloads < 2; reloads++) {
    const { work, files } = backend.snapshot();
    backend = open().backend;
    backend.restore(work, files);
  }
  backend.chooseBoard("rev-a.dts");
  expect(backend.getView({ averagingNs: 0 }).setup.description).toBe("Rev A");
});

test("the panel asks about a folder with several files to run, and keeps only those that it has read", () => {
  const { drop, setup, backend } = open();
  const tree = { ...TREE, "linux/extra.dtso": "/ { };", "linux/short.yaml": "duration: 1s" };
  const [boards, overlays, workloads] = drop(tree).menus.map(({ options }) => options);
  expect(boards).toHaveLength(4);
  drop(tree, { answers: [boards[1], overlays[0], workloads[1]] });
  expect(setup()).toMatchObject({ boards: { chosen: "rev-b.dts" }, workloads: { chosen: "short.yaml" } });
  const saved = backend.snapshot().files.contents.map(([path]) => path);
  expect(Object.keys(tree).filter((path) => !saved.includes(path))).toEqual([boards[2], "linux/extra.dtso"]);
});
