// Finds the two files of a Zephyr CTF trace: the stream, and the `metadata` beside it.

import { InputError } from "../../common/diagnostic.js";
import { type Files, folderOf, joinPath, nameOf, streamFile } from "../../common/files.js";
import { decodeText, Source } from "../../common/source.js";
import type { Recording } from "../recording.js";
import { magicOf, unpack } from "../traces/unpack.js";
import type { EventLog } from "./event-log.js";
import { METADATA_REMEDY, readMetadata } from "./metadata.js";
import { recordingOf } from "./recording.js";
import { readStream } from "./stream.js";

export const METADATA_NAME = "metadata";
/** The name that Zephyr's tools give a stream. */
export const STREAM_NAME = "channel0_0";
const USUAL_STREAM = /^channel\d+_\d+/;
const METADATA_START = /^\s*\/\* CTF \d/;

/** Returns undefined if `path` is neither a trace's folder, nor its stream, nor its metadata. */
export function readCtf(path: string, files: Files): Recording | undefined {
  const stream = findStream(path, files);
  if (stream === undefined) return undefined;
  const log = readLog(stream, files);
  return log && recordingOf(stream, log);
}

/** Returns the events of the trace that `path` names. */
export function readCtfEvents(path: string, files: Files): EventLog | undefined {
  const stream = findStream(path, files);
  return stream === undefined ? undefined : readLog(stream, files);
}

function findStream(path: string, files: Files): string | undefined {
  const names = files.list(path);
  if (names) return streamIn(path, names, files);
  const folder = folderOf(path);
  if (nameOf(path) === METADATA_NAME && isMetadata(path, files))
    return streamIn(folder, files.list(folder) ?? [], files);
  if (USUAL_STREAM.test(nameOf(path)) && !/\.\w+$/.test(path.replace(/\.(?:gz|bin)$/, ""))) return path;
  return isMetadata(joinPath(folder, METADATA_NAME), files) && isBinary(path, files) ? path : undefined;
}

function streamIn(folder: string, names: readonly string[], files: Files): string | undefined {
  const usual = names.filter((name) => USUAL_STREAM.test(name));
  if (usual.length === 0 && !names.includes(METADATA_NAME)) return undefined;
  const others = names.filter((name) => name !== METADATA_NAME && !name.startsWith("."));
  const streams = (usual.length > 0 ? usual : others).filter((name) => isBinary(joinPath(folder, name), files));
  const [first = usual[0]] = streams;
  if (first === undefined) {
    throw new InputError(
      `${folder} has CTF metadata, but no stream`,
      `copy the captured stream there, as ${STREAM_NAME}`,
    );
  }
  if (streams.length <= 1) return joinPath(folder, first);
  throw new InputError(
    `${folder} has several streams: ${streams.join(", ")}`,
    `name one, like ${joinPath(folder, first)}`,
  );
}

function isMetadata(path: string, files: Files): boolean {
  return streamFile(files, path, (chunks) => METADATA_START.test(decodeText(unpack(path, chunks).head))) === true;
}

/** No text has four zeros in a row, even in UTF-16. A stream pads its threads' names with them. */
function isBinary(path: string, files: Files): boolean {
  return streamFile(files, path, (chunks) => magicOf(unpack(path, chunks).head).includes("\0\0\0\0")) === true;
}

function readLog(stream: string, files: Files): EventLog | undefined {
  return streamFile(files, stream, (chunks) => {
    const path = joinPath(folderOf(stream), METADATA_NAME);
    const bytes = files.read(path);
    if (!bytes) throw new InputError(`the CTF stream ${stream} has no file "metadata" beside it`, METADATA_REMEDY);
    return readStream(stream, unpack(stream, chunks).all, readMetadata(new Source(path, decodeText(bytes))));
  });
}
