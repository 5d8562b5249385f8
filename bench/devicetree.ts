import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { sum } from "../host/common/sum.js";
import { readDevicetree, writeDtb } from "../host/devicetree/index.js";
import { portBoard } from "../host/index.js";
import { diskFiles as files } from "../host/node/files.js";
import { packageRoot } from "../host/node/package.js";
import { bestOf, CLI, commandMs, elapsedMs, execute, type Figure, scratch } from "./measure.js";

const LINUX = join(packageRoot, "../shared/corpus/linux");

/** Enough rounds for the JIT compiler to optimise the devicetree reader. */
const ROUNDS = 12;

export async function devicetree(): Promise<Figure[]> {
  if (existsSync(LINUX)) return [await againstDtc(), await portCommand(), await growth()];
  console.error("devicetree: Linux's boards are not beside the checkout, so the two figures on them are left out");
  return [await growth()];
}

/** Times the conversion of the largest board's source to a DTB, against cpp and dtc. */
async function againstDtc(): Promise<Figure> {
  const bytesOf = (path: string): number => sum(readDevicetree(path, { files }).files, (file) => statSync(file).size);
  const boards = readFileSync(join(LINUX, "BOARDS.txt"), "utf8")
    .trim()
    .split("\n")
    .map((name) => join(LINUX, name));
  const { path, bytes } = boards
    .map((board) => ({ path: board, bytes: bytesOf(board) }))
    .reduce((largest, board) => (board.bytes > largest.bytes ? board : largest));

  const expanded = join(scratch, "expanded.dts");
  const cppAndDtc = (): void => {
    const includes = ["-I", join(LINUX, "include"), "-I", join(LINUX, "src")];
    execute("cpp", ["-nostdinc", "-undef", "-D__DTS__", "-x", "assembler-with-cpp", ...includes, path, "-o", expanded]);
    execute("dtc", ["-q", "-I", "dts", "-O", "dtb", "-i", dirname(path), "-o", join(scratch, "board.dtb"), expanded]);
  };
  const [oursMs, theirsMs] = await bestOf(ROUNDS, [
    () => elapsedMs(() => writeDtb(readDevicetree(path, { files }))),
    () => elapsedMs(cppAndDtc),
  ]);
  return {
    name: `source to DTB, warm: ${basename(path, ".dts")}`,
    value: oursMs / theirsMs,
    unit: "× cpp and dtc",
    detail: `${Math.round(bytes / 1024)} KiB; ${oursMs.toFixed(0)} ms against ${theirsMs.toFixed(0)} ms`,
  };
}

async function portCommand(): Promise<Figure> {
  const board = join(LINUX, "src/arm64/qcom/sdm845-oneplus-enchilada.dts");
  const [portMs, nodeMs] = await bestOf(ROUNDS, [() => commandMs(CLI, "port", board), () => commandMs("-e", "0")]);
  return {
    name: "port sdm845-oneplus-enchilada, as a command",
    value: portMs / nodeMs,
    unit: "× node -e 0",
    detail: `${portMs.toFixed(0)} ms against ${nodeMs.toFixed(0)} ms`,
  };
}

async function growth(): Promise<Figure> {
  const [small, large] = [writeBoard(2000), writeBoard(20_000)];
  const [smallMs, largeMs] = await bestOf(ROUNDS / 2, [
    () => elapsedMs(() => portBoard(small)),
    () => elapsedMs(() => portBoard(large)),
  ]);
  return {
    name: "port of a file ten times as large",
    value: largeMs / smallMs,
    unit: "×",
    detail: `${largeMs.toFixed(0)} ms against ${smallMs.toFixed(0)} ms`,
  };
}

/** Writes a board whose devices are like real ones: each has a label, macros, a reference and a later override. */
function writeBoard(devices: number): string {
  const each = (line: (index: number) => string): string[] =>
    Array.from({ length: devices }, (_, index) => line(index));
  const lines = [
    "/dts-v1/;",
    "#define IRQ(n) 0 ((n) + 32) 4",
    ...each((index) => `#define CLOCK_${index} ${index}`),
    "/ { cpus { cpu@0 { operating-points = <300000 900000 600000 1000000>; }; }; soc {",
    ...each(
      (index) =>
        `d${index}: device@${index} { compatible = "acme,device"; interrupts = <IRQ(${index})>; clocks = <&d${index >> 1} CLOCK_${index}>; };`,
    ),
    "}; };",
    ...each((index) => `&d${index} { status = "okay"; };`),
  ];
  const path = join(scratch, `devices-${devices}.dts`);
  writeFileSync(path, lines.join("\n"));
  return path;
}
