import { blaming, InputError } from "../common/diagnostic.js";
import { type Files, folderOf, joinPath, missingFile, nameOf, streamFile } from "../common/files.js";
import { Source } from "../common/source.js";
import { BUILT_IN_WORKLOADS } from "./built-in.js";
import type { Recording } from "./recording.js";
import { isRtApp, readRtApp } from "./rt-app/workload.js";
import { readScenario, Scenario } from "./scenario.js";
import { readRecording } from "./traces/formats.js";
import { TextFile } from "./traces/text-file.js";
import type { Workload } from "./workload.js";

/** A built-in name, or a file, whose format is told by its content. */
export function openWorkload(nameOrPath: string, files: Files): Workload {
  const builtIn = BUILT_IN_WORKLOADS.find(({ name }) => name === nameOrPath);
  if (builtIn) return builtIn;

  const names = BUILT_IN_WORKLOADS.map(({ name }) => name);
  const argument = { option: "workload", text: nameOrPath };
  const name = nameOf(nameOrPath);
  const content = blaming({ argument }, () => withText(nameOrPath, files, "workload", names, readContent));
  if (!(content instanceof Source)) return new Scenario(name, { recording: content });
  if (isRtApp(content.text)) return readRtApp(name, content);
  return readScenario(name, content, (path) => openTrace(joinPath(folderOf(nameOrPath), path), files));
}

function openTrace(path: string, files: Files): Recording | Workload {
  const content = withText(path, files, "trace", [], readContent);
  if (!(content instanceof Source)) return content;
  if (isRtApp(content.text)) return readRtApp(nameOf(path), content);
  throw new InputError(
    `${path} is not a recording`,
    "name ftrace text, a systrace page, a CSV, a .load file or rt-app JSON",
  );
}

/** A comment in an rt-app file may look like the heading of a recording. */
function readContent(file: TextFile): Recording | Source {
  return (isRtApp(file.head) ? undefined : readRecording(file)) ?? file.whole();
}

function withText<Result>(
  path: string,
  files: Files,
  noun: string,
  builtIn: readonly string[],
  use: (file: TextFile) => Result,
): Result {
  const result = streamFile(files, path, (chunks) => use(new TextFile(path, chunks)));
  if (result === undefined) throw missingFile(files, path, noun, builtIn);
  return result;
}
