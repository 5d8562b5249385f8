import { fromBase64 } from "../../common/base64.js";
import { createImage, type Image } from "../../firmware/image.js";
import type { PackedImage } from "../kit.js";

export function unpackImage({ wasm, traceableWasm, sourceMap, displayPaths }: PackedImage): Image {
  const module = new WebAssembly.Module(fromBase64(wasm));
  return createImage(module, () => ({
    module: traceableWasm ? new WebAssembly.Module(fromBase64(traceableWasm)) : module,
    sourceMap,
    displayPath: (name) => displayPaths[name] ?? name,
  }));
}
