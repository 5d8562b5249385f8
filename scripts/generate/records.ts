// Generates the AssemblyScript classes through which the firmware reads the boot table.

import { posix } from "node:path";
import { SOCS } from "../../boards/index.js";
import { BOARD, DECISION, REQUEST, type RecordSchema } from "../../host/board/records.js";
import { recordClassesOf } from "../../host/toolchain/record-classes.js";
import type { GeneratedFile } from "./generator.js";

/** `path` is under assembly/. `origin` is where the schemas are written. */
function classFile(path: string, origin: string, roots: readonly RecordSchema[]): GeneratedFile {
  const listModule = path.startsWith("drivers/") ? "driver" : "kernel/record_list";
  const specifier = posix.relative(posix.dirname(path), listModule).replace(/^\w/, "./$&");
  const heading = `// Generated from ${origin} by \`npm run generate\`.`;
  return { path: `assembly/${path}`, text: `${heading}\n\n${recordClassesOf(roots, specifier)}` };
}

export function generate(): GeneratedFile[] {
  // Several SoCs may share one record.
  const socSchemas = new Map(
    SOCS.flatMap(({ config }) => (config.classFile ? [[config.classFile, config.schema]] : [])),
  );
  return [
    classFile("kernel/records.ts", "host/board/records.ts", [BOARD, DECISION, REQUEST]),
    ...[...socSchemas].map(([path, schema]) => classFile(path, "the SoC's records.ts under boards/", [schema])),
  ];
}
