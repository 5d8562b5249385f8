import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { version } from "assemblyscript/asc";
import { digestOf } from "../node/digest.js";
import { CUSTOM, POLICY_ONLY, TEST_KIT } from "../node/images.js";
import { packageRoot } from "../node/package.js";
import { TOOLCHAIN_DIGEST_FILE } from "./cache.js";
import { type CompileOptions, compile } from "./compile.js";
import { type Abi, abiFileOf } from "./entries.js";
import { entrySource, socImages } from "./entry-source.js";
import { inlineRelease } from "./inline.js";
import { CONFIG_FILE, openConfigSource } from "./optimize/configure.js";
import { compileObject, objectFileOf } from "./optimize/object.js";

/** Compiles the test kit, and each SoC that has a folder in assembly/drivers, into dist/firmware. */
export async function prebuildImages(): Promise<void> {
  const folder = `${packageRoot}/dist/firmware`;
  mkdirSync(folder, { recursive: true });
  // This file runs as a bundle that includes compile.ts and every pass that it imports.
  writeFileSync(`${folder}/${TOOLCHAIN_DIGEST_FILE}`, digestOf(version, readFileSync(new URL(import.meta.url))));

  const build = async (entry: string, output: string, options: CompileOptions): Promise<void> => {
    const { wasm, sourceMap } = await compile(entry, options);
    writeFileSync(`${folder}/${output}`, options.target === "release" ? inlineRelease(wasm) : wasm);
    if (sourceMap) writeFileSync(`${folder}/${output}.map`, sourceMap);
  };
  const abiWriter = (image: string) => (abi: Abi) =>
    writeFileSync(`${folder}/${abiFileOf(image)}`, JSON.stringify(abi));
  const entryOf = (image: string): string => entrySource(image, { builtIn: "all" });
  const buildObject = async (image: string): Promise<void> => {
    const replacedFiles = {
      [CONFIG_FILE]: openConfigSource(readFileSync(`${packageRoot}/assembly/${CONFIG_FILE}`, "utf8")),
    };
    const { wasm, relocations, fileNames } = await compileObject(entryOf(image), (entry, options) =>
      compile(entry, { ...options, replacedFiles }),
    );
    writeFileSync(`${folder}/${objectFileOf(image)}.wasm`, wasm);
    writeFileSync(`${folder}/${objectFileOf(image)}.json`, JSON.stringify({ relocations, fileNames }));
  };

  for (const image of socImages()) {
    await buildObject(image);
    await build(entryOf(image), `${image}.wasm`, { target: "release" });
    await build(entryOf(image), `${image}.debug.wasm`, { target: "debug", onAbi: abiWriter(image) });
  }
  // The kit is built as a user's policy is, so that their instruction counts are comparable.
  await build(entryOf(TEST_KIT), `${TEST_KIT}.wasm`, {
    meter: "test-kit",
    onAbi: abiWriter(TEST_KIT),
  });
  await buildObject(POLICY_ONLY);
  // `build` needs only the ABI of these two.
  await compile(entryOf(POLICY_ONLY), { onAbi: abiWriter(POLICY_ONLY) });
  await compile(entrySource(CUSTOM, { builtIn: [] }), { onAbi: abiWriter(CUSTOM) });
}
