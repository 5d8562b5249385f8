import { readAsl, readPcct } from "../../../host/acpi/index.js";
import { asAslNote } from "../../../host/board/source-note.js";
import { type Files, folderOf, joinPath, stemOf } from "../../../host/common/files.js";
import { type Devicetree, type ReadOptions, readDevicetree } from "../../../host/devicetree/index.js";
import { translateAsl } from "./from-asl.js";
import { pssMarker } from "./pss.js";

/** Reads a real machine's ASL as the devicetree of a CPPC board. Also reads a PCCT in the same folder, if present. */
export function readAslBoard(path: string, options: ReadOptions): Devicetree {
  const { files, includeDirs = [], defines = {} } = options;
  const stem = `pcct-${stemOf(path)}`;
  const pcctName = files.list(folderOf(path))?.find((name) => name === `${stem}.txt` || name === `${stem}.dat`);
  const pcctPath = pcctName && joinPath(folderOf(path), pcctName);
  const processors = readAsl(path, { files, includePaths: includeDirs, defines });
  const marker = pssMarker(processors);
  const translation = translateAsl(processors, pcctPath ? readPcct(pcctPath, files) : undefined, defines);
  const text = marker ? `${translation.text}\n${marker.text}` : translation.text;
  const origins = marker ? [...translation.origins, marker.place] : translation.origins;

  const translated = `${path}.dts`;
  const withTranslation: Files = {
    read: (wanted) => (wanted === translated ? new TextEncoder().encode(text) : files.read(wanted)),
    list: (folder) => files.list(folder),
    resolve: (wanted) => files.resolve(wanted),
  };
  const derivedFrom = pcctPath ? [path, pcctPath] : [path];
  const tree = readDevicetree(translated, { ...options, files: withTranslation, derivedFrom, origins });
  tree.warnings.unshift(...translation.notes.map(asAslNote));
  return tree;
}
