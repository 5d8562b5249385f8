import type { SocExtension } from "../soc/extension.js";
import type { Soc } from "../soc/soc.js";

/** Returns the SoCs' extensions. Several chips of one family may share an extension, which is listed once. */
export function extensionsOf(socs: readonly Soc[]): SocExtension[] {
  return [...new Set(socs.flatMap(({ extension }) => extension ?? []))];
}
