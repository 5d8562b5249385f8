import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { portBoard } from "../../host/index.js";
import { nodeAt, read, readWithOverlays } from "../devicetree/support.js";
import { runCli } from "../support/cli.js";
import { scratchFile } from "../support/files.js";
import { board, cpu, file, linuxBoard, opp, oppTable, overlay, port, pstate, zephyrBoard } from "./support.js";

const volts = (cells: string, more = "") => `opp-microvolt = <${cells}>; ${more}`;
const PLAIN = [opp(400, volts("800000")), opp(800, volts("900000 875000 1200000")), opp(1200, volts("1000000"))];
const NAMED = [
  opp(400, "opp-microvolt-slow = <850000>; opp-microvolt-fast = <800000>;"),
  opp(800, "opp-microvolt-slow = <1000000>; opp-microvolt-fast = <950000>;"),
];
const MASKED = [
  opp(400, volts("800000", "opp-supported-hw = <0x3>;")),
  opp(800, volts("950000", "opp-supported-hw = <0x1>;"), "opp-800000000-0"),
  opp(800, volts("900000", "opp-supported-hw = <0x2>;"), "opp-800000000-1"),
  opp(1200, volts("1100000", "opp-supported-hw = <0x2>; turbo-mode;")),
];
const REGULATOR = "vdd: vdd { regulator-min-microvolt = <800000>; regulator-max-microvolt = <1300000>; };";

const toLinux = (source: string, overlays: string[], options = {}) =>
  port(source, { format: "linux", overlays: overlays.map(overlay), ...options });

/** Ports the board, edits the p-states with `edit` or with a second overlay, and writes them back. */
function roundTrip(source: string, edit: string | ((text: string) => string), portOptions = {}, options = {}) {
  const ported = port(source, portOptions).overlay;
  return toLinux(source, typeof edit === "string" ? [ported, edit] : [edit(ported)], options);
}

const setVoltage = (from: number, to: number) => (text: string) => text.replace(`<${from}>`, `<${to}>`);
const added = (index: number, mhz: number, properties: string) => (text: string) =>
  text.replace(
    `pstate_${index}:`,
    `extra { compatible = "downclock,pstate"; clock-frequency = <${mhz * 1e6}>; load-threshold = <1>; ${properties} };\n$&`,
  );

/** Applies the overlay to the board, and returns each property that then differs, with its cells. */
function changesIn(source: string, { overlay: text }): Record<string, string> {
  const before = read(source);
  const changes = {};
  for (const node of readWithOverlays(source, text).nodes()) {
    for (const property of node.properties.filter(({ name }) => name !== "phandle")) {
      if (String(before.nodeAt(node.path)?.property(property.name)?.bytes) === String(property.bytes)) continue;
      const value = property.looksLikeText ? property.string() : property.cells().join(" ");
      changes[`${node.name} ${property.name}`] = value;
    }
  }
  return changes;
}

const errorsOf = ({ findings }) => findings.flatMap(({ severity, rule }) => (severity === "error" ? rule : []));
const notesOf = ({ notes }) => notes.map(({ message }) => message).join("\n");

describe("a table without edits", () => {
  test.each([
    ["no bins", PLAIN],
    ["named voltages", NAMED],
    ["masks", MASKED],
  ])("with %s is stated whole, and changes nothing", (_name, entries) => {
    const source = linuxBoard(entries);
    for (const result of [toLinux(source, []), roundTrip(source, (text) => text)]) {
      expect(result).toMatchObject({ changes: [], notes: [] });
      expect(changesIn(source, result)).toEqual({});
      const emptied = linuxBoard([]);
      const properties = (tree) =>
        nodeAt(tree, "/opps").children.map((node) => node.properties.map(({ name, bytes }) => `${name} ${bytes}`));
      expect(properties(readWithOverlays(emptied, result.overlay))).toEqual(properties(read(source)));
    }
  });

  test("keeps an entry that the regulator cannot supply, and a target that it only approaches", () => {
    const entries = [opp(200, volts("750000 750000 1200000")), ...PLAIN, opp(1600, volts("1400000"))];
    const source = linuxBoard(entries, "cpu-supply = <&vdd>;", REGULATOR);
    expect(
      changesIn(
        source,
        roundTrip(source, (text) => text),
      ),
    ).toEqual({});
  });

  test("does not repeat references to other nodes", () => {
    const levels = 'levels { compatible = "operating-points-v2"; low: low { opp-level = <1>; }; };';
    const source = linuxBoard([opp(400, volts("800000", "required-opps = <&low>;"))], "", levels);
    expect(toLinux(source, []).overlay).toContain("opp-400000000");
    expect(toLinux(source, []).overlay).not.toContain("required-opps");
  });
});

describe("a p-state's voltage", () => {
  test.each([
    ["1000000", 1_000_000, 950_000, "950000"],
    ["1000000 950000 1200000", 1_000_000, 975_000, "975000 950000 1200000"],
    ["1000000 950000 1200000", 1_000_000, 925_000, "925000 925000 1200000"],
    ["1000000 1000000 1200000", 1_000_000, 1_050_000, "1050000 1050000 1200000"],
    ["1000000 1000000 1000000", 1_000_000, 950_000, "950000 950000 1000000"],
  ])("of <%s>, edited from %d to %d, becomes <%s>", (stated, from, to, expected) => {
    const source = linuxBoard([opp(400, volts("800000")), opp(800, volts(stated))]);
    const result = roundTrip(source, setVoltage(from, to));
    expect(changesIn(source, result)).toEqual({ "opp-800000000 opp-microvolt": expected });
    expect(result.changes).toEqual([
      { node: "/opps/opp-800000000", property: "opp-microvolt", before: `<${stated}>`, after: `<${expected}>` },
    ]);
    expect(result.findings).toEqual([]);
  });

  test("leaves the other supplies alone", () => {
    const rails = "a: a { }; b: b { }; c: c { };";
    const supplies = "vdd-supply = <&a>; sram-supply = <&b>; io-supply = <&c>;";
    const source = linuxBoard([opp(800, volts("1000000 1100000 1200000"))], supplies, rails);
    expect(changesIn(source, roundTrip(source, setVoltage(1_000_000, 950_000)))).toEqual({
      "opp-800000000 opp-microvolt": "950000 1100000 1200000",
    });
  });

  test.each([
    [975_000, { "opp-800000000 opp-microvolt-slow": "975000" }],
    [900_000, { "opp-800000000 opp-microvolt-slow": "900000", "opp-800000000 opp-microvolt-fast": "900000" }],
    [1_050_000, { "opp-800000000 opp-microvolt-slow": "1050000", "opp-800000000 opp-microvolt-fast": "1050000" }],
  ])("of %d for every part changes the bins that lie beyond it", (to, expected) => {
    const source = linuxBoard(NAMED);
    expect(changesIn(source, roundTrip(source, setVoltage(1_000_000, to)))).toEqual(expected);
  });

  test("changes only the bin that was ported, or that --bin names", () => {
    const source = linuxBoard(NAMED);
    const expected = { "opp-800000000 opp-microvolt-fast": "900000" };
    expect(changesIn(source, roundTrip(source, setVoltage(950_000, 900_000), { bin: "fast" }))).toEqual(expected);
    expect(changesIn(source, roundTrip(source, setVoltage(1_000_000, 900_000), {}, { bin: "fast" }))).toEqual(expected);
    const masked = linuxBoard(MASKED);
    expect(changesIn(masked, roundTrip(masked, setVoltage(900_000, 875_000), { bin: "0x2" }))).toEqual({
      "opp-800000000-1 opp-microvolt": "875000",
    });
  });

  test("becomes a named voltage if its bin shared the plain one", () => {
    const source = linuxBoard([opp(400, volts("850000")), ...NAMED.slice(1)]);
    expect(changesIn(source, roundTrip(source, setVoltage(850_000, 800_000), { bin: "fast" }))).toEqual({
      "opp-400000000 opp-microvolt-fast": "800000",
    });
  });

  test("marks the overlay as for one bin if other bins use the entry", () => {
    const source = linuxBoard(MASKED);
    const result = roundTrip(source, setVoltage(800_000, 775_000), { bin: "0x2" });
    expect(changesIn(source, result)).toEqual({ "opp-400000000 opp-microvolt": "775000" });
    expect(notesOf(result)).toMatch(/only for the speed bin 0x2, but other bins use opp-400000000/);
    expect(result.overlay).toContain("only for the speed bin 0x2");
  });

  test("is never taken from one bin's p-states for every part", () => {
    const source = linuxBoard(NAMED);
    const unmarked = (text: string) => setVoltage(950_000, 900_000)(text.replace(/downclock,speed-bin.*/, ""));
    expect(() => roundTrip(source, unmarked, { bin: "fast" })).toThrow(/seem to be for one speed bin/);
    expect(changesIn(source, roundTrip(source, unmarked, { bin: "fast" }, { bin: "fast" }))).toEqual({
      "opp-800000000 opp-microvolt-fast": "900000",
    });
    const misnamed = (text: string) => text.replace('"fast"', '"quick"');
    expect(() => roundTrip(source, misnamed, { bin: "fast" })).toThrow(
      /no speed bin "quick"[\s\S]*port the board again/,
    );
  });

  test("reaches every CPU of the table, and must not conflict", () => {
    const cpus = [0, 1].map((index) => cpu(index, "operating-points-v2 = <&opps>;"));
    const source = board(cpus, oppTable("opps", PLAIN, ""));
    const result = roundTrip(source, setVoltage(1_000_000, 975_000));
    expect(changesIn(source, result)).toEqual({ "opp-1200000000 opp-microvolt": "975000" });
    expect(notesOf(result)).toMatch(/also reach CPU 1/);
    const both = (text: string) => setVoltage(1_000_000, 950_000)(setVoltage(1_000_000, 975_000)(text));
    expect(() => roundTrip(source, both)).toThrow(/edited differently/);
  });
});

describe("other edits to p-states", () => {
  const plain = linuxBoard(PLAIN);

  test("a removed p-state disables its entries, and no others", () => {
    const source = linuxBoard(MASKED);
    expect(changesIn(source, roundTrip(source, '&pstate_0 { status = "disabled"; };'))).toEqual({
      "opp-800000000-0 status": "disabled",
      "opp-800000000-1 status": "disabled",
    });
  });

  test("turbo-mode and a stated power are written", () => {
    const source = linuxBoard([400, 800].map((mhz) => opp(mhz, `opp-microwatt = <${mhz * 100}>;`)));
    expect(changesIn(source, roundTrip(source, "&pstate_0 { turbo-mode; power-microwatt = <70000>; };"))).toEqual({
      "opp-800000000 turbo-mode": "",
      "opp-800000000 opp-microwatt": "70000",
    });
  });

  test("an added p-state takes its range from the next faster entry", () => {
    expect(changesIn(plain, roundTrip(plain, added(2, 600, "voltage-microvolt = <850000>;")))).toEqual({
      "opp-600000000 opp-hz": "0 600000000",
      "opp-600000000 opp-microvolt": "850000 850000 1200000",
    });
    expect(() => roundTrip(plain, added(2, 600, ""))).toThrow(/600 MHz cannot be added to opps: it has no voltage/);
  });

  test.each([
    [{}, 1, "4294967295"],
    [{ bin: "0x2" }, 2, "2"],
  ])("an added p-state gets the masks of the parts that it is for: %o", (options, index, mask) => {
    const source = linuxBoard(MASKED);
    const changes = changesIn(source, roundTrip(source, added(index, 600, "voltage-microvolt = <850000>;"), options));
    expect(changes["opp-600000000 opp-supported-hw"]).toBe(mask);
  });

  test("a p-state that is added for one named bin does not undervolt the other bins", () => {
    const source = linuxBoard(NAMED);
    const result = roundTrip(source, added(1, 600, "voltage-microvolt = <860000>;"), { bin: "fast" });
    const voltages = Object.entries(changesIn(source, result)).filter(([name]) => name.includes("microvolt"));
    expect(Object.fromEntries(voltages)).toEqual({
      "opp-600000000 opp-microvolt-slow": "1000000",
      "opp-600000000 opp-microvolt-fast": "860000",
    });
  });

  test("a p-state beyond the vendor's limits needs --ignore", () => {
    const overclock = added(0, 1400, "voltage-microvolt = <1100000>;");
    for (const edit of [overclock, setVoltage(900_000, 1_250_000)]) {
      const result = roundTrip(plain, edit);
      expect(result.overlay).toBeNull();
      expect(errorsOf(result)).toContain("operating-point");
    }
    const accepted = roundTrip(plain, overclock, {}, { ignore: ["operating-point"] });
    expect(changesIn(plain, accepted)["opp-1400000000 opp-microvolt"]).toBe("1100000");
    expect(accepted.overlay).toContain("Written with --ignore operating-point");
  });

  test.each([
    [setVoltage(1_000_000, 850_000), "voltage-order"],
    [setVoltage(800_000, 800), "voltage-unit"],
    [(text: string) => text.replace("voltage-microvolt", "voltage-microvolts"), "unknown-property"],
  ])("a mistake blocks the overlay: %#", (edit, rule) => {
    const result = roundTrip(plain, edit);
    expect(result.overlay).toBeNull();
    expect(errorsOf(result)).toContain(rule);
  });

  test("an edit may correct a mistake in the board's own table", () => {
    const source = linuxBoard([opp(400, volts("950000")), opp(800, volts("900000"))]);
    expect(errorsOf(toLinux(source, []))).toEqual(["voltage-order"]);
    const result = roundTrip(source, setVoltage(950_000, 850_000), { ignore: ["voltage-order"] });
    expect(changesIn(source, result)).toEqual({ "opp-400000000 opp-microvolt": "850000" });
  });

  test("a removal must leave the cooling maps valid", () => {
    const zone = `sensor: sensor { #thermal-sensor-cells = <0>; };
      thermal-zones { soc { polling-delay = <100>; polling-delay-passive = <100>; thermal-sensors = <&sensor>;
        trips { hot: hot { temperature = <80000>; hysteresis = <0>; type = "passive"; }; };
        cooling-maps { map0 { trip = <&hot>; cooling-device = <&{/cpus/cpu@0} 0 2>; }; }; }; };`;
    const source = linuxBoard(PLAIN, "#cooling-cells = <2>;", zone);
    const result = roundTrip(source, '&pstate_0 { status = "disabled"; };');
    expect(result.overlay).toBeNull();
    expect(errorsOf(result)).toEqual(["cooling-state"]);
  });

  test("what Linux cannot take is named", () => {
    const limit = "/ { cpu-freq { max-freq = <800000>; }; performance-states { transition-latency-us = <70>; }; };";
    const result = roundTrip(plain, limit);
    expect(changesIn(plain, result)).toEqual({});
    expect(notesOf(result)).toMatch(/max-freq[\s\S]*transition-latency-us/);
  });
});

describe("edits to the operating points themselves", () => {
  test("are written with the regulator's new range, and need no bin", () => {
    const source = linuxBoard(MASKED, "cpu-supply = <&vdd>;", REGULATOR);
    const edit =
      "&opps { opp-400000000 { opp-microvolt = <750000>; }; }; &vdd { regulator-min-microvolt = <750000>; };";
    const result = toLinux(source, [edit]);
    expect(result).toMatchObject({ findings: [], notes: [] });
    expect(changesIn(source, result)).toEqual({
      "opp-400000000 opp-microvolt": "750000",
      "vdd regulator-min-microvolt": "750000",
    });
  });

  test("a deleted entry is disabled, and one that loses a property is replaced", () => {
    const source = linuxBoard([...PLAIN, opp(1600, volts("1100000", "turbo-mode;"))]);
    const edit = "&opps { /delete-node/ opp-400000000; opp-1600000000 { /delete-property/ turbo-mode; }; };";
    const result = toLinux(source, [edit]);
    expect(changesIn(source, result)).toEqual({
      "opp-400000000 status": "disabled",
      "opp-1600000000 status": "disabled",
      "opp-1600000000-1 opp-hz": "0 1600000000",
      "opp-1600000000-1 opp-microvolt": "1100000",
    });
    expect(() => toLinux(source, ["&opps { /delete-property/ opp-shared; };"])).toThrow(/cannot delete a property/);
  });

  test("a new table is written with its CPU's reference", () => {
    const source = linuxBoard(PLAIN);
    const edit = `/ { ${oppTable("mine", [opp(500, volts("825000"))])} }; &{/cpus/cpu@0} { operating-points-v2 = <&mine>; };`;
    const written = overlay(toLinux(source, [edit]).overlay);
    expect(portBoard(file(source), { overlays: [written] }).domains[0].pstates).toMatchObject([
      { hz: 500e6, microvolt: 825_000 },
    ]);
  });

  test("changes to other nodes are named, and measurements are left out", () => {
    const source = linuxBoard(PLAIN, "", "uart: uart { };");
    const result = toLinux(source, [
      '&uart { status = "disabled"; }; &opps { opp-400000000 { power-microwatt = <9>; }; };',
    ]);
    expect(changesIn(source, result)).toEqual({});
    expect(notesOf(result)).toBe("the overlay does not repeat the other overlays' changes to /uart");
  });

  test("an OMAP3 is undervolted only if its part is qualified for that", () => {
    const source = linuxBoard([opp(500, volts("1200000"))]).replace("acme,board", "ti,omap3430");
    const edit = "&opps { opp-500000000 { opp-microvolt = <1150000>; }; };";
    expect(errorsOf(toLinux(source, [edit]))).toEqual(["soc"]);
    const qualified = "&{/cpus/cpu@0} { downclock,qualified-points = <500000 1150000>; };";
    expect(changesIn(source, toLinux(source, [edit, qualified]))).toEqual({
      "opp-500000000 opp-microvolt": "1150000",
      "cpu@0 downclock,qualified-points": "500000 1150000",
    });
  });
});

describe("a board without an operating-points-v2 table", () => {
  const PAIRS = "operating-points = <800000 1000000>, <400000 900000>;";

  test("has its pairs converted, with their tolerance and latency", () => {
    const source = board([cpu(0, `${PAIRS} voltage-tolerance = <2>; clock-latency = <300000>;`), cpu(1)]);
    const result = roundTrip(source, setVoltage(1_000_000, 950_000));
    expect(changesIn(source, result)).toMatchObject({
      "opp-table-cpu0 opp-shared": "",
      "opp-400000000 opp-microvolt": "900000 882000 918000",
      "opp-800000000 opp-microvolt": "950000 950000 1020000",
      "opp-800000000 clock-latency-ns": "300000",
    });
    const [domain] = portBoard(file(source), { overlays: [overlay(result.overlay)] }).domains;
    expect(domain).toMatchObject({ cpus: [0, 1], pstates: [{ microvolt: 950_000 }, { microvolt: 900_000 }] });
  });

  test("keeps pairs that a vendor's driver reads", () => {
    const source = board([cpu(0, `${PAIRS} acme,soc-operating-points = <800000 1100000>, <400000 1100000>;`)]);
    expect(changesIn(source, roundTrip(source, setVoltage(1_000_000, 950_000)))).toEqual({
      "cpu@0 operating-points": "800000 950000 400000 900000",
    });
    expect(() => roundTrip(source, "&pstate_0 { turbo-mode; };")).toThrow(/cannot be added or made turbo/);
  });

  test("does not take linux,phandle for a vendor's property", () => {
    const source = board([cpu(0, `${PAIRS} linux,phandle = <7>;`)]);
    expect(toLinux(source, []).overlay).toContain("operating-points-v2 = <&cpu0_opp_table>");
  });

  test("gets a table from its p-states, if they have frequencies", () => {
    const source = zephyrBoard([
      pstate("fast", 50, 200, "voltage-microvolt = <1100000>;"),
      pstate("slow", 0, 100, "voltage-microvolt = <1000000>;"),
    ]);
    expect(changesIn(source, toLinux(source, []))).toMatchObject({
      "opp-100000000 opp-microvolt": "1000000",
      "opp-200000000 opp-hz": "0 200000000",
    });
    expect(() => toLinux(zephyrBoard([pstate("fast", 50), pstate("slow", 0)]), [])).toThrow(/frequenc/);
  });

  test("is rejected if Linux would not read the table", () => {
    const firmware = board([cpu(0, "qcom,freq-domain = <1 0>;")]);
    const pstates = `/ { performance-states { ${pstate("only", 0, 100)} }; };`;
    expect(() => toLinux(firmware, [pstates])).toThrow(/would not read an OPP table/);
    expect(() => toLinux(firmware, [])).toThrow(/would not read an OPP table/);
    const listing = ["related_cpus:0", "scaling_available_frequencies:400000 800000"]
      .map((line) => `/sys/devices/system/cpu/cpufreq/policy0/${line}\n`)
      .join("");
    const overlays = [scratchFile("cpufreq.txt", listing)];
    expect(() => port(firmware, { format: "linux", overlays })).toThrow(/comes from a running board's listing/);
    expect(() => portBoard("cppc", { format: "linux" })).toThrow(/would not read an OPP table/);
  });
});

test("the command prints the changes, and rejects the options for thresholds", async () => {
  const [source, output] = [file(linuxBoard(PLAIN)), scratchFile("opp.dtso", "")];
  const edit = overlay("&opps { opp-400000000 { opp-microvolt = <775000>; }; };");
  const line = ["port", source, "--overlay", edit, "--format", "linux"];
  const { status, stdout } = await runCli([...line, "-o", output]);
  expect(status).toBe(0);
  expect(stdout).toContain("/opps/opp-400000000\n  opp-microvolt = <775000>, was <800000>");
  expect(readFileSync(output, "utf8")).toBe((await runCli(line)).stdout);
  expect((await runCli([...line, "--json"])).json().changes).toHaveLength(1);
  for (const flags of [["--recompute"], ["--headroom", "10"], ["--cpu", "0"]]) {
    expect((await runCli([...line, ...flags])).status).toBe(2);
  }
});

test("the speed bin of ported p-states stays out of an overlay for Zephyr", () => {
  const source = linuxBoard(NAMED);
  const overlays = [overlay(port(source, { bin: "fast" }).overlay)];
  expect(port(source, { overlays, format: "zephyr" }).overlay).not.toContain("downclock,speed-bin");
});
