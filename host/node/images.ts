import { existsSync, readFileSync } from "node:fs";
import { InputError, type Place } from "../common/diagnostic.js";
import { decodeText } from "../common/source.js";
import { createImage, type Image } from "../firmware/image.js";
import { firstUsersLine, type StackFrame } from "../firmware/source-lines.js";
import { diskFiles } from "./files.js";
import { packageRoot } from "./package.js";

/** The two images that have no SoC: the policy test kit, and a policy alone for `build --policy-only`. */
export const TEST_KIT = "testkit";
export const POLICY_ONLY = "policy_only";

/** No image has this name. Its ABI has every part that firmware with a user's SoC or driver can export. */
export const CUSTOM = "custom";

const loaded = new Map<string, Image>();

/** Loads an image that the package ships. `name` is a SoC's `image`, or TEST_KIT. */
export function prebuiltImage(name: string): Image {
  const traceable = name === TEST_KIT ? `${name}.wasm` : `${name}.debug.wasm`;
  const image =
    loaded.get(name) ??
    createImage(new WebAssembly.Module(readBuilt(`${name}.wasm`)), () => ({
      module: new WebAssembly.Module(readBuilt(traceable)),
      sourceMap: readBuilt(`${traceable}.map`).toString(),
      displayPath: (path: string) => path.replace("~lib/downclock/", ""),
    }));
  loaded.set(name, image);
  return image;
}

export function readBuilt(name: string): Buffer<ArrayBuffer> {
  const path = `${packageRoot}/dist/firmware/${name}`;
  if (!existsSync(path)) throw new InputError(`${path} is missing`, "run npm run build, or install the package again");
  return readFileSync(path);
}

/** Returns the location and text of the innermost line of user code in a firmware stack trace. */
export function placeOfLine(stack: readonly StackFrame[]): Place | undefined {
  const frame = firstUsersLine(stack) ?? stack[0];
  if (!frame) return undefined;
  const { file, line, column, isUserCode } = frame;
  const bytes = diskFiles.read(isUserCode ? file : `${packageRoot}/${file}`);
  const excerpt = (bytes && decodeText(bytes).split(/\r?\n/)[line - 1]) ?? "";
  return { file, line, column, excerpt, length: excerpt.trimEnd().length - column + 1 };
}
