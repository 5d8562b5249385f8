import { execFileSync, execSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { codeBlocks } from "../support/docs.js";
import { needsProgram, root } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";
import { commandsOf } from "../support/guide.js";
import { userEnv as env, follow } from "../support/user-shell.js";

const MINUTES = 60_000;
const RUN_OUTPUT = /beagleboard \(OMAP3530\)[\s\S]*violations +none/;

const LIBRARY_PROGRAM = `import { createSimulation } from "downclock";
  import { assertThat, loadPolicy } from "downclock/testing";
  const result = (await createSimulation("beagleboard", { workload: "audio" })).run();
  // @ts-expect-error: the result is typed
  result.deadlines.mised;
  const trace = (await loadPolicy("on-demand", { board: "beagleboard" })).feed([0]);
  assertThat(trace).toChoose(["125MHz"]);
  console.log(result.deadlines.total);`;

const shell =
  (cwd: string) =>
  (program: string, ...words: string[]) =>
    execFileSync(program, words, { cwd, env, encoding: "utf8", stdio: "pipe", shell: process.platform === "win32" });

/** Copies the working tree to `folder`, with only the files that a fresh clone would have. */
function freshClone(folder: string) {
  const tracked = shell(root)("git", "ls-files", "--cached", "--others", "--exclude-standard", "-z").split("\0");
  for (const path of tracked.filter((file) => file && existsSync(`${root}/${file}`)))
    cpSync(`${root}/${path}`, `${folder}/${path}`);
  return folder;
}

function install(folder: string, source: string) {
  shell(folder)("npm", "install", "--prefix", ".", "--prefer-offline", "--no-audit", "--no-fund", source);
  return folder;
}

describe("from a fresh clone to a user's project", { timeout: 5 * MINUTES }, () => {
  const folder = mkdtempSync(join(tmpdir(), "downclock-install-"));
  const [clone, project] = [`${folder}/downclock`, `${folder}/project`];
  const inProject = shell(project);
  const tsc = (...words: string[]) => inProject("node", `${root}/node_modules/typescript/bin/tsc`, ...words);
  const checkTypes = (...words: string[]) =>
    tsc(..."--ignoreConfig --strict --noEmit --module nodenext".split(" "), ...words);
  beforeEach((context) => needsProgram(context, "git"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  // Each test continues from the state that the previous test left, because installing takes most of a minute.

  const [start, runTests, pack, installTarball, ...jobs] = commandsOf("README.md");

  test("npm start works in a fresh clone with no other step, and so does npm test", () => {
    expect([start.line, runTests.line]).toEqual([expect.stringMatching(/^npm start /), "npm test"]);
    expect(shell(freshClone(clone))("npm", "start")).toMatch(RUN_OUTPUT);
    // One file stands for the whole suite, which would take minutes.
    expect(shell(clone)("npm", "test", "--", "test/package/first-run.test.ts")).toMatch(/Tests +2 passed/);
  });

  test("the README's jobs work in the clone, and change none of its files", async (context) => {
    needsProgram(context, "bash");
    const manifest = readFileSync(`${clone}/package.json`, "utf8");
    const before = readdirSync(clone);
    await follow(jobs, clone);
    const added = readdirSync(clone).filter((name) => !before.includes(name));
    expect(added).toEqual(["mine.test.ts", "mine.ts", "pstates.overlay"]);
    expect(readFileSync(`${clone}/package.json`, "utf8")).toBe(manifest);
    for (const name of added) rmSync(`${clone}/${name}`);
  });

  test("the README's jobs work in a project, after its steps to install the package", async (context) => {
    needsProgram(context, "bash");
    const cwd = `${folder}/readme`;
    mkdirSync(cwd);
    shell(cwd)("npm", "init", "--yes");
    await follow([pack, installTarball, ...jobs], cwd);
  });

  test("the packed package installs into an empty folder, and runs", () => {
    mkdirSync(project);
    install(project, `${clone}/${shell(clone)("npm", "pack", "--silent").trim()}`);
    expect(inProject("npx", "downclock", "run", "beagleboard")).toMatch(RUN_OUTPUT);
  });

  test("the library and the test kit work, and have types, without vitest", () => {
    expect(existsSync(`${project}/node_modules/vitest`)).toBe(false);
    for (const name of ["main.mjs", "main.mts"]) writeFileSync(`${project}/${name}`, LIBRARY_PROGRAM);
    expect(inProject("node", "main.mjs")).toBe("1000\n");
    expect(checkTypes("--skipLibCheck", "main.mts")).toBe("");
    for (const name of ["main.mjs", "main.mts"]) rmSync(`${project}/${name}`);
  });

  test("new policy installs vitest, passes npm test, and type-checks as an editor would", () => {
    inProject("npx", "downclock", "new", "policy", "mine");
    expect(inProject("npm", "test")).toMatch(/Tests +5 passed/);
    expect(tsc("-p", ".")).toBe("");
  });

  test("under vitest --watch, breaking the policy reruns its tests, which show the load and the wrong choice", async () => {
    const vitest = spawn(process.execPath, ["node_modules/vitest/vitest.mjs", "--watch"], { cwd: project, env });
    let output = "";
    for (const stream of [vitest.stdout, vitest.stderr]) {
      stream.on("data", (text) => {
        output += text;
      });
    }
    try {
      await vi.waitFor(() => expect(output).toMatch(/Waiting for file changes/), MINUTES);
      writeFileSync(
        `${project}/mine.ts`,
        readFileSync(`${project}/mine.ts`, "utf8").replace("< this.hold", "<= this.hold"),
      );
      await vi.waitFor(
        () => expect(output).toMatch(/at step 4, at a load of 10%, the policy chose 600 MHz, not 125 MHz/),
        MINUTES,
      );
    } finally {
      vitest.kill();
    }
    await once(vitest, "exit");
  });

  test("the code of the policy guide and its reference pages passes, and type-checks", () => {
    const pages = ["guides/writing-a-policy.md", "reference/policy-api.md", "reference/test-kit.md"];
    for (const code of pages.flatMap((page) => codeBlocks(`docs/${page}`, "ts")))
      writeFileSync(`${project}/${/^\/\/ (\S+)/.exec(code)[1]}`, code);
    inProject("npx", ..."downclock run beagleboard --policy ./warm.ts --decisions video.jsonl".split(" "));
    expect(inProject("npx", "vitest", "run", "warm", "replay", "hot.test")).toMatch(/Tests +5 passed/);
    expect(tsc("-p", ".")).toBe("");
  });

  test("new soc passes npm test in an empty folder and changes frequency, and a swap in its driver is a violation", () => {
    const cwd = `${folder}/soc`;
    const inSoc = shell(cwd);
    mkdirSync(cwd);
    const tarball = readdirSync(clone).find((name) => name.endsWith(".tgz"));
    inSoc("npx", "--yes", "--prefer-offline", `--package=${clone}/${tarball}`, "downclock", "new", "soc", "acme");
    expect(inSoc("npm", "test")).toMatch(/Tests +1 passed/);
    for (const config of ["acme", "acme/firmware"]) expect(tsc("-p", `${cwd}/${config}`)).toBe("");

    const run = () => inSoc("npx", ..."downclock run acme/board.dts --soc acme/soc.ts".split(" "));
    expect(run()).toMatch(/^transitions +[1-9]\d+.*^violations +none/ms);

    const path = `${cwd}/acme/firmware/clock_driver.ts`;
    const [voltage, rate] = ["= setVoltage(state.microvolts)", "= setRate(state.khz)"];
    const swapped = readFileSync(path, "utf8").replace(/= set(Voltage|Rate)\(.*\)/g, (call) =>
      call === rate ? voltage : rate,
    );
    writeFileSync(path, swapped);
    const line = swapped.split("\n").findIndex((each) => each.includes("RATE.write")) + 1;
    const violation = new RegExp(`voltage-carries-clock.*source +acme/firmware/clock_driver.ts:${line}:`, "s");
    expect(run).toThrow(expect.objectContaining({ status: 1, stdout: expect.stringMatching(violation) }));
  });

  test("the code of docs/guides/adding-a-soc.md passes, and type-checks", () => {
    const page = "docs/guides/adding-a-soc.md";
    const command = /downclock new soc .*/.exec(codeBlocks(page, "sh")[0])[0];
    // The other examples have tests, which a later run of vitest in this project would pick up.
    cpSync(`${project}/node_modules/downclock/examples/soc`, `${project}/examples/soc`, { recursive: true });
    inProject("npx", ...command.split(" "));
    const configs = ["kestrel", "kestrel/firmware"];
    expect(tsc("-p", configs[0])).toBe("");
    for (const code of codeBlocks(page, "ts")) writeFileSync(`${project}/${/^\/\/ (\S+)/.exec(code)[1]}`, code);
    expect(inProject("npx", "vitest", "run", "kestrel")).toMatch(/Tests +1 passed/);
    for (const config of configs) expect(tsc("-p", config)).toBe("");
  });

  test("the kit's matchers have types under vitest", () => {
    const assertion = 'import { expect } from "vitest"; expect(trace).toStayAt("125MHz");';
    writeFileSync(`${project}/main.mts`, `${LIBRARY_PROGRAM} ${assertion}`);
    expect(checkTypes("--skipLibCheck", "main.mts")).toBe("");
  });

  describe("the UART example, copied into the project", () => {
    const uart = `${project}/uart`;
    const inUart = shell(uart);
    const BOARD = "--soc uart.ts --overlay uart.overlay --workload transfer.yaml".split(" ");
    /** Returns the exit status and the result of a run. */
    function run(board: string, ...words: string[]) {
      const command = [
        `${project}/node_modules/downclock/dist/host/cli.cjs`,
        "run",
        board,
        ...BOARD,
        ...words,
        "--json",
      ];
      const { status, stdout } = spawnSync(process.execPath, command, { cwd: uart, env, encoding: "utf8" });
      return { status, ...JSON.parse(stdout) };
    }
    /** Replaces text in the driver until the test ends. Returns the number of the changed line. */
    function editDriver(before: string, after: string) {
      const path = `${uart}/uart-driver.ts`;
      const source = readFileSync(path, "utf8");
      expect(source).toContain(before);
      writeFileSync(path, source.replace(before, after));
      onTestFinished(() => writeFileSync(path, source));
      return source.slice(0, source.indexOf(before)).split("\n").length;
    }

    test("imports only public entry points, and type-checks", () => {
      cpSync(`${project}/node_modules/downclock/examples/uart`, uart, { recursive: true });
      const imports = (name: string) => readFileSync(`${uart}/${name}`, "utf8").match(/(?<=from ")[^."][^"]*/g);
      expect(imports("uart-driver.ts")).toEqual(["downclock/assembly/driver", "downclock/assembly/omap"]);
      expect([...imports("uart.ts"), ...imports("uart-model.ts")]).toEqual(["downclock/soc", "downclock/soc"]);
      expect(tsc("-p", "uart")).toBe("");
      // Downclock and vitest both load these files as ES modules, whatever the project's package.json says.
      const options = "--ignoreConfig --strict --noEmit --skipLibCheck --module preserve --types node".split(" ");
      const typeRoots = ["--typeRoots", `${root}/node_modules/@types`];
      expect(tsc(...options, ...typeRoots, "uart/uart.ts", "uart/uart.test.ts")).toBe("");
    });

    test("passes its tests of PER's state, the notifier and the lost bytes", () => {
      expect(inProject("npx", "vitest", "run", "uart")).toMatch(/Tests +10 passed/);
    });

    test("builds into an image that gives the same result", () => {
      inUart("npx", "downclock", "build", "beagleboard", ...BOARD, "-o", "uart.wasm");
      const built = run("beagleboard", "--image", "uart.wasm");
      expect(built.buses).toContainEqual({ name: "uart3", bytes: 320, lostBytes: 0 });
      expect(built).toEqual(run("beagleboard"));
    });

    test("loses bytes without the request on the UART, although the CPU wakes in time", () => {
      editDriver("this.uartRequest.add(this.device!.wakeUpLatency, UART_LATENCY_US)", "Errno.OK");
      const { status, buses, violations } = run("beagleboard-xm");
      expect([status, violations]).toEqual([1, []]);
      expect(buses.find(({ name }) => name === "uart3").lostBytes).toBeGreaterThan(0);
    });

    test("a violation names the line in the user's driver", () => {
      const line = editDriver("this.isTransferring = true;", "RHR.read();");
      const { status, violations } = run("beagleboard");
      expect(status).toBe(1);
      expect(violations).toMatchObject([
        { rule: "uart-empty-fifo", source: expect.stringMatching(new RegExp(`^uart-driver.ts:${line}:`)) },
      ]);
    });
  });

  test("the package installs from a git URL, and the steps that new board prints lead to passing tests", () => {
    const git = (...words: string[]) =>
      shell(clone)("git", "-c", "user.name=test", "-c", "user.email=test@example.com", ...words);
    git("init");
    git("add", "--all");
    // The two slow build steps have run above, so their outputs are committed. The install must still build the host.
    git("add", "--force", ...["firmware", "types"].flatMap((step) => [`dist/${step}`, `build/stamps/${step}`]));
    git("commit", "--no-gpg-sign", "--message", "all");
    const cwd = install(scratchFolder(), `git+${pathToFileURL(clone)}`);
    expect(shell(cwd)("npx", "downclock", "run", "beagleboard")).toMatch(RUN_OUTPUT);

    const steps = shell(cwd)("npx", "downclock", "new", "board", "mine").match(/(?<=^ {2})np[mx] .*/gm);
    const outputs = steps.map((step) => execSync(step, { cwd, env, encoding: "utf8", stdio: "pipe" }));
    expect(outputs.at(-1)).toMatch(/Tests +2 passed/);
  });
});
