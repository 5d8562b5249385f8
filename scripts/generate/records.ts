// Generates the AssemblyScript classes through which the firmware reads the boot table.

import { posix } from "node:path";
import { SOCS } from "../../boards/index.js";
import { BOARD, DECISION, REQUEST, type RecordSchema, withNestedSchemas } from "../../host/board/records.js";
import type { GeneratedFile } from "./generator.js";

function firmwareClass({ name, fields }: RecordSchema): string {
  const entries = Object.entries(fields);
  const members = entries.map(([field, type]) =>
    typeof type === "string" ? `  ${field}: ${type} = 0;\n` : `  private ${field}Offset: u32 = 0;\n`,
  );
  const lists = entries.map(([field, type]) =>
    typeof type === "string"
      ? ""
      : `\n  get ${field}(): RecordList<${type.name}> {\n` +
        `    return listAt<${type.name}>(changetype<usize>(this), this.${field}Offset);\n  }\n`,
  );
  const body = entries.length > 0 ? `\n${members.join("")}${lists.join("")}` : "";
  return `@unmanaged\nexport class ${name} {${body}}\n`;
}

/** `path` is under assembly/. `origin` is where the schemas are written. */
function classFile(path: string, origin: string, roots: readonly RecordSchema[]): GeneratedFile {
  const schemas = [...new Set(roots.flatMap(withNestedSchemas))];
  const listModule = path.startsWith("drivers/") ? "driver" : "kernel/record_list";
  const specifier = posix.relative(posix.dirname(path), listModule).replace(/^\w/, "./$&");
  const sections = [
    `// Generated from ${origin} by \`npm run generate\`.\n`,
    ...(schemas.length > roots.length ? [`import { listAt, RecordList } from "${specifier}";\n`] : []),
    ...schemas.map(firmwareClass),
  ];
  return { path: `assembly/${path}`, text: sections.join("\n") };
}

export function generate(): GeneratedFile[] {
  // Several SoCs may share one record.
  const socSchemas = new Map(SOCS.map(({ config }) => [config.classFile, config.schema]));
  return [
    classFile("kernel/records.ts", "host/board/records.ts", [BOARD, DECISION, REQUEST]),
    ...[...socSchemas].map(([path, schema]) => classFile(path, "the SoC's records.ts under boards/", [schema])),
  ];
}
