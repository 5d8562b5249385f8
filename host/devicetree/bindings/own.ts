import { type Files, joinPath } from "../../common/files.js";
import { decodeText } from "../../common/source.js";
import { type Bindings, loadBindings } from "./bindings.js";

/** The build writes it, as parsing the bindings would be an eighth of a short run. They work without it. */
export const PARSED_BINDINGS = "dist/bindings.json";

/** The bindings that the package ships. */
export function loadOwnBindings(files: Files, packageRoot: string): Bindings {
  const bytes = files.read(joinPath(packageRoot, PARSED_BINDINGS));
  const parsed = new Map<string, unknown>(bytes ? JSON.parse(decodeText(bytes)) : []);
  return loadBindings([joinPath(packageRoot, "devicetree/bindings")], files, parsed);
}
