import type { Recording } from "../recording.js";
import { isCsv, readCsv } from "./csv.js";
import { isFtrace, readFtrace } from "./ftrace.js";
import { isLoadRecording, readLoadRecording } from "./loadrec.js";
import { isWebPage, readSystracePage } from "./systrace.js";
import type { TextFile } from "./text-file.js";

/** The most particular first. */
const FORMATS = [
  { recognises: isWebPage, read: readSystracePage },
  { recognises: isLoadRecording, read: readLoadRecording },
  { recognises: isFtrace, read: readFtrace },
  { recognises: isCsv, read: readCsv },
];

export function isRecording({ head }: TextFile): boolean {
  return FORMATS.some(({ recognises }) => recognises(head));
}

/** Undefined, with the file unread, if it does not begin as any recording does. */
export function readRecording(file: TextFile): Recording | undefined {
  return FORMATS.find(({ recognises }) => recognises(file.head))?.read(file);
}
