import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { diskFiles } from "../../host/node/files.js";
import { rebuildOnChange } from "../../host/ui/rebuild.js";
import { servePanel } from "../../host/ui/server.js";
import { CLI, runCli } from "../support/cli.js";
import { scratchFile, scratchFolder } from "../support/files.js";

async function ask(url: string, options = {}) {
  const [response] = await once(request(url, options).end(), "response");
  return { status: response.statusCode, body: await text(response) };
}

const kitOf = (html: string) =>
  JSON.parse(gunzipSync(Buffer.from(/application\/gzip">([^<]*)/.exec(html)[1], "base64")).toString()).kit;

const FILES = {
  "board/mine.dts": '#include "cpus.dtsi"\n',
  "board/cpus.dtsi": readFileSync("examples/mcu.dts"),
  "board/secret.dts": "beside the board",
  "secret.txt": "in the working folder",
};

test("the server serves the panel, with the board in it, and nothing else", async () => {
  const cwd = scratchFolder(FILES);
  const server = spawn(process.execPath, [CLI, "ui", "board/mine.dts"], { cwd });
  onTestFinished(() => void server.kill());
  const [url] = /http:\S+/.exec(String(await once(server.stdout, "data")));

  const { status, body } = await ask(url);
  expect(status).toBe(200);
  const { files, ...rest } = kitOf(body);
  expect(Object.keys(files).filter((path) => !path.startsWith("(downclock)/"))).toEqual([]);
  expect(rest.board.reduced.text).toContain("load-threshold");
  expect(JSON.stringify(rest)).not.toContain(cwd);

  for (const path of ["/secret.txt", "/board/mine.dts", "/../secret.txt", "/%2e%2e/", "//", `${cwd}/secret.txt`])
    expect(await ask(url, { path }), path).toEqual({ status: 404, body: expect.stringContaining("nothing else") });
  expect(await ask(url, { method: "POST" })).toMatchObject({ status: 405 });

  writeFileSync(`${cwd}/board/cpus.dtsi`, "/ {");
  expect(await ask(url)).toEqual({ status: 500, body: expect.stringMatching(/cpus\.dtsi:1.*reload this page/s) });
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
