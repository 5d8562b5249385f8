import { blaming, InputError } from "../common/diagnostic.js";
import { type Files, folderOf, joinPath, missingFile, nameOf } from "../common/files.js";
import { decodeText, Source } from "../common/source.js";
import { BUILT_IN_WORKLOADS } from "./built-in.js";
import { isLoadRecording, readLoadRecording } from "./loadrec.js";
import type { Recording } from "./recording.js";
import { readScenario, Scenario } from "./scenario.js";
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
  const source = blaming({ argument }, () => openText(nameOrPath, files, "workload", names));
  const name = nameOf(nameOrPath);
  if (isLoadRecording(source.text)) return new Scenario(name, { recording: readLoadRecording(source) });
  const foreign = FOREIGN_FORMATS.find((format) => format.recognises(source.text));
  if (foreign) return foreign.read(name, source);
  return readScenario(name, source, (path) => openRecording(joinPath(folderOf(nameOrPath), path), files));
}

function openRecording(path: string, files: Files): Recording {
  const source = openText(path, files, "trace");
  if (isLoadRecording(source.text)) return readLoadRecording(source);
  throw new InputError(`${path} is not a recording`, "name a powerd++ .load file");
}

function openText(path: string, files: Files, noun: string, builtIn: string[] = []): Source {
  const bytes = files.read(path);
  if (!bytes) throw missingFile(files, path, noun, builtIn);
  const text = decodeText(bytes);
  if (text.includes("\0")) throw new InputError(`${path} is not text`, "give a YAML workload or a .load recording");
  return new Source(path, text);
}
