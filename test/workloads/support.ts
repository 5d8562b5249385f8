import { diskFiles } from "../../host/node/files.js";
import { openWorkload } from "../../host/workloads/open.js";
import type { Recording } from "../../host/workloads/recording.js";
import { readRecording } from "../../host/workloads/traces/formats.js";
import { TextFile } from "../../host/workloads/traces/text-file.js";
import { memoryFiles } from "../support/files.js";

export const open = (content: string | Uint8Array) => openWorkload("x", memoryFiles({ x: content }));

export const recordingAt = (path: string) =>
  diskFiles.stream?.(path, (chunks) => readRecording(new TextFile(path, chunks))) as Recording;
