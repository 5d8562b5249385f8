import { appendFileSync, cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { basename } from "node:path";
import { describe, expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { shareableReplayCommand } from "../../host/cli/replay-command.js";
import { shareablePath } from "../../host/common/shareable.js";
import { shareableArguments } from "../../host/console/shareable-arguments.js";
import { shareableRelativePath } from "../../host/node/relative-paths.js";
import { runCli } from "../support/cli.js";
import { scratchFolder } from "../support/files.js";
import { runTrialsWithoutThreads } from "../support/tune.js";
import { decodeAll, FOLDER, PLANTED, privateTextIn } from "./planted.js";

runTrialsWithoutThreads();

/** The inputs are in the user's home folder, and the command runs in an empty folder elsewhere. */
function plant() {
  const home = scratchFolder(PLANTED);
  const cwd = scratchFolder();
  const at = (path: string) => `${home}/${FOLDER}/${path}`;
  const board = [at("board.dts"), `-I${at("hushInclude")}`, "-D", 'KEY="hushKey"', `--overlay=${at("extra.overlay")}`];
  const run = (...words: string[]) => runCli(words, { cwd, env: { HOME: home, USERPROFILE: home } });
  const read = (name: string) => readFileSync(`${cwd}/${name}`);
  const expectPrivate = (name: string, bytes: Buffer | string = read(name)) => {
    const decoded = decodeAll(bytes);
    expect(privateTextIn(decoded), name).toEqual([]);
    for (const folder of [home, cwd]) expect(decoded.includes(basename(folder)), name).toBe(false);
    return decoded;
  };
  return { home, cwd, at, board, run, read, expectPrivate };
}

const BOOTARGS = ["--bootargs", "psk=hushKey pm_qos_resume_latency_us=0:400"];

describe("with every input given by an absolute path, no private text is in", () => {
  test("the files of run, after a violation in a policy", async () => {
    const { cwd, at, board, run, expectPrivate } = plant();
    const outputs = ["report", "csv", "trace", "decisions", "mmio-log"].flatMap((name) => [
      `--${name}`,
      `${cwd}/${name}`,
    ]);
    const inputs = [...board, ...BOOTARGS, "-w", at("scene.yaml"), "-p", at("brittle.ts")];
    const { status, stdout, stderr } = await run("run", ...inputs, ...outputs, "--json");
    expect(status, stderr).toBe(1);
    // The terminal still gets everything.
    expect(privateTextIn(stderr)).toEqual(expect.arrayContaining([FOLDER, "hushMacro", "hushKey"]));
    expect(readdirSync(cwd)).toHaveLength(5);
    for (const name of readdirSync(cwd)) expectPrivate(name);
    expect(expectPrivate("result", stdout)).toContain("limit.ts:2:3");
    const report = expectPrivate("report");
    for (const text of ["shownTask-7", "--overlay=extra.overlay", "pm_qos_resume_latency_us=0:400", "board.dts:6"])
      expect(report).toContain(text);
  });

  test("the files of compare", async () => {
    const { cwd, at, board, run, expectPrivate } = plant();
    const inputs = [...board, ...BOOTARGS, "-w", at("table.csv"), "-p", at("steady.ts")];
    const { status, stdout, stderr } = await run(
      "compare",
      ...inputs,
      "--report",
      `${cwd}/r.html`,
      "--csv",
      "t.csv",
      "--json",
    );
    expect(status, stderr).toBe(0);
    for (const name of ["r.html", "t.csv"]) expect(expectPrivate(name)).toContain("steady");
    expectPrivate("result", stdout);
  });

  test("the files of tune", async () => {
    const { cwd, at, board, run, expectPrivate } = plant();
    const inputs = [...board, ...BOOTARGS, "-w", at("threads.json"), "--budget", "4", "-j", "1"];
    const outputs = ["--report", `${cwd}/r.html`, "--csv", "t.csv", "-o", `${cwd}/tuned.overlay`, "--json"];
    const whole = await run("tune", ...inputs, ...outputs);
    expect(whole.status, whole.stderr).toBe(0);
    expect((await run("tune", ...inputs, "--shard", "1/1", "-o", "1.shard")).status).toBe(0);
    expect((await run("tune", ...inputs, "--format", "linux", "-o", "tuned.sh")).status).toBe(0);
    expect(readdirSync(cwd)).toHaveLength(5);
    for (const name of ["r.html", "t.csv", "1.shard", "tuned.sh"]) expectPrivate(name);
    expectPrivate("overlay", readFileSync(`${cwd}/tuned.overlay`, "utf8"));
    expectPrivate("result", whole.stdout);
  });

  test("the page of tune, for a policy in a file", async () => {
    const { at, run, expectPrivate } = plant();
    const inputs = ["generic", "-w", at("threads.json"), "-p", at("steady.ts"), "--budget", "2", "-j", "1"];
    const { stderr } = await run("tune", ...inputs, "--report", "r.html");
    expect(expectPrivate("r.html"), stderr).toContain("steady.ts");
  });

  test.each(["downclock", "zephyr"])("the overlay of port --format %s", async (format) => {
    const { board, run, expectPrivate } = plant();
    const { status, stderr } = await run("port", ...board, "--format", format, "-o", "p.overlay");
    expect(status, stderr).toBe(0);
    expect(expectPrivate("p.overlay")).toContain("load-threshold");
  });

  test("the workload of stress", async () => {
    const { cwd, at, board, run, expectPrivate } = plant();
    const { status, stderr } = await run(
      "stress",
      ...board,
      ...BOOTARGS,
      "-p",
      at("brittle.ts"),
      "-j",
      "1",
      "-o",
      `${cwd}/f.yaml`,
    );
    expect(status, stderr).toBe(1);
    expect(expectPrivate("f.yaml")).toContain("--policy brittle.ts");
  });

  test("the workload of save, which still runs after its folder is moved", async () => {
    const { home, cwd, at, run, expectPrivate } = plant();
    const lines = ["run 20ms", "load 30 # hushTyped", "run 30ms", `save ${cwd}/s.yaml`].flatMap((line) => ["-c", line]);
    const { status, stdout } = await run(
      "shell",
      "generic",
      `--overlay=${at("extra.overlay")}`,
      "-w",
      at("hushScenes/on-base.yaml"),
      ...lines,
    );
    expect([status, stdout]).toEqual([0, expect.stringContaining(`copied the workload to ${cwd}/s.files`)]);
    expect(readdirSync(`${cwd}/s.files`)).toEqual(["on-base.yaml", "scene.yaml", "trace.txt"]);
    for (const name of ["s.yaml", "s.files/on-base.yaml", "s.files/scene.yaml", "s.files/trace.txt"])
      expectPrivate(name);

    const before = (await run("run", "generic", "-w", "s.yaml", "--json")).json();
    const moved = scratchFolder();
    cpSync(cwd, moved, { recursive: true });
    for (const folder of [home, cwd]) rmSync(folder, { recursive: true });
    expect((await runCli(["run", "generic", "-w", `${moved}/s.yaml`, "--json"])).json()).toEqual(before);
    expect(before.tasks.map(({ name }) => name)).toContain("shownTask-7");
  });

  test.each(["hushTraces/trace.txt", "page.html", "threads.json"])(
    "save's copy of %s, which gives the same result",
    async (name) => {
      const { at, run, expectPrivate } = plant();
      expect((await run("shell", "generic", "-w", at(name), "-c", "run 10ms", "-c", "save s.yaml")).status).toBe(0);
      const copy = `s.files/${basename(name)}`;
      expectPrivate(copy);
      const resultOf = async (path: string) => (await run("run", "generic", "-w", path, "--json")).json();
      expect(await resultOf(copy)).toEqual(await resultOf(at(name)));
    },
  );
});

test("save reuses its earlier copy of a workload, but keeps an edited one", async () => {
  const { cwd, at, run } = plant();
  const save = () => run("shell", "generic", "-w", at("threads.json"), "-c", "run 10ms", "-c", "save s.yaml");
  expect((await save()).status).toBe(0);
  rmSync(`${cwd}/s.yaml`);
  expect((await save()).status).toBe(0);
  rmSync(`${cwd}/s.yaml`);
  appendFileSync(`${cwd}/s.files/threads.json`, "// mine\n");
  expect(await save()).toMatchObject({ status: 2, stderr: expect.stringContaining("threads.json already exists") });
});

test.each([
  ["boards/mine.dts", "boards/mine.dts"],
  ["./mine.ts", "./mine.ts"],
  ["/home/ann/mine.dts", "mine.dts"],
  ["../../home/ann/mine.dts", "mine.dts"],
  ["boards/../../ann/mine.dts", "mine.dts"],
  ["C:\\Users\\ann\\mine.dts", "mine.dts"],
  ["\\\\server\\ann\\mine.dts", "mine.dts"],
  ["file:///home/ann/mine.ts", "mine.ts"],
  ["/opt/sdk/include/", "include"],
])("a page shows the path %s as %s", (path, shown) => {
  expect(shareablePath(path)).toBe(shown);
});

test("a report's command has no folder, macro value or unused boot parameter, however an option is spelt", () => {
  const words =
    "run /a/b.dts -vw/a/w.yaml -I /a/inc -DKEY=x -D PIN=1234 -D DEBUG --report=/a/r.html --set a=1 --bootargs=k=x";
  expect(shareableArguments([...words.split(" "), "--bootargs", "-k x idle=poll"]).join(" ")).toBe(
    "run b.dts -vww.yaml -I ... -DKEY=... -D PIN=... -D DEBUG --report=r.html --set a=1 --bootargs= --bootargs idle=poll",
  );
});

test.each([
  ["/home/ann/out", "/home/ann/loads/w.yaml", "../loads/w.yaml"],
  ["/srv/ci/out", "/srv/ci/w.yaml", "../w.yaml"],
  ["/tmp/out", "/srv/ci/w.yaml", undefined],
  ["/", "/srv/ci/w.yaml", undefined],
  ["/home/shared", "/home/ann/w.yaml", undefined],
])("a file in %s refers to %s as %s", (folder, path, named) => {
  expect(shareableRelativePath(folder, path, "/home/ann")).toBe(named);
});

test("the first line of a saved file keeps relative paths and numeric macros", () => {
  const flags = { overlay: [`${process.cwd()}/a/x.overlay`, "./y.overlay"], D: ["PERF=300", "KEY=0xbeef"] };
  expect(shareableReplayCommand(SOCS, "boards/b.dts", flags, "out/s.yaml")).toBe(
    "downclock run boards/b.dts --overlay a/x.overlay --overlay ./y.overlay -D PERF=300 -D KEY=... --workload out/s.yaml",
  );
});
