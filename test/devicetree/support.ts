import { execFileSync } from "node:child_process";
import type { Diagnostic } from "../../host/common/diagnostic.js";
import {
  type Devicetree,
  type Node,
  type Property,
  type ReadOptions,
  readDevicetree,
} from "../../host/devicetree/index.js";
import { memoryFiles, refusal } from "../support/files.js";

type Content = string | Uint8Array;
export type TestOptions = Omit<ReadOptions, "files"> & { others?: Record<string, Content> };

/** Reads `content` as board.dts, beside `others`. */
export function read(content: Content, { others, ...options }: TestOptions = {}): Devicetree {
  return readDevicetree("board.dts", { files: memoryFiles({ "board.dts": content, ...others }), ...options });
}

export function readWithOverlays(base: Content, ...overlays: Content[]): Devicetree {
  const others = Object.fromEntries(overlays.map((content, index) => [`${index + 1}.overlay`, content]));
  return read(base, { others, overlays: Object.keys(others) });
}

export function nodeAt(tree: Devicetree, path: string): Node {
  const node = tree.nodeAt(path);
  if (!node) throw new Error(`there is no ${path}`);
  return node;
}

/** `path` ends in the property's name: "/cpus/cpu@0/reg". */
export function propertyAt(tree: Devicetree, path: string): Property {
  const slash = path.lastIndexOf("/");
  const property = nodeAt(tree, path.slice(0, slash + 1)).property(path.slice(slash + 1));
  if (!property) throw new Error(`there is no ${path}`);
  return property;
}

/** Returns a property whose DTS value is `value`. `preamble` holds any directives that the value needs. */
export const propertyWithValue = (value: string, preamble = "") =>
  propertyAt(read(`${preamble}\n/ { p = ${value}; };`), "/p");

export const hex = (bytes: Uint8Array) => Buffer.from(bytes).toString("hex");

/** Every node and property in order, one a line, with values in hex. */
export function listing(tree: Devicetree): string[] {
  return [...tree.nodes()].flatMap(({ path, properties }) => [
    path,
    ...properties.map(({ name, bytes }) => `${path}:${name}=${hex(bytes)}`),
  ]);
}

export const paths = (tree: Devicetree) => Array.from(tree.nodes(), ({ path }) => path);

/** Formats a diagnostic as "file:line:column message = remedy". */
export function diagnosticText({ place, message, remedy }: Diagnostic): string {
  return `${place?.file}:${place?.line}:${place?.column} ${message} = ${remedy}`;
}

export const readError = (content: Content, options?: TestOptions) =>
  diagnosticText(refusal(() => read(content, options)));

export function run(program: string, args: string[], input?: Content, cwd?: string): Buffer {
  return execFileSync(program, args, { input, cwd, stdio: "pipe", maxBuffer: 1 << 26 });
}

export const CPP_FLAGS = ["-nostdinc", "-undef", "-D__DTS__", "-x", "assembler-with-cpp"];

export const dtc = (source: Content, ...flags: string[]) =>
  run("dtc", ["-q", "-I", "dts", "-O", "dtb", ...flags, "-"], source);
