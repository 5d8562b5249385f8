import type { Property } from "../../devicetree/index.js";
import type { NameWithOrigin } from "../board.js";
import { governorPolicyOf, latencyBootargs } from "../bootargs/parameters.js";
import type { BoardSource } from "./reader.js";

/** Returns the board's kernel command line: that of /cpu-freq, or else that of /chosen. */
export function readBoardBootargs({ tree, isForFirstRelease }: BoardSource): NameWithOrigin | undefined {
  const [property] = ["/cpu-freq", "/chosen"].flatMap((path) => tree.nodeAt(path)?.property("bootargs") ?? []);
  if (!property?.looksLikeText) return undefined;
  const text = property.strings().join(" ");
  return { name: isForFirstRelease ? latencyBootargs(text) : text, origin: { place: property.valuePlace } };
}

/** Returns the `policy` of /cpu-freq if a later overlay names a default governor, which then takes its place. */
export function findReplacedPolicy(source: BoardSource): Property | undefined {
  const { tree } = source;
  const policy = tree.nodeAt("/cpu-freq")?.property("policy");
  const file = policy && governorPolicyOf(readBoardBootargs(source))?.origin.place?.file;
  if (!policy || file === undefined || source.withoutOverlays().tree.files.includes(file)) return undefined;
  return tree.files.indexOf(file) > tree.files.indexOf(policy.place.file) ? policy : undefined;
}
