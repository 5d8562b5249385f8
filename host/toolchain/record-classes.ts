// Writes the AssemblyScript classes through which the firmware reads the boot table.

import { type RecordSchema, withNestedSchemas } from "../board/records.js";

/** Returns a file with a class for each of `roots`, and for each record in them. `listModule` exports RecordList. */
export function recordClassesOf(roots: readonly RecordSchema[], listModule: string): string {
  const schemas = [...new Set(roots.flatMap(withNestedSchemas))];
  const imports = schemas.length > roots.length ? [`import { listAt, RecordList } from "${listModule}";\n`] : [];
  return [...imports, ...schemas.map(firmwareClass)].join("\n");
}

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
