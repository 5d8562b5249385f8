import { existsSync, readFileSync } from "node:fs";
import { InputError } from "../common/diagnostic.js";
import type { Image } from "../firmware/image.js";
import { packageRoot } from "./package.js";

const loaded = new Map<string, Image>();

/** One of the images that the package ships, by the name of its entry point under assembly/images. */
export function prebuiltImage(name: string): Image {
  const image = loaded.get(name) ?? {
    module: new WebAssembly.Module(readBuilt(`${name}.wasm`)),
    traceable: () => ({
      module: new WebAssembly.Module(readBuilt(`${name}.debug.wasm`)),
      sourceMap: readBuilt(`${name}.debug.wasm.map`).toString(),
      displayPath: (path: string) => path,
    }),
  };
  loaded.set(name, image);
  return image;
}

function readBuilt(name: string): Buffer<ArrayBuffer> {
  const path = `${packageRoot}/dist/firmware/${name}`;
  if (!existsSync(path)) throw new InputError(`${path} is missing`, "run npm run build, or install the package again");
  return readFileSync(path);
}
