import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { portBoard } from "../../host/index.js";
import { listing, read } from "../devicetree/support.js";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";
import { runTrialsWithoutThreads } from "../support/tune.js";
import { board, cpu, linuxBoard, opp, thresholdsOf } from "./support.js";

runTrialsWithoutThreads();

const GOOD = linuxBoard([opp(300), opp(600)]);
const FAULTY = linuxBoard([opp(300, "opp-microvolt = <950000>;"), opp(600, "opp-microvolt = <900000>;")]);

function inFolder(contents = {}) {
  const cwd = scratchFolder(contents);
  return {
    cwd,
    run: (words: string) => runCli(words, { cwd }),
    content: (name: string) => readFileSync(`${cwd}/${name}`),
  };
}

describe("dt dump", () => {
  test("prints source or writes a blob, with overlays and macros applied", async () => {
    const { run, content } = inFolder({ "b.dts": GOOD, "x.overlay": "&opps { n = <N>; };" });
    const { stdout } = await run("dt dump b.dts --overlay x.overlay -D N=7");
    expect(stdout).toContain("n = <7>;");
    expect(await run("dt dump b.dts --overlay x.overlay -D N=7 -o b.dtb")).toMatchObject({ status: 0, stdout: "" });
    expect(content("b.dtb").readUInt32BE()).toBe(0xd00dfeed);
    expect(listing(read(content("b.dtb")))).toEqual(listing(read(stdout)));
  });

  test("accepts a fragment named .overlay, but rejects one named .dts and writes nothing", async () => {
    const { run, cwd } = inFolder({ "f.dts": "/ { n { }; };", "f.overlay": "/ { n { }; };" });
    expect(await run("dt dump f.overlay")).toMatchObject({ status: 0, stdout: expect.stringContaining("n {") });
    expect(await run("dt dump f.dts -o f.dtb")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("f.dts:1:1"),
    });
    expect(readdirSync(cwd)).toEqual(["f.dts", "f.overlay"]);
  });
});

describe("port", () => {
  test("prints the overlay", async () => {
    const { run, cwd } = inFolder({ "b.dts": GOOD });
    expect(await run("port b.dts")).toMatchObject({ status: 0, stdout: portBoard(`${cwd}/b.dts`).overlay });
  });

  test.each(["port", "tune --duration 50ms --budget 2 -j 1"])(
    "an error stops %s with status 1, and the message names the --ignore that lets it write",
    async (command) => {
      const { run, cwd, content } = inFolder({ "b.dts": FAULTY });
      expect(await run(`${command} b.dts -o p.overlay`)).toMatchObject({
        status: 1,
        stdout: "",
        stderr: expect.stringMatching(/error\[voltage-order\][\s\S]*nothing was written\n.*--ignore voltage-order\n$/),
      });
      expect(readdirSync(cwd)).toEqual(["b.dts"]);
      expect((await run(`${command} b.dts -o p.overlay --ignore voltage-order`)).status).toBe(0);
      expect(String(content("p.overlay"))).toContain("Written with --ignore voltage-order");
    },
  );

  test("--json with -o prints JSON and writes the overlay", async () => {
    const { run, content } = inFolder({ "b.dts": GOOD });
    const document = (await run("port b.dts --json -o p.overlay --headroom 0")).json();
    expect(Object.keys(document)).toEqual(["format", "board", "intervalUs", "domains", "findings"]);
    expect([thresholdsOf(document.domains[0]), String(content("p.overlay"))]).toEqual([
      [50, 0],
      expect.stringContaining("<50>"),
    ]);
  });

  test("exits 1 and writes nothing if the board has no table", async () => {
    const { run, cwd } = inFolder({ "b.dts": board([cpu(0)]) });
    const { status, stderr, json } = await run("port b.dts --json -o p.overlay");
    expect([status, json().domains, stderr, readdirSync(cwd)]).toEqual([
      1,
      [],
      expect.stringContaining("it has no /performance-states"),
      ["b.dts"],
    ]);
  });

  test.each(["port b.dts -o soc.dtsi", "dt dump b.dts -o soc.dtsi", "port b.dts -o p.dtbo"])(
    "%s is rejected, and writes no file",
    async (words) => {
      const { run, content, cwd } = inFolder({ "b.dts": '#include "soc.dtsi"', "soc.dtsi": GOOD });
      expect([(await run(words)).status, String(content("soc.dtsi")), existsSync(`${cwd}/p.dtbo`)]).toEqual([
        2,
        GOOD,
        false,
      ]);
    },
  );
});

test("check exits 1 for an error, and a clean result warns that it does not prove safety on silicon", async () => {
  const { run } = inFolder({ "good.dts": GOOD, "bad.dts": FAULTY });
  const { status, json } = await run("check bad.dts --json");
  expect([status, json()]).toMatchObject([
    1,
    { format: 1, findings: [{ rule: "voltage-order", severity: "error", file: "bad.dts", line: 8 }] },
  ]);
  expect(await run("check good.dts")).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/no findings\nskipped [\s\S]*silicon/),
  });
});

describe("new board", () => {
  test.each(["", " --mcu"])(
    "new board%s writes port's thresholds and a test that passes, and overwrites nothing",
    async (flag) => {
      const { run, cwd, content } = inFolder({ "package.json": '{ "type": "module" }' });
      expect((await run(`new board boards/my-node${flag}`)).status).toBe(0);
      const path = `${cwd}/boards/my-node.dts`;
      expect(thresholdsOf(portBoard(path).domains[0])).toEqual(
        thresholdsOf(portBoard(path, { recompute: true }).domains[0]),
      );

      mkdirSync(`${cwd}/node_modules`);
      symlinkSync(root, `${cwd}/node_modules/downclock`, "junction");
      symlinkSync(`${root}/node_modules/vitest`, `${cwd}/node_modules/vitest`, "junction");
      const vitest = spawnSync(process.execPath, ["node_modules/vitest/vitest.mjs", "run", "--reporter=json"], {
        cwd,
        encoding: "utf8",
      });
      expect(JSON.parse(vitest.stdout)).toMatchObject({ success: true, numPassedTests: 2 });

      const before = content("boards/my-node.dts");
      expect([(await run("new board boards/my-node.dts")).status, content("boards/my-node.dts")]).toEqual([2, before]);
    },
  );

  test("--mcu writes a board with its own frequencies and power, whose p-states Zephyr's bindings accept", async () => {
    const { run, cwd } = inFolder();
    await run("new board node --mcu");
    const result = JSON.parse((await run("run node.dts --workload node.yaml --json")).stdout);
    expect(result.os).toBe("zephyr");
    expect((await run("run node.dts --workload node.yaml")).stderr).not.toMatch(
      /(?:power|frequencies) (?:is|are) assumed/,
    );
    const { overlay } = portBoard(`${cwd}/node.dts`, { format: "zephyr" });
    expect(overlay).toContain("CONFIG_CPU_FREQ_INTERVAL_MS=100");
    expect(overlay).not.toMatch(/(?:clock-frequency|microamp) =/);
  });

  test("rejects a name that would break the syntax of the generated files", async () => {
    const { run, cwd } = inFolder();
    expect([(await run('new board a"b')).status, readdirSync(cwd)]).toEqual([2, []]);
  });
});

test("the error for a repeated argument underlines the second occurrence", async () => {
  const { stderr } = await inFolder({ "b.dts": GOOD }).run("port b.dts b.dts");
  expect(stderr).toContain("  │ downclock port b.dts b.dts\n  │                      ^^^^^\n");
});
