import { blaming, InputError, type Origin } from "../common/diagnostic.js";
import { type Files, folderOf, joinPath, missingFile, nameOf, streamFile } from "../common/files.js";
import { Source } from "../common/source.js";
import { BUILT_IN_WORKLOADS } from "./built-in.js";
import type { Recording } from "./recording.js";
import { isRtApp, readRtApp } from "./rt-app/workload.js";
import { readScenario, Scenario } from "./scenario.js";
import { readRecording } from "./traces/formats.js";
import { TextFile } from "./traces/text-file.js";
import type { Workload } from "./workload.js";

const MOST_BASES = 100;

/** A built-in name, or a file, whose format is told by its content. */
export function openWorkload(nameOrPath: string, files: Files): Workload {
  const argument = { option: "workload", text: nameOrPath };
  return builtInNamed(nameOrPath) ?? openFile(nameOrPath, files, { argument }, 0);
}

const builtInNamed = (text: string): Workload | undefined => BUILT_IN_WORKLOADS.find(({ name }) => name === text);

/** `depth` counts the files whose base it is. */
function openFile(path: string, files: Files, origin: Origin, depth: number): Workload {
  if (depth > MOST_BASES) throw new InputError("the bases go round in a circle", "end them at a workload with no base");
  const names = BUILT_IN_WORKLOADS.map(({ name }) => name);
  const name = nameOf(path);
  const content = blaming(origin, () => withText(path, files, "workload", names, readContent));
  if (!(content instanceof Source)) return new Scenario(name, { recording: content });
  if (isRtApp(content.text)) return readRtApp(name, content);
  const beside = (other: string): string => joinPath(folderOf(path), other);
  return readScenario(
    name,
    content,
    (trace) => openTrace(beside(trace), files),
    (base) => builtInNamed(base) ?? openFile(beside(base), files, {}, depth + 1),
  );
}

function openTrace(path: string, files: Files): Recording | Workload {
  const content = withText(path, files, "trace", [], readContent);
  if (!(content instanceof Source)) return content;
  if (isRtApp(content.text)) return readRtApp(nameOf(path), content);
  throw new InputError(
    `${path} is not a recording`,
    "name ftrace text, a systrace page, a load table, a .load file or rt-app JSON",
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
