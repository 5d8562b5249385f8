import { blaming, InputError } from "../common/diagnostic.js";
import { type Files, folderOf, joinPath, missingFile, nameOf, streamFile } from "../common/files.js";
import { Source } from "../common/source.js";
import { BUILT_IN_WORKLOADS } from "./built-in.js";
import type { Recording } from "./recording.js";
import { readScenario, Scenario } from "./scenario.js";
import { readRecording } from "./traces/formats.js";
import { TextFile } from "./traces/text-file.js";
import type { Workload } from "./workload.js";

/** Another program's workload format, small enough to be read whole. */
interface ForeignFormat {
  recognises(text: string): boolean;
  read(name: string, source: Source): Workload;
}

const FOREIGN_FORMATS: readonly ForeignFormat[] = [];

/** A built-in name, or a file, whose format is told by its content. */
export function openWorkload(nameOrPath: string, files: Files): Workload {
  const builtIn = BUILT_IN_WORKLOADS.find(({ name }) => name === nameOrPath);
  if (builtIn) return builtIn;

  const names = BUILT_IN_WORKLOADS.map(({ name }) => name);
  const argument = { option: "workload", text: nameOrPath };
  const name = nameOf(nameOrPath);
  const content = blaming({ argument }, () =>
    withText(nameOrPath, files, "workload", names, (file) => readRecording(file) ?? file.whole()),
  );
  if (!(content instanceof Source)) return new Scenario(name, { recording: content });
  const foreign = FOREIGN_FORMATS.find((format) => format.recognises(content.text));
  if (foreign) return foreign.read(name, content);
  return readScenario(name, content, (path) => openRecording(joinPath(folderOf(nameOrPath), path), files));
}

function openRecording(path: string, files: Files): Recording {
  return withText(path, files, "trace", [], (file) => {
    const recording = readRecording(file);
    if (recording) return recording;
    throw new InputError(`${path} is not a recording`, "name ftrace text, a systrace page, a CSV or a .load file");
  });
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
