import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { deriveThresholds } from "../../host/board/thresholds.js";
import { loadBindings, readDevicetree, writeDtb } from "../../host/devicetree/index.js";
import { checkBoard, loadBoard, portBoard } from "../../host/index.js";
import { diskFiles as files } from "../../host/node/files.js";
import { inCorpus, needsCorpus } from "../support/environment.js";
import { refusal, scratchFile } from "../support/files.js";
import { openBoard } from "../support/machine.js";
import { expectedIn, optionsNeededBy } from "./real-boards.js";
import { file, mhzOf, overlay, run, thresholdsOf, zephyrTable } from "./support.js";

describe("Linux", () => {
  const REAL_FAULTS = {
    "imx7d-colibri-emmc-eval-v3": ["warning voltage-regulator"],
    "exynos5422-odroidxu4": ["error voltage-order"],
    // These three map their CPUs to a hot trip.
    "mt7622-bananapi-bpi-r64": ["warning frequency-name", "warning cooling-device"],
    "sun50i-a64-pine64-plus": ["warning cooling-device"],
    "meson-g12b-odroid-n2": ["warning cooling-device"],
    // Its one cooling map lacks a node of its own.
    "ste-ux500-samsung-golden": ["warning cooling-device", "warning cpu-cooling"],
    "stm32mp135f-dk": ["warning thermal-sensor"],
    "juno-r2": ["warning thermal-trips"],
    "msm8996-oneplus3": ["warning cpu-cooling"],
    "qcs615-ride": ["warning frequency-name"],
    // In one speed bin, this board's top entry needs more voltage than the regulator supplies. It has no cooling map.
    "sun50i-h618-orangepi-zero3": ["warning voltage-regulator", "warning cpu-cooling"],
  };
  const SAFE_MHZ = {
    "omap3-beagle": [[600, 125]],
    "omap3-beagle-xm": [[800, 300]],
    "k3-am625-beagleplay": [[800, 200]],
    "tegra20-trimslice": [[1000, 216]],
    "sun50i-h618-orangepi-zero3": [[1200, 480]],
    "msm8996-oneplus3": [
      [1228.8, 307.2],
      [1785.6, 307.2],
    ],
    "imx8mm-evk": [[1200, 1200]],
  };

  function expectAsWritten(ported, expected) {
    expect(ported.domains.map(({ cpus }) => cpus)).toEqual(expected.domains.map(({ cpus }) => cpus));
    for (const [index, { pstates, binned }] of expected.domains.entries()) {
      const found = ported.domains[index].pstates;
      const rates = found.map(({ hz }) => hz);
      if (!binned) expect(found).toMatchObject(pstates);
      else expect([...new Set(pstates.map(({ hz }) => hz))].filter((hz) => rates.includes(hz))).toEqual(rates);
      expect(rates).not.toEqual([]);
    }
  }

  async function expectRampReachesBothEnds(path: string, overlays: string[]) {
    const { loaded, result } = await run(path, { overlays });
    expect(result.violations).toEqual([]);
    for (const [index, { pstates }] of loaded.domains.entries()) {
      const allowed = pstates.filter(({ turbo }) => !turbo).map(({ hz }) => hz);
      const used = result.domains[index].residency.flatMap(({ hz, us }) =>
        us > 0 && pstates.some((pstate) => pstate.hz === hz) ? hz : [],
      );
      expect([used[0], used.at(-1)]).toEqual([allowed[0], allowed.at(-1)]);
    }
    return loaded;
  }

  test.for(expectedIn("linux"))("%s is ported, checked and run", async ([name, expected], context) => {
    needsCorpus(context);
    const source = inCorpus(`linux/${name}`);
    const options = optionsNeededBy(name);
    if (options?.bin) expect(refusal(() => portBoard(source)).remedy).toContain("--bin");
    if (options?.ignore) expect(portBoard(source).overlay).toBeNull();
    const ported = portBoard(source, options);
    expect(ported.overlay !== null).toBe(expected.domains.length > 0);
    expectAsWritten(ported, expected);
    const blob = scratchFile("board.dtb", writeDtb(readDevicetree(source, { files })));
    expect(portBoard(blob, options).domains).toEqual(ported.domains);

    const faults = (overlays: string[]) =>
      new Set(
        checkBoard(blob, { overlays }).findings.flatMap(({ severity, rule }) =>
          severity === "note" ? [] : `${severity} ${rule}`,
        ),
      );
    const ownFaults = faults([]);
    expect(ownFaults).toEqual(new Set(REAL_FAULTS[ported.board]));
    if (ported.overlay === null) return;
    if (ported.board in SAFE_MHZ)
      expect(ported.domains.map(mhzOf).map((mhz) => [mhz[0], mhz.at(-1)])).toEqual(SAFE_MHZ[ported.board]);

    const overlays = [overlay(ported.overlay)];
    expect(faults(overlays)).toEqual(ownFaults);
    await expectRampReachesBothEnds(blob, []);
    const { domains } = await expectRampReachesBothEnds(blob, overlays);
    expect(loadBoard(source, { overlays }).domains).toEqual(domains);
  });

  test("the RK3399's transition latencies include the ramps of its regulators", (context) => {
    needsCorpus(context);
    const { domains } = portBoard(inCorpus("linux/src/arm64/rockchip/rk3399-rockpro64.dts"));
    expect(domains.map(({ transitionLatencyUs }) => transitionLatencyUs)).toEqual([40 + 71, 40 + 425]);
  });

  test("masks with several bits select an unfused AM335x, and the BeagleBoards run on the OMAP3 model", (context) => {
    needsCorpus(context);
    const inOmap = (name: string) => inCorpus(`linux/src/arm/ti/omap/${name}.dts`);
    expect(mhzOf(portBoard(inOmap("am335x-boneblack"), { bin: "0x2,0x1d0" }).domains[0])).toEqual([
      1000, 800, 720, 600, 300,
    ]);
    expect(["omap3-beagle", "omap3-beagle-xm", "omap3-n900"].map((name) => openBoard(inOmap(name)).soc.name)).toEqual([
      "OMAP3430",
      "OMAP3630",
      "OMAP3430",
    ]);
  });

  test("derived thresholds pass check for every table, with headroom from 0% to 50%", (context) => {
    needsCorpus(context);
    const tables = expectedIn("linux").flatMap(([, { domains }]) =>
      domains.map(({ pstates }) => [...new Set(pstates.map(({ hz }) => hz))]),
    );
    for (const rates of new Map(tables.map((table) => [table.join(), table])).values()) {
      for (const headroom of [0, 10, 20, 35, 50]) {
        const source = zephyrTable(
          rates.map((hz) => hz / 1e6),
          deriveThresholds(rates, headroom),
        );
        expect(checkBoard(file(source)).findings).toEqual([]);
      }
    }
  });
});

describe("Zephyr", () => {
  const inZephyr = (path: string) => inCorpus(`zephyr/${path}`);
  const RATES = { nucleo: [600, 200, 50, 16], imx95: [800, 666.667, 400, 24], energy_aware: [100, 50, 10] };

  test.for(expectedIn("zephyr"))("%s is ported and runs as it is", async ([name, states], context) => {
    needsCorpus(context);
    const [path, ...overlays] = [...(/nucleo|excerpt|ensemble/.test(name) ? ["stand-ins/base.dts"] : []), name].map(
      inZephyr,
    );
    const options = { overlays, includeDirs: [inZephyr("stand-ins"), inZephyr("pstates")] };
    const thresholds = states.filter(({ enabled }) => enabled).map(({ loadThreshold }) => loadThreshold);
    const ported = portBoard(path, options);
    expect(ported.domains.flatMap(thresholdsOf)).toEqual(thresholds);
    if (thresholds.length === 0) return expect(refusal(() => loadBoard(path, options)).message).toMatch(/empty/);
    for (const [part, mhz] of Object.entries(RATES))
      if (name.includes(part)) expect(mhzOf(ported.domains[0])).toEqual(mhz);
    expect(checkBoard(path, options).findings.filter(({ severity }) => severity === "error")).toEqual([]);

    const { result, notes } = await run(path, options);
    expect([result.violations, result.tunables.interval]).toEqual([[], 1e6]);
    const measured = { ...options, overlays: [...overlays, overlay(notes.find(({ snippet }) => snippet).snippet)] };
    expect((await run(path, measured)).result.energy.meanAmps).toBeGreaterThan(0);

    const forUpstream = overlay(portBoard(path, { ...measured, format: "zephyr", recompute: true }).overlay);
    expectUpstreamAccepts(path, { ...options, overlays: [...overlays, forUpstream] }, thresholds.length);
  });

  function expectUpstreamAccepts(path: string, options, count: number) {
    const bindings = loadBindings([inZephyr("bindings")], files);
    const { children } = readDevicetree(path, { ...options, files }).nodeAt("/performance-states");
    expect(children.filter(({ enabled }) => enabled)).toHaveLength(count);
    // A property that the board's own file has stays, even where upstream's binding lacks it.
    const ownFiles = [path, ...options.overlays.slice(0, -1)].map((name) => readFileSync(name, "utf8")).join();
    const findings = children.flatMap((node) => bindings.check(node));
    expect(findings.filter(({ kind, property }) => kind !== "undeclared" || !ownFiles.includes(property))).toEqual([]);
  }

  test("a Linux board's table in Zephyr's format meets upstream's bindings on native_sim", (context) => {
    needsCorpus(context);
    const text = portBoard(inCorpus("linux/src/arm/ti/omap/omap3-beagle.dts"), { format: "zephyr" }).overlay;
    expectUpstreamAccepts(
      inZephyr("pstates/native_sim.dts"),
      { overlays: [overlay(text)], includeDirs: [inZephyr("stand-ins")] },
      5,
    );
  });
});

describe("mistakes from real boards", () => {
  test.for([
    ["triplet-order", "error voltage-triplet", "<975000 1000000 1025000>", "<1000000 975000 1025000>"],
    ["frequency-lost-digit", "warning frequency-name", "<105000000>", "<1050000000>"],
    ["frequency-one-cell", "error malformed-value", "= <1000000000>", "= /bits/ 64 <1000000000>"],
    ["above-regulator", "warning voltage-regulator", "<1260000>", "<1200000>"],
    ["no-low-load-state", "warning threshold-last", "<15>", "<0>"],
  ])("%s is reported at its line, and not reported once it is fixed", ([name, finding, wrong, right], context) => {
    needsCorpus(context);
    const source = readFileSync(inCorpus(`mistakes/${name}.dts`), "utf8");
    const { findings } = checkBoard(file(source));
    expect(findings.map(({ severity, rule, excerpt }) => [`${severity} ${rule}`, excerpt])).toEqual([
      [finding, expect.stringContaining(wrong)],
    ]);
    expect(checkBoard(file(source.replace(wrong, right))).findings).toEqual([]);
  });

  test("port does not guess at a 32-bit opp-hz, and an unusual but valid table has no findings", (context) => {
    needsCorpus(context);
    expect(refusal(() => portBoard(inCorpus("mistakes/frequency-one-cell.dts"))).remedy).toContain("/bits/ 64");
    const path = inCorpus("mistakes/unusual-but-right.dts");
    expect([checkBoard(path).findings, mhzOf(portBoard(path).domains[0])]).toEqual([[], [2400, 500]]);
  });
});
