// Packs the user's SoC files, and what the page needs of their `devicetree` folders.

import { type Files, joinPath, nameOf } from "../common/files.js";
import { readUserBindings } from "../devicetree/bindings/user-bindings.js";
import { readDevicetree, writeDts } from "../devicetree/index.js";
import { type BundledSoc, bundleSoc } from "../node/bundle-soc.js";
import { packageRoot } from "../node/package.js";
import type { Soc } from "../soc/soc.js";
import type { PackedSoc } from "./kit.js";
import { BUNDLES, pageFolderOf } from "./page-socs.js";

/** Returns the bundle with only the base names of its files, and without their text. */
export function bundleForPage(path: string): BundledSoc {
  const { text, sourceMap, urls } = bundleSoc(path, true);
  const { version, mappings, sources }: { version: number; mappings: string; sources: string[] } =
    JSON.parse(sourceMap);
  return {
    text,
    path: nameOf(path),
    sourceMap: JSON.stringify({ version, mappings, names: [], sources: sources.map(nameOf) }),
    urls: Object.fromEntries(Object.entries(urls).map(([key, url]) => [key, `file:///${nameOf(url)}`])),
  };
}

/** Puts the bundles before the worker's own script. Returns that script, and what the kit says about each bundle. */
export function withBundles(bundles: readonly BundledSoc[], worker: string): { script: string; socs: PackedSoc[] } {
  let script = `self.${BUNDLES} = [\n`;
  const socs = bundles.map(({ text, ...info }) => {
    const linesBefore = script.split("\n").length - 1;
    script += `${text},\n`;
    return { ...info, linesBefore };
  });
  return { script: `${script}];\n${worker}`, socs };
}

/** Returns each SoC's bindings and default table in base64, by their paths in the page. They have no comments. */
export function packDevicetreeFolders(socs: readonly Soc[], files: Files): Record<string, string> {
  const texts = socs.flatMap(({ devicetreeDirs = [], defaultTable = "" }, index) => {
    const folder = pageFolderOf(index);
    const bindings = devicetreeDirs
      .flatMap((own) => readUserBindings(joinPath(own, "bindings"), files))
      .map(({ path, yaml }, position) => [`${folder}/bindings/${position}/${nameOf(path)}`, JSON.stringify(yaml)]);
    const table = devicetreeDirs.map((own) => joinPath(own, defaultTable)).find((path) => files.read(path));
    if (table === undefined) return bindings;
    const tree = readDevicetree(table, { files, includeDirs: [...devicetreeDirs, `${packageRoot}/devicetree`] });
    return [...bindings, [joinPath(folder, defaultTable), writeDts(tree)]];
  });
  return Object.fromEntries(texts.map(([path, text = ""]) => [path, Buffer.from(text).toString("base64")]));
}
