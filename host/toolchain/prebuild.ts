import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { version } from "assemblyscript/asc";
import { digestOf } from "../node/digest.js";
import { CUSTOM, POLICY_ONLY, TEST_KIT } from "../node/images.js";
import { packageRoot } from "../node/package.js";
import { TOOLCHAIN_DIGEST_FILE } from "./cache.js";
import { type CompileOptions, compile } from "./compile.js";
import { type Abi, abiFileOf } from "./entries.js";
import { entrySource, socImages } from "./entry-source.js";

/** Compiles the test kit, and each SoC that has a folder in assembly/drivers, into dist/firmware. */
export async function prebuildImages(): Promise<void> {
  const folder = `${packageRoot}/dist/firmware`;
  mkdirSync(folder, { recursive: true });
  // This file runs as a bundle that includes compile.ts and every pass that it imports.
  writeFileSync(`${folder}/${TOOLCHAIN_DIGEST_FILE}`, digestOf(version, readFileSync(new URL(import.meta.url))));

  const build = async (entry: string, output: string, options: CompileOptions): Promise<void> => {
    const { wasm, sourceMap } = await compile(entry, options);
    writeFileSync(`${folder}/${output}`, wasm);
    if (sourceMap) writeFileSync(`${folder}/${output}.map`, sourceMap);
  };
  const abiWriter = (image: string) => (abi: Abi) =>
    writeFileSync(`${folder}/${abiFileOf(image)}`, JSON.stringify(abi));
  const entryOf = (image: string): string => entrySource(image, { builtIn: "all" });

  for (const image of socImages()) {
    await build(entryOf(image), `${image}.wasm`, { target: "release" });
    await build(entryOf(image), `${image}.debug.wasm`, { target: "debug", onAbi: abiWriter(image) });
  }
  // The kit is built as a user's policy is, so that their instruction counts are comparable.
  await build(entryOf(TEST_KIT), `${TEST_KIT}.wasm`, {
    meter: "test-kit",
    onAbi: abiWriter(TEST_KIT),
  });
  // `build` compiles this image for itself, and needs only its ABI in advance.
  await compile(entryOf(POLICY_ONLY), { onAbi: abiWriter(POLICY_ONLY) });
  await compile(entrySource(CUSTOM, { builtIn: [] }), { onAbi: abiWriter(CUSTOM) });
}
