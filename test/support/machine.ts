import { readFileSync } from "node:fs";
import { SOCS } from "../../boards/index.js";
import type { Omap3Model } from "../../boards/omap3/model.js";
import { BoardLoader } from "../../host/board/open.js";
import { parseActions } from "../../host/console/console.js";
import type { Image } from "../../host/firmware/image.js";
import { Machine } from "../../host/machine/machine.js";
import { diskFiles } from "../../host/node/files.js";
import { prebuiltImage } from "../../host/node/images.js";
import { toOsRequest, toSettings } from "../../host/run/options.js";
import { Violation } from "../../host/sim/violation.js";
import { buildModel, createPlatform } from "../../host/soc/build-model.js";
import { cacheKeyOf, readCache, writeCache } from "../../host/toolchain/cache.js";
import { imageOf } from "../../host/toolchain/compiled.js";
import { entrySource } from "../../host/toolchain/entry-source.js";
import { importPathOf } from "../../host/toolchain/paths.js";
import { openWorkload } from "../../host/workloads/open.js";
import { root } from "./environment.js";
import { scratchFile } from "./files.js";

export const MS = 1e6;
export const US = 1e3;

/** A line of a workload that keeps an OMAP3's CPU out of every state but its shallowest. */
export const IN_C1_ONLY = "actions: [{ at: 0s, do: qos add shallow cpu-latency 160us }]";

const loader = new BoardLoader(diskFiles, root, SOCS);

export const openBoard = (name = "beagleboard", overlay?: string) =>
  loader.open(name, { overlays: overlay ? [scratchFile("test.overlay", overlay)] : [] });

const builtInBoards = new Map<string, ReturnType<typeof openBoard>>();

/** Reads each built-in board and overlay once, because a property test boots the same board hundreds of times. */
function openBoardOnce(name = "beagleboard", overlay = "") {
  if (name.includes("/")) return openBoard(name, overlay);
  const key = `${name}\n${overlay}`;
  if (!builtInBoards.has(key)) builtInBoards.set(key, openBoard(name, overlay));
  return builtInBoards.get(key);
}

interface Options {
  board?: string;
  overlay?: string;
  /** A built-in name, or the text of a workload file. */
  workload?: string;
  policy?: string;
  os?: string;
  tick?: string;
  set?: Record<string, string | number>;
  durationNs?: number;
  image?: Image;
  /** False for a run of millions of accesses. */
  isWatched?: boolean;
}

/** A booted machine, with its decisions and accesses recorded. */
export function boot({
  board,
  overlay,
  workload = "idle",
  policy,
  os,
  tick,
  set,
  durationNs,
  image,
  isWatched = true,
}: Options = {}) {
  const opened = openBoardOnce(board, overlay);
  const path = /[:=]/.test(workload) ? scratchFile("test.yaml", workload) : workload;
  const decisions = [];
  const accesses = [];
  const machine = new Machine({
    ...opened,
    image: image ?? prebuiltImage(opened.soc.image),
    plan: openWorkload(path, diskFiles).plan(opened.board, durationNs, {}),
    policy: policy ? { name: policy, origin: {} } : undefined,
    requestedOs: toOsRequest({ os, tick }),
    settings: toSettings(set),
    parseActions,
    onDecision: (decision) => decisions.length < 5000 && decisions.push(decision),
    onAccess: isWatched ? (access) => accesses.length < 5000 && accesses.push(access) : undefined,
  });
  return Object.assign(machine, {
    decisions,
    accesses,
    withModel: <T>(action: (model: Omap3Model) => T) =>
      machine.runner.applyAction((system) => action(system.model as Omap3Model)),
    finish() {
      machine.run();
      return machine.result();
    },
  });
}

/** A SoC's model with no firmware: the test is the driver. */
export function bareModel(name = "beagleboard") {
  const { board, soc } = openBoard(name);
  const platform = createPlatform(soc, board);
  const model = buildModel(platform, soc, board) as Omap3Model;
  const { bus, clock } = platform;
  return {
    platform,
    model,
    read: (address: number, bits = 32) => bus.read(0, address, bits) >>> 0,
    write: (address: number, value: number, bits = 32) => bus.write(0, address, bits, value | 0),
    wait: (us: number) => clock.advance(Math.round(us * US)),
  };
}

export function violationOf(action: () => unknown): Violation {
  try {
    action();
  } catch (error) {
    if (error instanceof Violation) return error;
    throw error;
  }
  throw new Error("no rule was broken");
}

/** Compiles a file of test/FOLDER/fixtures as an image, unless build/test-cache has one from the same sources. */
export async function compileFixture(name: string, folder = "firmware", socImage?: string): Promise<Image> {
  const fixture = `export * from "${importPathOf(`${root}/${fixturePath(name, folder)}`)}";`;
  const entry = socImage ? `${entrySource(socImage, { builtIn: "all" })}\n${fixture}` : fixture;
  const key = cacheKeyOf(entry);
  const cached = readCache(key);
  if (cached) return imageOf(cached);
  const { compile } = await import("../../host/toolchain/compile.js");
  const compiled = await compile(entry);
  writeCache(key, compiled);
  return imageOf(compiled);
}

export const fixturePath = (name: string, folder = "firmware") => `test/${folder}/fixtures/${name}.as.ts`;

/** `file:line` of the first line that holds `text`, so that tests need no line numbers of their own. */
export function lineWith(path: string, text: string) {
  const index = readFileSync(`${root}/${path}`, "utf8")
    .split("\n")
    .findIndex((line) => line.includes(text));
  if (index < 0) throw new Error(`${path} has no line with ${text}`);
  return `${path}:${index + 1}`;
}

export const withoutColumn = (source: string) => source.replace(/:\d+$/, "");

/** Tunables that allow every p-state. A CPPC board otherwise stops at its lowest nonlinear level. */
export const WITHOUT_FLOOR = { "min-freq": "1MHz" };
