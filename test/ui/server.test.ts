import { spawn } from "node:child_process";
import { on, once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import { setTimeout } from "node:timers/promises";
import { gunzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { diskFiles } from "../../host/node/files.js";
import { panelHtml } from "../../host/ui/index.js";
import { rebuildOnChange } from "../../host/ui/rebuild.js";
import { servePanel } from "../../host/ui/server.js";
import { CLI, runCli } from "../support/cli.js";
import { scratchFile, scratchFolder } from "../support/files.js";
import { copyOfTinyModel, edit } from "../user-soc/support.js";

async function ask(url: string, options = {}) {
  const [response] = await once(request(url, options).end(), "response");
  return { status: response.statusCode, body: await text(response) };
}

const dataOf = (html: string) =>
  JSON.parse(gunzipSync(Buffer.from(/application\/gzip">([^<]*)/.exec(html)[1], "base64")).toString());
const kitOf = (html: string) => dataOf(html).kit;

async function outputUntil(stream, end: string) {
  let output = "";
  for await (const [chunk] of on(stream, "data")) {
    output += chunk;
    if (output.includes(end)) return output;
  }
}

async function startServer(cwd: string, words: string) {
  const server = spawn(process.execPath, [CLI, "ui", ...words.split(" ")], { cwd });
  onTestFinished(() => void server.kill());
  const [url] = /http:\S+/.exec(String(await once(server.stdout, "data")));
  return { server, url };
}

const FILES = {
  "board/mine.dts": '#include "cpus.dtsi"\n',
  "board/cpus.dtsi": readFileSync("examples/mcu.dts"),
  "board/secret.dts": "beside the board",
  "secret.txt": "in the working folder",
};

test("the server serves the panel, with the board in it, and nothing else", async () => {
  const cwd = scratchFolder(FILES);
  const { server, url } = await startServer(cwd, "board/mine.dts");

  const { status, body } = await ask(url);
  expect(status).toBe(200);
  const { files, ...rest } = kitOf(body);
  expect(Object.keys(files).filter((path) => !path.startsWith("(downclock)/"))).toEqual([]);
  expect(rest.board.reduced.text).toContain("load-threshold");
  expect(JSON.stringify(rest)).not.toContain(cwd);

  for (const path of ["/secret.txt", "/board/mine.dts", "/../secret.txt", "/%2e%2e/", "//", `${cwd}/secret.txt`])
    expect(await ask(url, { path }), path).toEqual({ status: 404, body: expect.stringContaining("nothing else") });
  expect(await ask(url, { method: "POST" })).toMatchObject({ status: 405 });

  writeFileSync(`${cwd}/board/cpus.dtsi`, "/ { /* a private comment */");
  const printed = outputUntil(server.stderr, "a private comment");
  const failure = await ask(url);
  expect(failure).toEqual({ status: 500, body: expect.stringMatching(/cpus\.dtsi:1.*reload this page/s) });
  expect(failure.body).not.toContain("private");
  expect(await printed).toContain("cpus.dtsi:1");
  writeFileSync(`${cwd}/board/cpus.dtsi`, `${FILES["board/cpus.dtsi"]}\n/ { model = "edited"; };`);
  expect(kitOf((await ask(url)).body).board.reduced.text).toContain("edited");
});

test("the page is built again only after a file has changed", async () => {
  const path = scratchFile("a.txt", "one");
  const built: string[] = [];
  const getPage = rebuildOnChange(diskFiles, false, async (files) => {
    built.push(String(files.read(path)));
    return built.at(-1);
  });
  expect(await Promise.all([getPage(undefined), getPage(undefined)])).toEqual(["one", "one"]);
  writeFileSync(path, "three");
  await getPage(undefined);
  expect(built).toEqual(["one", "three"]);
});

test("a file that is saved during a build causes another build", async () => {
  const path = scratchFile("mine.ts", "old");
  const getPage = rebuildOnChange(diskFiles, false, async (files) => {
    const compiled = readFileSync(path, "utf8");
    await setTimeout(30);
    writeFileSync(path, "new");
    files.read(path);
    return compiled;
  });
  expect([await getPage(undefined), await getPage(undefined)]).toEqual(["old", "new"]);
});

test("the server outlives an exception in the user's model, and an edit to the model keeps the work", async () => {
  const cwd = copyOfTinyModel();
  const { server, url } = await startServer(cwd, "board.dts --soc soc.ts -w idle");
  const before = dataOf((await ask(url)).body);

  edit(`${cwd}/model/timer.ts`, "{ clock, irq }) {", '{ clock, irq }) { if (clock) throw new Error("not ready");');
  const printed = outputUntil(server.stderr, "not ready");
  expect(await ask(url)).toMatchObject({ status: 500 });
  expect(await printed).toContain("timer.ts");

  edit(`${cwd}/model/timer.ts`, "if (clock) throw", "if (!clock) throw");
  const after = dataOf((await ask(url)).body);
  expect(after.script.length).not.toBe(before.script.length);
  expect(after.storageId).toEqual(expect.any(Number));
  expect(after.storageId).toBe(before.storageId);
}, 60_000);

test("the server outlives any other exception", async () => {
  const { server, url } = await servePanel(() => Promise.reject(new TypeError("/private/folder")), 0);
  onTestFinished(() => void server.close());
  expect(await ask(url)).toEqual({ status: 500, body: expect.not.stringContaining("private") });
});

test("served boards of one name in two folders do not share their stored work", async () => {
  const storageIdOf = async (isServed: boolean) => {
    const board = { nameOrPath: scratchFile("mine.dts", readFileSync("examples/mcu.dts", "utf8")) };
    return dataOf(await panelHtml(board, { nameOrPath: "idle" }, diskFiles, { isServed })).storageId;
  };
  expect(await storageIdOf(true)).not.toBe(await storageIdOf(true));
  // A page in a file may be shared, so nothing in it depends on a folder.
  expect(await storageIdOf(false)).toBe(await storageIdOf(false));
}, 60_000);

test("the server listens on loopback, and rejects any other Host header", async () => {
  const { server, url } = await servePanel("the panel", 0);
  onTestFinished(() => void server.close());
  expect(server.address()).toMatchObject({ address: "127.0.0.1" });
  const as = (host: string) => ask(url, { headers: { host } });
  expect(await as("localhost:8080")).toEqual({ status: 200, body: "the panel" });
  for (const host of ["site.example", "localhost.site.example", "127.0.0.1.site.example:80"])
    expect(await as(host), host).toMatchObject({ status: 403 });

  const { port } = new URL(url);
  await expect(servePanel("", Number(port))).rejects.toThrow(`port ${port} is in use`);
});

test.each([
  ["--policy nope -o panel.html", 'there is no policy "nope"'],
  ["board/secret.dts -o panel.html", "board/secret.dts:1"],
  ["board/mine.dts -o board/cpus.dtsi", "board/cpus.dtsi"],
  ["--port 70000", "use a whole number from 0 to 65535"],
])("ui %s is rejected, and writes nothing", async (words, message) => {
  const cwd = scratchFolder(FILES);
  expect(await runCli(`ui ${words}`, { cwd })).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  expect(existsSync(`${cwd}/panel.html`)).toBe(false);
  expect(readFileSync(`${cwd}/board/cpus.dtsi`)).toEqual(FILES["board/cpus.dtsi"]);
});
