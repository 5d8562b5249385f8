import { fromBase64 } from "../../common/base64.js";
import type { Image } from "../../firmware/image.js";
import type { PackedImage } from "../kit.js";

export function unpackImage({ wasm, traceableWasm, sourceMap, displayPaths }: PackedImage): Image {
  const module = new WebAssembly.Module(fromBase64(wasm));
  return {
    module,
    traceable: () => ({
      module: traceableWasm ? new WebAssembly.Module(fromBase64(traceableWasm)) : module,
      sourceMap,
      displayPath: (name) => displayPaths[name] ?? name,
    }),
  };
}
