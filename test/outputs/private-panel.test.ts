import { basename } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { createSimulation, loadBoard } from "../../host/index.js";
import { diskFiles } from "../../host/node/files.js";
import { wrapPage } from "../../host/report/pages/html.js";
import { imageFor, toPolicyName } from "../../host/run/policies.js";
import { panelHtml } from "../../host/ui/index.js";
import { packKit } from "../../host/ui/pack.js";
import { PanelBackend } from "../../host/ui/worker/backend.js";
import { inCorpus, needsCorpus } from "../support/environment.js";
import { refusal, scratchFile, scratchFolder } from "../support/files.js";
import { decodeAll, FOLDER, PLANTED, plantedDtb, privateTextIn } from "./planted.js";

function plant() {
  const scratch = scratchFolder({ ...PLANTED, [`${FOLDER}/board.dtb`]: plantedDtb() });
  const at = (path: string) => `${scratch}/${FOLDER}/${path}`;
  const options = {
    overlays: [at("plugin.dtso"), at("extra.overlay")],
    includeDirs: [at("hushInclude")],
    defines: { KEY: '"hushDefine"', hushDefineName: "1" },
  };
  return { scratch, at, options };
}

const files = (contents: Record<string, string>) =>
  Object.entries(contents).map(([name, text]) => ({ name, bytes: Buffer.from(text) }));

function finish(backend: PanelBackend) {
  while (!backend.getView({ averagingNs: 0 }).ending) backend.advance(50e6);
  return JSON.parse(backend.result().text);
}

/** Checks that the page has no private text, and gives the same result as the original files. */
async function expectPrivate(scratch: string, request, workload: string) {
  const { nameOrPath, policy, bootargs, ...options } = request;
  const html = await panelHtml(request, { nameOrPath: workload, duration: "100ms" }, diskFiles);
  const decoded = decodeAll(html);
  expect(privateTextIn(decoded)).toEqual([]);
  expect(decoded.includes(basename(scratch))).toBe(false);

  const [, packed] = /<script id="page"[^>]*>([^<]*)/.exec(html);
  const { kit } = JSON.parse(gunzipSync(Buffer.from(packed, "base64")).toString());
  const whole = await createSimulation(loadBoard(nameOrPath, options), {
    workload,
    policy,
    bootargs,
    duration: "100ms",
  });
  const result = finish(new PanelBackend(SOCS, kit));
  expect(result).toEqual(JSON.parse(JSON.stringify(whole.run())));
  return { decoded, result };
}

describe("the search for private text", () => {
  test("finds the text of each planted file, if a page embeds the whole file", () => {
    for (const [path, text] of Object.entries({ ...PLANTED, dtb: plantedDtb() })) {
      const json = JSON.stringify({ file: JSON.stringify([Buffer.from(text).toString("base64")]) });
      const found = privateTextIn(decodeAll(wrapPage({ bundle: "panel", title: "", json }))).join();
      const planted = privateTextIn(Buffer.from(text).toString());
      expect(planted, path).not.toEqual([]);
      expect(
        planted.filter((word) => !found.includes(word)),
        path,
      ).toEqual([]);
    }
  });

  test("finds text in devicetree numbers, and in the names and strings of an unstripped policy", async () => {
    expect(privateTextIn(decodeAll("a = <0x68757368 0x43656c6c>; b = [68 75 73 68];"))).toEqual(["hushCell", "hush"]);
    const { compiled } = await imageFor("generic", [toPolicyName(plant().at("brittle.ts"))]);
    const found = privateTextIn(decodeAll(Buffer.from(compiled.wasm).toString("base64"))).join();
    for (const word of ["hushFolder", "hushClass", "hushLocal"]) expect(found).toContain(word);
  }, 120_000);
});

describe("the panel's page holds no private text, and gives the same result as the original files", () => {
  test("a board with includes, macros and overlays", async () => {
    const { scratch, at, options } = plant();
    const { decoded } = await expectPrivate(scratch, { nameOrPath: at("board.dts"), ...options }, "audio");
    expect(decoded).toContain("Shown board");
    expect(decoded).toContain("pm_qos_resume_latency_us=0:500");
  });

  test("a DTB", async () => {
    const { scratch, at } = plant();
    await expectPrivate(scratch, { nameOrPath: at("board.dtb"), overlays: [at("plugin.dtso")] }, "audio");
  });

  test("an ASL file, whose assumptions are still stated", async () => {
    const { scratch, at } = plant();
    const { decoded } = await expectPrivate(scratch, { nameOrPath: at("machine.asl") }, "audio");
    expect(decoded).toContain("HIGHEST_PERF=150");
  });

  test("a built-in board with an overlay and --bootargs", async () => {
    const { scratch, at } = plant();
    const request = { nameOrPath: "beagleboard", overlays: [at("extra.overlay")], bootargs: "psk=hushKey idle=poll" };
    await expectPrivate(scratch, request, "audio");
  });

  test.each([
    ["hushTraces/trace.txt", "shownTask-7"],
    ["page.html", "shownTask-7"],
    ["table.csv", "table.csv"],
    ["machine.load", "machine.load"],
    ["threads.json", "shownTask"],
    ["scene.yaml", "shownTimer"],
    ["hushScenes/on-base.yaml", "shownTask-7"],
  ])("the workload %s", async (workload, shown) => {
    const { scratch, at } = plant();
    const { decoded, result } = await expectPrivate(scratch, { nameOrPath: "generic" }, at(workload));
    expect(decoded).toContain(shown);
    expect(result.deadlines.total).toBeGreaterThan(0);
  });

  test("a policy, whose violation still names its lines", async () => {
    const { scratch, at } = plant();
    const { result } = await expectPrivate(scratch, { nameOrPath: "generic", policy: at("brittle.ts") }, "audio");
    expect(result.violations).toMatchObject([
      { source: "limit.ts:2:3", callers: [expect.stringMatching(/^brittle.ts:8/)] },
    ]);
  }, 120_000);

  test("a policy that an overlay names", async () => {
    const { scratch, at } = plant();
    const { result } = await expectPrivate(
      scratch,
      { nameOrPath: "generic", overlays: [at("policy.overlay")] },
      "audio",
    );
    expect(result.policy).toBe("steady");
  }, 120_000);

  test.for(["linux/src/arm64/rockchip/rk3399-rockpro64.dts", "linux/src/arm/ti/omap/omap3-beagle.dts"])(
    "the real board %s",
    async (path, context) => {
      needsCorpus(context);
      const { decoded } = await expectPrivate(inCorpus(""), { nameOrPath: inCorpus(path) }, "audio");
      expect(decoded).not.toMatch(/gpio-leds|usb-nop-xceiv/);
    },
  );
});

test("an error that merging would hide stops the page from being made", async () => {
  const stray = "/ { opp-tabel { opp-800 { opp-microvolt = <950000>; }; }; };";
  const { at, options } = plant();
  const request = { ...options, nameOrPath: at("board.dts"), overlays: [scratchFile("stray.overlay", stray)] };
  await expect(packKit(SOCS, request, { nameOrPath: "audio" }, diskFiles)).rejects.toThrow(
    /opp-tabel, but no CPU uses it/,
  );
});

describe("on a page with a reduced board", () => {
  async function open() {
    const { at, options } = plant();
    const backend = new PanelBackend(
      SOCS,
      await packKit(SOCS, { nameOrPath: at("board.dts"), ...options }, { nameOrPath: "audio" }, diskFiles),
    );
    const pstates = () => backend.getView({ averagingNs: 0 }).setup.clocks[0].pstates;
    return { backend, pstates, at, options };
  }

  test("a downloaded overlay applies to the user's whole board", async () => {
    const { backend, at, options } = await open();
    const overlay = scratchFile("edit.overlay", backend.overlayOf({ clock: 0, thresholds: ["37", "0"] }).text);
    const { domains } = loadBoard(at("board.dts"), { ...options, overlays: [...options.overlays, overlay] });
    expect(domains[0].pstates).toEqual([
      { hz: 800e6, microvolt: 1_050_000, loadThreshold: 37 },
      { hz: 400e6, microvolt: 900_000, loadThreshold: 0 },
    ]);
  });

  test.each([
    ["lower.overlay", "&slow { opp-microvolt = <850000>; };"],
    ["lower.dtso", "/dts-v1/; /plugin/; &slow { opp-microvolt = <850000>; };"],
    ["by-path.overlay", "&{/opp-table/opp-400} { opp-microvolt = <850000>; };"],
  ])("the dropped overlay %s finds its node", async (name, text) => {
    const { backend, pstates } = await open();
    backend.drop(files({ [name]: text }));
    expect(pstates().map(({ microvolts }) => microvolts)).toEqual([1_050_000, 850_000]);
  });

  test.each([
    [{ "a.overlay": '&hushUnusedLabel { status = "disabled"; };' }, /no node has the label/],
    [
      { "a.overlay": '/ { opp-table { opp-hushDisabled { status = "okay"; }; }; };' },
      /was disabled when this page was made/,
    ],
    [{ "extra.overlay": "/ { };" }, /holds extra.overlay merged into the board/],
    [{ "rates.h": "#define SLOW_HZ 300000000" }, /holds rates.h merged into the board/],
  ])("a drop that needs a part that was left out is rejected: %j", async (contents, cause) => {
    const { backend } = await open();
    expect(refusal(() => backend.drop(files(contents)))).toMatchObject({
      message: expect.stringMatching(cause),
      remedy: expect.stringContaining("drop the board in with all its files"),
    });
  });

  test("a new version of a built-in board's overlay replaces the old one", async () => {
    const withPolicy = (policy: string) => `/ { cpu-freq { compatible = "downclock,cpu-freq"; ${policy} }; };`;
    const overlays = [scratchFile("mine.overlay", withPolicy('policy = "powersave";'))];
    const backend = new PanelBackend(
      SOCS,
      await packKit(SOCS, { nameOrPath: "generic", overlays }, { nameOrPath: "audio" }, diskFiles),
    );
    const policy = () => JSON.parse(backend.result().text).policy;
    expect(policy()).toBe("powersave");
    backend.drop(files({ "mine.overlay": withPolicy("") }));
    expect(policy()).toBe((await createSimulation("generic")).result().policy);
  });

  test("a finding names the line of the user's own file", async () => {
    const board = scratchFile(
      "mine.dts",
      `// A comment.\n\n${PLANTED[`${FOLDER}/board.dts`].replace("<900000>", "<1010000>")}`,
    );
    const { options } = plant();
    const request = { ...options, nameOrPath: board, overlays: [] };
    const backend = new PanelBackend(SOCS, await packKit(SOCS, request, { nameOrPath: "audio" }, diskFiles));
    const line =
      diskFiles
        .read(board)
        .toString()
        .split("\n")
        .findIndex((text) => text.includes("opp-800")) + 1;
    expect(backend.check()).toContainEqual(
      expect.objectContaining({ rule: "voltage-order", place: expect.objectContaining({ file: "mine.dts", line }) }),
    );
  });
});
