import { spawnSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { spawnCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { scratchFile, scratchFolder } from "../support/files.js";

const BUNDLE = `${root}/dist/host`;
const read = (name: string) => readFileSync(`${BUNDLE}/${name}`, "utf8");
/** The scripts for browsers have no source maps. */
const nodeScripts = readdirSync(BUNDLE).flatMap((name) => /.*(?=\.map$)/.exec(name) ?? []);

test("the bundle holds each module once, and no library", () => {
  const sources = nodeScripts.flatMap((name) => JSON.parse(read(`${name}.map`)).sources);
  expect(sources).toContain("../../host/common/diagnostic.ts");
  expect(sources.filter((source, index) => sources.indexOf(source) !== index)).toEqual([]);
  expect(sources.filter((source) => source.includes("node_modules"))).toEqual([]);
});

test("the build turns only real constants into const", () => {
  // esbuild rejects an assignment to a const when it is asked to treat that warning as an error.
  const check = (code: string) =>
    transformSync(code, { format: "esm", logOverride: { "assign-to-constant": "error" } });
  expect(() => check("const LIMIT = 1; LIMIT++;")).toThrow(/constant/);
  const scripts = nodeScripts.filter((name) => name.endsWith(".js")).map(read);
  expect(scripts.join("\n")).toMatch(/^const ACCESS_NS = /m);
  for (const script of scripts) check(script);
});

test("the package's dependencies are exactly the libraries that the bundle loads", () => {
  const LOADED_PACKAGE = /(?:^import[^";]*|^\} from |\bimport\(|require\()"(?!node:)((?:@[\w-]+\/)?\w[\w-]*)[/"]/gm;
  const loaded = nodeScripts.flatMap((name) => [...read(name).matchAll(LOADED_PACKAGE)].map(([, found]) => found));
  const { dependencies } = JSON.parse(readFileSync(`${root}/package.json`, "utf8"));
  expect([...new Set(loaded)].sort()).toEqual(Object.keys(dependencies).sort());
});

test("an edit to the built command takes effect, even if the file keeps its length", () => {
  const copy = scratchFolder();
  for (const part of ["asconfig.json", "package.json", "dist/host"])
    cpSync(`${root}/${part}`, `${copy}/${part}`, { recursive: true });
  symlinkSync(`${root}/node_modules`, `${copy}/node_modules`, "junction");
  const help = () => spawnSync(process.execPath, [`${copy}/dist/host/cli.cjs`, "run", "--help"]).stdout.toString();
  expect(help()).toContain("Simulate a board under");

  for (const name of readdirSync(BUNDLE).filter((file) => /\.c?js$/.test(file)))
    writeFileSync(`${copy}/dist/host/${name}`, read(name).replace("Simulate a board under", "SIMULATE A BOARD UNDER"));
  expect(help()).toContain("SIMULATE A BOARD UNDER");
});

test.each([
  ["run generic --duration 10ms", []],
  ["run generic --duration 10ms --workload load.csv", ["papaparse", "valibot"]],
  ["pstates info --board generic --governor", ["args-tokens"]],
])("of the libraries that load slowly, %s loads %j", (command, expected) => {
  const hook = scratchFile("list.cjs", 'process.on("exit", () => console.error(Object.keys(require.cache).join()));');
  const cwd = scratchFolder({ "load.csv": "time_s,load_percent\n0,10\n1,20\n" });
  const { status, stderr } = spawnCli(command, { cwd, env: { NODE_OPTIONS: `--require "${hook}"` } });
  expect(status).toBe(0);
  const isLoaded = (name: string) => new RegExp(`node_modules.${name}\\b`).test(stderr);
  expect(["@jridgewell", "args-tokens", "picomatch", "pako", "papaparse", "valibot", "yaml"].filter(isLoaded)).toEqual(
    expected,
  );
});
