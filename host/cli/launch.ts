#!/usr/bin/env node
// What `downclock` runs. Node 20 compiles a program afresh at each start, which is a quarter of a short run. So main.ts
// is bundled as one script, and the build saves V8's code for it. V8 ignores code saved by another version of itself.
// This file is built as CommonJS, which spares loading Node's loader for ES modules.

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Script } from "node:vm";

const filename = join(__dirname, "command.cjs");
const savedCode = `${filename}.v8`;

const script = new Script(`(function (require, importModule, bundleUrl) {\n${readFileSync(filename, "latin1")}\n})`, {
  filename,
  lineOffset: -1, // Stack traces must match the bundle's source map.
  cachedData: existsSync(savedCode) ? readFileSync(savedCode) : undefined,
});

// At exit, so that it holds every function that the build's run has called.
if (process.env.DOWNCLOCK_SAVE_CODE) process.on("exit", () => writeFileSync(savedCode, script.createCachedData()));

script.runInThisContext()(require, (path: string): Promise<unknown> => import(path), pathToFileURL(__filename).href);
