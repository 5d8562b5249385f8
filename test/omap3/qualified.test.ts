import { describe, expect, test } from "vitest";
import { checkBoard, loadBoard, portBoard } from "../../host/index.js";
import { file, linuxBoard, opp, overlay, run } from "../porting/support.js";
import { runCli } from "../support/cli.js";
import { scratchFile } from "../support/files.js";

const RATED = [opp(125, "opp-microvolt = <975000>;"), opp(550, "opp-microvolt = <1275000>;")];
const TURBO = opp(850, "opp-microvolt = <1400000>; turbo-mode;");
const BOOST = '/ { cpu-freq { compatible = "downclock,cpu-freq"; all-policies { boost = <1>; }; }; };';

const qualified = (cells: string) => `downclock,qualified-points = ${cells};`;
const omap = (entries: string[], cpuProperties = "", chip = "ti,omap3430") =>
  file(linuxBoard(entries, cpuProperties).replace("acme,board", chip));
const flatOut = async (board: string, set = {}) =>
  (await run(board, {}, { policy: "performance", duration: "50ms", set })).result;
const problemsOf = async (board: string, options = {}) =>
  (await checkBoard(board, options)).findings.flatMap(({ severity, rule }) =>
    severity === "note" ? [] : `${severity} ${rule}`,
  );

describe("a turbo entry beyond the chip's rating", () => {
  const board = () => omap([...RATED, TURBO]);

  test("is never used while boost is off", async () => {
    const result = await flatOut(board());
    expect(result.violations).toEqual([]);
    expect(result.domains[0].finalHz).toBe(550e6);
    expect(result).not.toHaveProperty("qualifiedPoints");
    expect(await problemsOf(board())).toEqual(["warning soc"]);
    expect(portBoard(board()).overlay).toContain("turbo-mode");
  });

  test("stops a run that turns boost on", async () => {
    const { violations } = await flatOut(board(), { boost: "on" });
    expect(violations).toMatchObject([{ rule: "rated-speed", remedy: expect.stringContaining("qualified-points") }]);
  });

  test("is an error wherever the output would use it", async () => {
    const overlays = [overlay(BOOST)];
    expect(await problemsOf(board(), { overlays })).toEqual(["error soc"]);
    expect(portBoard(board(), { overlays }).overlay).toBeNull();
    expect(portBoard(board(), { format: "zephyr", turbo: true }).overlay).toBeNull();
    expect(portBoard(board(), { format: "zephyr" }).overlay).not.toContain("850 MHz");
    const built = await runCli(["build", board(), "--set", "boost=on", "-o", `${scratchFile("a", "")}.wasm`]);
    expect(built).toMatchObject({ status: 1, stderr: expect.stringContaining("cannot run at 850 MHz") });
  });
});

describe("a part that the user has qualified", () => {
  test("runs beyond the rating, and the result says so", async () => {
    const board = omap([...RATED, TURBO], qualified("<850000 1400000>"));
    const result = await flatOut(board, { boost: "on" });
    expect(result).toMatchObject({ violations: [], qualifiedPoints: [{ hz: 850e6, microvolts: 1_400_000 }] });
    expect(result.domains[0].finalHz).toBe(850e6);
    expect(await problemsOf(board)).toEqual([]);
    const { stdout } = await runCli(["run", board, "--duration", "50ms"]);
    expect(stdout.replace(/\s+/g, " ")).toContain("qualified by the user for 850 MHz at 1.400 V");
  });

  test("runs below the rated voltage, with forward bias where the rate needs it", async () => {
    const entries = [opp(300, "opp-microvolt = <950000>;"), opp(1000, "opp-microvolt = <1300000>;")];
    const board = omap(entries, qualified("<300000 950000>, <1000000 1300000>"), "ti,omap3630");
    const { result } = await run(board);
    expect(result.violations).toEqual([]);
    expect(result.domains[0].residency.every(({ us }) => us > 0)).toBe(true);
    expect(await problemsOf(board)).toEqual([]);
    expect(await problemsOf(omap(entries, "", "ti,omap3630"))).toEqual(["error soc", "error soc"]);
  });

  test("still has limits", async () => {
    const points = qualified("<800000 1400000>");
    expect(() => loadBoard(omap([...RATED, opp(801)], points))).toThrow(/cannot run at 801 MHz/);
    const undervolted = omap([...RATED, opp(800, "opp-microvolt = <1350000>;")], points);
    expect(await problemsOf(undervolted)).toEqual(["error soc"]);
    expect((await flatOut(undervolted)).violations).toMatchObject([{ rule: "voltage-carries-clock" }]);
  });

  test.each([
    ["<800000>", /must be pairs/],
    ['"800MHz"', /must be 32-bit numbers/],
    ["<800 1350000>", /qualified for 800 kHz/],
    ["<800000000 1350000>", /no chip is qualified/],
    ["<800000 1350>", /cannot be set to 1350 µV/],
  ])("rejects the points %s", (cells, message) => {
    expect(() => loadBoard(omap(RATED, qualified(cells)))).toThrow(message);
  });
});
