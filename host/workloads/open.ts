import { InputError, type Origin, withOrigin } from "../common/diagnostic.js";
import { type Files, folderOf, joinPath, missingFile, nameOf, streamFile } from "../common/files.js";
import { Source } from "../common/source.js";
import { BUILT_IN_WORKLOADS } from "./built-in.js";
import { readCtf } from "./ctf/open.js";
import type { Recording } from "./recording.js";
import type { Program } from "./rt-app/program.js";
import { readProgram } from "./rt-app/read.js";
import { isRtApp, RtAppWorkload } from "./rt-app/workload.js";
import { readScenario, Scenario } from "./scenario.js";
import { readRecording } from "./traces/formats.js";
import { TextFile } from "./traces/text-file.js";
import type { Workload } from "./workload.js";

const MAX_BASES = 100;

/** What a file holds: a recording, an rt-app program, or the text of a Downclock workload file. */
export type Content = Recording | Program | Source;

/** Contents by resolved path. A file that is in the map is not read, and one that is read is added. */
export type ParsedFiles = Map<string, Content>;

/** Opens a built-in workload by name, or a file. A file's format is detected from its content. */
export function openWorkload(nameOrPath: string, files: Files, parsed: ParsedFiles = new Map()): Workload {
  const argument = { option: "workload", text: nameOrPath };
  return builtInNamed(nameOrPath) ?? openFile(nameOrPath, files, parsed, { argument }, 0);
}

const builtInNamed = (text: string): Workload | undefined => BUILT_IN_WORKLOADS.find(({ name }) => name === text);

/** `depth` is the number of `base` references that were followed to reach this file. */
function openFile(path: string, files: Files, parsed: ParsedFiles, origin: Origin, depth: number): Workload {
  if (depth > MAX_BASES)
    throw new InputError(
      `the chain of base workloads is circular, or longer than ${MAX_BASES}`,
      "end the chain at a workload with no base",
    );
  const names = BUILT_IN_WORKLOADS.map(({ name }) => name);
  const name = nameOf(files.resolve(path));
  const content = withOrigin(origin, () => contentOf(path, files, parsed, "workload", names));
  if ("threads" in content) return new RtAppWorkload(name, content);
  if (!(content instanceof Source)) return new Scenario(name, { recording: content });
  const resolveRelative = (other: string): string => joinPath(folderOf(path), other);
  return readScenario(
    name,
    content,
    (trace) => openTrace(resolveRelative(trace), files, parsed),
    (base) => builtInNamed(base) ?? openFile(resolveRelative(base), files, parsed, {}, depth + 1),
  );
}

function openTrace(path: string, files: Files, parsed: ParsedFiles): Recording | Workload {
  const content = contentOf(path, files, parsed, "trace", []);
  if ("threads" in content) return new RtAppWorkload(nameOf(path), content);
  if (!(content instanceof Source)) return content;
  throw new InputError(
    `${path} is not a recording`,
    "name ftrace text, a systrace page, a CTF trace, a load table, a .load file or rt-app JSON",
  );
}

/** A comment in an rt-app file may look like the heading of a recording. */
function readContent(file: TextFile): Content {
  const content = (isRtApp(file.head) ? undefined : readRecording(file)) ?? file.whole();
  return content instanceof Source && isRtApp(content.text) ? readProgram(content) : content;
}

function contentOf(path: string, files: Files, parsed: ParsedFiles, noun: string, builtIn: readonly string[]): Content {
  const key = files.resolve(path);
  const content =
    parsed.get(key) ??
    readCtf(path, files) ??
    streamFile(files, path, (chunks) => readContent(new TextFile(path, chunks)));
  if (!content) throw missingFile(files, path, noun, builtIn);
  parsed.set(key, content);
  return content;
}
