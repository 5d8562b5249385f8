import { type Files, joinPath } from "../../common/files.js";
import { decodeText } from "../../common/source.js";
import { type Bindings, loadBindings } from "./bindings.js";

/**
 * A cache of the parsed bindings, which the build writes. Without it, loading the YAML library and parsing them makes a
 * short run a fifth longer. It is keyed by each file's text, so a binding that has been edited is parsed again.
 */
export const PARSED_BINDINGS = "dist/bindings.json";

/** Loads the bindings that ship with Downclock. */
export function loadOwnBindings(files: Files, packageRoot: string): Bindings {
  const bytes = files.read(joinPath(packageRoot, PARSED_BINDINGS));
  const parsed = new Map<string, unknown>(bytes ? JSON.parse(decodeText(bytes)) : []);
  return loadBindings([joinPath(packageRoot, "devicetree/bindings")], files, parsed);
}
