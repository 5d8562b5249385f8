// What Zephyr's build takes from a board's folder, besides the board's own .dts file.

import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { type Files, folderOf, joinPath, nameOf, stemOf } from "../common/files.js";
import { loadValibot } from "../common/lazy-libraries.js";
import { decodeText, Source } from "../common/source.js";
import { YamlFile } from "../common/yaml.js";
import { BOARD_FILE } from "./text/source-trees.js";

/** The overlays that Zephyr's build appends to a board for its default revision. */
export interface DefaultRevision {
  readonly overlays: readonly string[];
  readonly notes: readonly Diagnostic[];
}

interface BoardEntry {
  readonly name?: string | undefined;
  readonly socs?: readonly { readonly name: string }[] | undefined;
  readonly revision?:
    | {
        readonly default?: string | number | undefined;
        readonly revisions?: readonly { readonly name: string | number }[] | undefined;
      }
    | undefined;
}

const NO_REVISION: DefaultRevision = { overlays: [], notes: [] };

/** Returns no overlays if `named`, the user's overlays, already choose one of the board's revisions. */
export function defaultRevisionOf(path: string, named: readonly string[], files: Files): DefaultRevision {
  const folder = folderOf(path);
  const listing = files.list(folder) ?? [];
  if (!listing.includes(BOARD_FILE) || !listing.some((name) => name.endsWith(".overlay"))) return NO_REVISION;
  const stem = stemOf(path);
  const [board] = readBoardEntries(joinPath(folder, BOARD_FILE), files)
    .filter(({ name }) => name !== undefined && `${stem}_`.startsWith(`${name}_`))
    .sort((a, b) => (b.name?.length ?? 0) - (a.name?.length ?? 0));
  const revision = board?.revision?.default;
  if (!board || revision === undefined || !path.endsWith(".dts")) return NO_REVISION;

  const overlaysOf = (name: string | number): string[] =>
    targetNames(stem, board)
      .map((target) => `${target}_${String(name).replaceAll(".", "_")}.overlay`)
      .filter((file) => listing.includes(file));
  const ofAnyRevision = [revision, ...(board.revision?.revisions ?? []).map(({ name }) => name)].flatMap(overlaysOf);
  const applied = overlaysOf(revision);
  if (applied.length === 0 || named.some((overlay) => ofAnyRevision.includes(nameOf(overlay)))) return NO_REVISION;
  const message = `the board is read as its default revision ${revision}, with ${applied.join(" and ")}`;
  const remedy = "for another revision, pass that revision's overlay with --overlay";
  return { overlays: applied.map((name) => joinPath(folder, name)), notes: [{ severity: "note", message, remedy }] };
}

/** A board with one SoC may leave the SoC out of its files' names, so a target can have two spellings. */
function targetNames(stem: string, { name = "", socs = [] }: BoardEntry): string[] {
  const [soc] = socs;
  if (!soc || socs.length > 1) return [stem];
  const withSoc = `${name}_${soc.name}`;
  const hasSoc = `${stem}_`.startsWith(`${withSoc}_`);
  return [stem, hasSoc ? name + stem.slice(withSoc.length) : withSoc + stem.slice(name.length)];
}

function readBoardEntries(path: string, files: Files): readonly BoardEntry[] {
  const text = decodeText(files.read(path) ?? new Uint8Array());
  // Few boards have revisions, and the YAML library is slow to load.
  if (!text.includes("revision")) return [];
  const v = loadValibot();
  const label = v.union([v.string(), v.number()]);
  const entry = v.object({
    name: v.optional(v.string()),
    socs: v.optional(v.array(v.object({ name: v.string() }))),
    revision: v.optional(
      v.object({ default: v.optional(label), revisions: v.optional(v.array(v.object({ name: label }))) }),
    ),
  });
  const schema = v.object({ board: v.optional(entry), boards: v.optional(v.array(entry)) });
  const { board, boards = [] } = new YamlFile(new Source(path, text)).check(schema);
  return board ? [board] : boards;
}

/** Some of Zephyr's .dts files are only parts of a board. Returns the error for such a file, in place of `error`. */
export function explainBoardPart(path: string, error: InputError, files: Files): InputError | undefined {
  const folder = folderOf(path);
  const listing = files.list(folder) ?? [];
  if (!listing.includes(BOARD_FILE) || !path.endsWith(".dts")) return undefined;
  const textOf = (file: string): string => decodeText(files.read(file) ?? new Uint8Array());
  const includesIt = (name: string): boolean =>
    /\.dtsi?$/.test(name) && textOf(joinPath(folder, name)).includes(`#include "${nameOf(path)}"`);
  const includer = textOf(path).includes("/dts-v1/") ? undefined : listing.find(includesIt);
  if (includer === undefined) return undefined;
  const cause = `${nameOf(path)} is not a whole board: ${includer} includes it`;
  return new InputError(cause, "name the board's own .dts file", { place: error.diagnostic.place });
}
