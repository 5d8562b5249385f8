#!/usr/bin/env node
// What `downclock` runs. Node 20 compiles a program afresh at each start, which is a quarter of a short run. So main.ts
// is bundled as one script, and the build saves V8's code for it. V8 ignores code saved by another version of itself.

import { createRequire } from "node:module";

// Imported, these two would load their promise and stream halves as well.
const require = createRequire(import.meta.url);
const { existsSync, readFileSync, writeFileSync }: typeof import("node:fs") = require("node:fs");
const { Script }: typeof import("node:vm") = require("node:vm");

const filename = require.resolve("./command.cjs");
const savedCode = `${filename}.v8`;

const script = new Script(`(function (require, importModule, bundleUrl) {${readFileSync(filename, "latin1")}\n})`, {
  filename,
  cachedData: existsSync(savedCode) ? readFileSync(savedCode) : undefined,
});

// At exit, so that it holds every function that the build's run has called.
if (process.env.DOWNCLOCK_SAVE_CODE) process.on("exit", () => writeFileSync(savedCode, script.createCachedData()));

script.runInThisContext()(require, (path: string): Promise<unknown> => import(path), import.meta.url);
