// An Android boot image holds one DTB for each board that it supports, one after another.

import { InputError } from "../../common/diagnostic.js";
import { bytesOf, readCell } from "../draft/value.js";
import { decodeStrings } from "../text/encoding.js";
import { type LoadedFile, wholeFile } from "../text/loader.js";
import { HEADER, HEADER_BYTES, MAGIC } from "./format.js";
import { readDtb } from "./read.js";

const MAGIC_FIRST_BYTE = MAGIC >>> 24;
const MAX_LISTED_TREES = 50;

/** Splits a file into its DTBs, which may have padding between them. A file that is not a DTB is returned whole. */
function treesIn(file: LoadedFile): LoadedFile[] {
  const { bytes } = file;
  if (readCell(bytes) !== MAGIC) return [file];
  const trees: LoadedFile[] = [];
  for (let start = 0; start >= 0; ) {
    const isTree = readCell(bytes, start) === MAGIC;
    const size = isTree ? Math.max(HEADER_BYTES, readCell(bytes, start + HEADER.totalSize)) : 1;
    if (isTree) trees.push({ ...file, bytes: bytes.subarray(start, start + size) });
    start = bytes.indexOf(MAGIC_FIRST_BYTE, start + size);
  }
  return trees;
}

/** Returns tree number `wanted`, counted from 1. `wanted` is required if the file has several trees. */
export function chooseTree(file: LoadedFile, wanted: number | string | undefined): LoadedFile {
  const trees = treesIn(file);
  if (wanted === undefined && trees.length === 1) return file;
  const chosen = /^\d+$/.test(String(wanted)) ? trees[Number(wanted) - 1] : undefined;
  if (chosen) return chosen;
  const origin = wanted === undefined ? {} : { argument: { option: "tree", text: String(wanted) } };
  if (trees.length === 1) throw new InputError(`${file.path} holds only one tree`, "leave --tree out", origin);
  const choices = trees.slice(0, MAX_LISTED_TREES).map((tree, index) => `--tree ${index + 1}  ${modelOf(tree)}`);
  const remedy = `choose your board's with --tree, from 1 to ${trees.length}`;
  throw new InputError(`${file.path} holds ${trees.length} trees`, remedy, origin, choices.join("\n"));
}

export function rejectMultipleOverlays(file: LoadedFile): void {
  const { length } = treesIn(file);
  if (length === 1) return;
  throw wholeFile(file.path).error(
    `this overlay file holds ${length} trees`,
    `take out your board's with downclock dt dump ${file.path} --tree N -o one.dtbo, and pass that`,
  );
}

function modelOf(tree: LoadedFile): string {
  try {
    const { root } = readDtb(tree);
    const { parts = [] } = root.property("model") ?? root.property("compatible") ?? {};
    return decodeStrings(bytesOf(parts))[0] ?? "(no model)";
  } catch (error) {
    if (error instanceof InputError) return "(damaged)";
    throw error;
  }
}
