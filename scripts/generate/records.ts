// Generates the AssemblyScript classes through which the firmware reads the boot table.

import { RECORDS, type RecordSchema } from "../../host/board/records.js";
import type { GeneratedFile } from "./generator.js";

function firmwareClass({ name, fields }: RecordSchema): string {
  const entries = Object.entries(fields);
  const members = entries.map(([field, type]) =>
    typeof type === "string" ? `  ${field}: ${type} = 0;\n` : `  private ${field}Distance: u32 = 0;\n`,
  );
  const lists = entries.map(([field, type]) =>
    typeof type === "string"
      ? ""
      : `\n  get ${field}(): RecordList<${type.name}> {\n` +
        `    return listAt<${type.name}>(changetype<usize>(this), this.${field}Distance);\n  }\n`,
  );
  return `@unmanaged\nexport class ${name} {\n${members.join("")}${lists.join("")}}\n`;
}

export function generate(): GeneratedFile[] {
  const heading =
    "// Generated from host/board/records.ts by `npm run generate`.\n\n" +
    'import { listAt, RecordList } from "./record_list";\n';
  return [{ path: "assembly/kernel/records.ts", text: [heading, ...RECORDS.map(firmwareClass)].join("\n") }];
}
