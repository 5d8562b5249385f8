import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { loadBindings } from "../devicetree/bindings/bindings.js";
import { PARSED_BINDINGS } from "../devicetree/bindings/own.js";
import { diskFiles } from "../node/files.js";
import { TEST_KIT } from "../node/images.js";
import { packageRoot } from "../node/package.js";
import { type CompileOptions, compile } from "./compile.js";

/** Compiles each entry point under assembly/images into dist/firmware, for the package to ship. */
export async function prebuildImages(): Promise<void> {
  const folder = `${packageRoot}/dist/firmware`;
  mkdirSync(folder, { recursive: true });
  const build = async (name: string, output: string, options: CompileOptions): Promise<void> => {
    const { wasm, sourceMap } = await compile(`export * from "downclock/assembly/images/${name}";`, options);
    writeFileSync(`${folder}/${output}`, wasm);
    if (sourceMap) writeFileSync(`${folder}/${output}.map`, sourceMap);
  };

  for (const name of readdirSync(`${packageRoot}/assembly/images`).flatMap((file) => /.*(?=\.ts$)/.exec(file) ?? [])) {
    // The kit is built as a user's policy is, so that their instruction counts compare.
    if (name === TEST_KIT) await build(name, `${name}.wasm`, { meter: "test-kit" });
    else {
      await build(name, `${name}.wasm`, { target: "release" });
      await build(name, `${name}.debug.wasm`, { target: "debug" });
    }
  }
}

export function prebuildBindings(): void {
  const texts = loadBindings([`${packageRoot}/devicetree/bindings`], diskFiles).parsedTexts();
  writeFileSync(`${packageRoot}/${PARSED_BINDINGS}`, JSON.stringify([...texts]));
}
