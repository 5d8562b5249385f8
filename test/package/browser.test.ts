import { readdirSync, readFileSync } from "node:fs";
import { runInNewContext } from "node:vm";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { createSimulation } from "../../host/index.js";
import { diskFiles } from "../../host/node/files.js";
import { root } from "../support/environment.js";

test("host/machine and host/console bundle for a browser, and give the same result with none of Node's globals", async () => {
  const modules = ["machine", "console"].flatMap((folder) =>
    readdirSync(`${root}/host/${folder}`, { recursive: true, encoding: "utf8" })
      .filter((name) => name.endsWith(".ts"))
      .map((name) => `export * from "./host/${folder}/${name}";`),
  );
  const others = ["host/board/open", "host/firmware/image", "host/workloads/open", "boards/index"].map(
    (path) => `export * from "./${path}.ts";`,
  );
  const { outputFiles } = await build({
    stdin: {
      contents: [...modules, ...others].join("\n"),
      resolveDir: root,
    },
    bundle: true,
    platform: "browser",
    format: "iife",
    globalName: "downclock",
    write: false,
  });
  const page = `${outputFiles[0].text}
    const opened = new downclock.BoardLoader(files, root, downclock.SOCS).open("beagleboard");
    const plan = downclock.openWorkload("video", files).plan(opened.board, undefined, {});
    const machine = new downclock.Machine({ ...opened, plan, image: downclock.createImage(new WebAssembly.Module(wasm)) });
    machine.run();
    JSON.stringify(machine.result());`;
  const wasm = readFileSync(`${root}/dist/firmware/omap3.wasm`);
  const result = runInNewContext(page, { files: diskFiles, root, wasm, TextDecoder, TextEncoder });
  expect(JSON.parse(result)).toEqual((await createSimulation("beagleboard")).run());
});

test("the libraries that Node loads on first use are bundled for a browser", async () => {
  const { outputFiles } = await build({
    entryPoints: [`${root}/host/common/lazy-libraries.ts`],
    bundle: true,
    platform: "browser",
    globalName: "libraries",
    write: false,
  });
  const page = `${outputFiles[0].text}
    JSON.stringify([
      libraries.loadYaml().parse("a: 1"),
      libraries.loadPapaParse().parse("a,b").data,
      Array.from(libraries.loadPako().inflate(new Uint8Array(gzipped))),
      libraries.loadTraceMapping().traceSegment(new (libraries.loadTraceMapping().TraceMap)(map), 0, 0),
      libraries.loadPicomatch()("cpu*")("cpu0"),
      libraries.loadArgsTokens().parseArgs(["--a=b"])[0].value,
    ]);`;
  const map = { version: 3, sources: ["a.ts"], names: [], mappings: "AACA" };
  const result = runInNewContext(page, { gzipped: gzipSync("A"), map, TextDecoder, TextEncoder });
  expect(JSON.parse(result)).toEqual([{ a: 1 }, [["a", "b"]], [65], [0, 0, 1, 0], true, "b"]);
});
