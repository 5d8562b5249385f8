// The kinds of file that Downclock writes, and how an earlier file of each kind is recognised.

import { closeSync, openSync, readSync } from "node:fs";
import { type EditableKind, verifyChecksumLine, withoutChecksumLine } from "../common/checksum.js";
import { InputError } from "../common/diagnostic.js";
import { decodeText } from "../common/source.js";
import { isRecording } from "../workloads/traces/formats.js";
import { TextFile } from "../workloads/traces/text-file.js";

/** Enough for the start of any output, and for the whole of an overlay, a script or an image. */
const HEAD_BYTES = 8 << 20;

/** The start of the file that an output would replace. */
interface Existing {
  readonly bytes: Buffer;
  readonly text: string;
}

/** Returns why the existing file must be kept, as a phrase to follow its name, or undefined if it may be replaced. */
type Rule = (existing: Existing) => string | undefined;

function recognisedBy(noun: string, matches: (existing: Existing) => boolean): Rule {
  return (existing) => (matches(existing) ? undefined : `is not ${noun}`);
}

function startingWith(noun: string, start: RegExp): Rule {
  return recognisedBy(noun, ({ text }) => start.test(text));
}

/** A rule that protects edited files. The rule `otherwise` applies to a file with no checksum line of this kind. */
function unedited(kind: EditableKind, otherwise: Rule): Rule {
  return (existing) => {
    const found = verifyChecksumLine(existing.text);
    if (found?.kind !== kind) return otherwise(existing);
    return found.isEdited ? "has been edited since Downclock wrote it" : undefined;
  };
}

/** Release 0.1.0 wrote a title but no checksum. */
function unverifiable(noun: string, title: RegExp): Rule {
  return ({ text }) => (title.test(text) ? "has no checksum line, so it may have been edited" : `is not ${noun}`);
}

function isPage({ text }: Existing): boolean {
  return text.startsWith("<!doctype html>") && text.includes('<script id="page" type="application/gzip">');
}

function isPanel(existing: Existing): boolean {
  return isPage(existing) && /^<meta .*'wasm-unsafe-eval'/m.test(existing.text);
}

function isImage({ bytes }: Existing): boolean {
  const wasm = new Uint8Array(bytes);
  if (!WebAssembly.validate(wasm)) return false;
  return WebAssembly.Module.customSections(new WebAssembly.Module(wasm), "downclock").length > 0;
}

/** The exact layout that `stress` wrote in release 0.1.0, with no comment or key added. */
const STRESS_WORKLOAD =
  /^# downclock run .*\r?\nformat: 1\r?\nduration: \w+\r?\nseed: \d+\r?\n(?:(?:tasks:|faults:|actions:| {2}- [^#\r\n]*)\r?\n)*$/;

const RULES = {
  overlay: unedited(
    "overlay",
    unverifiable("an overlay that Downclock wrote", /^(?: \*|\/\*) .*\bdownclock (?:port|tune|ui)\./m),
  ),
  script: unedited("script", unverifiable("a script that downclock tune wrote", /^# Written by downclock tune\./)),
  "stress-workload": unedited("workload", startingWith("a workload that downclock stress wrote", STRESS_WORKLOAD)),
  shard: startingWith("a shard that downclock tune wrote", /^\{"kind":"downclock tune shard",/),
  image: recognisedBy("an image that downclock build wrote", isImage),
  report: recognisedBy("a report that Downclock wrote", (existing) => isPage(existing) && !isPanel(existing)),
  panel: recognisedBy("a panel that downclock ui wrote", isPanel),
  "run-csv": startingWith("a table that downclock run wrote", /^start_s,end_s,.*\bmissed_task,/),
  "compare-csv": startingWith("a table that downclock compare wrote", /^policy,.*\blower_bound_joules,/),
  "tune-csv": startingWith("a table that downclock tune wrote", /^policy,.*\bworst_lateness_us,(?:.*,)?role\b/),
  trace: startingWith(
    "a Perfetto trace that downclock run wrote",
    /^\{"displayTimeUnit":"ns","traceEvents":\[\s+\{"ph":"M",.*"args":\{"name":"Deadlines"\}/,
  ),
  "mmio-log": startingWith("a register log that downclock run wrote", /^ *\d+\.\d{9} [RW] 0x[\dA-F]{8} 0x[\dA-F]{8} /),
  decisions: startingWith("a decision log that downclock run wrote", /^\{"format":\d+,"kind":"decisions",/),
  sarif: startingWith(
    "a SARIF file that downclock check wrote",
    /^\{\s*"\$schema": "[^"]*",\s*"version": "2\.1\.0",\s*"runs": \[\s*\{\s*"tool": \{\s*"driver": \{\s*"name": "downclock",/,
  ),
  /** For outputs that cannot be regenerated, such as a recording, and for outputs that the user is meant to edit. */
  "replaces-nothing": () => "already exists",
} satisfies Record<string, Rule>;

/** "replaces-anything" is for `dt dump`, and for a caller that has already examined the existing file. */
export type OutputKind = keyof typeof RULES | "replaces-anything";

/**
 * Returns why an output of this kind must not replace the regular file at `path`, or undefined if it may.
 * `newText` is the output, if it is known yet.
 */
export function reasonToKeep(path: string, kind: OutputKind, newText?: string): string | undefined {
  if (kind === "replaces-anything") return undefined;
  const bytes = readHead(path);
  const text = decodeText(bytes);
  // Nothing is lost if the overlay only gains its checksum line.
  if (kind === "overlay" && newText !== undefined && withoutChecksumLine(text) === withoutChecksumLine(newText)) {
    return undefined;
  }
  const reason = RULES[kind]({ bytes, text });
  // Users may mistake --trace and --csv for input options, and pass their only copy of a recording.
  const isMistakenRecording =
    reason && (kind === "trace" || kind.endsWith("-csv")) && looksLikeRecording(path, { bytes, text });
  return isMistakenRecording ? "looks like a recording, which --workload would replay" : reason;
}

function looksLikeRecording(path: string, existing: Existing): boolean {
  if (Object.values(RULES).some((rule) => rule(existing) === undefined)) return false;
  try {
    return isRecording(new TextFile(path, [existing.bytes]));
  } catch (error) {
    // The file is a capture that needs converting, or a compressed one of which only the start was read.
    if (error instanceof InputError) return true;
    throw error;
  }
}

/** This bypasses `diskFiles`, which would make the file an input of the command. */
function readHead(path: string): Buffer {
  const descriptor = openSync(path, "r");
  try {
    const head = Buffer.allocUnsafe(HEAD_BYTES);
    return head.subarray(0, readSync(descriptor, head));
  } finally {
    closeSync(descriptor);
  }
}
