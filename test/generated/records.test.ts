import { expect, test } from "vitest";
import { RECORDS, type RecordSchema } from "../../host/board/records.js";

function firmwareClass({ name, fields }: RecordSchema) {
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

test("the firmware's records are those of the host's schema", async () => {
  const heading =
    "// Generated from host/board/records.ts by `npm run generate`.\n\n" +
    'import { listAt, RecordList } from "./record_list";\n';
  await expect([heading, ...RECORDS.map(firmwareClass)].join("\n")).toMatchFileSnapshot(
    "../../assembly/kernel/records.ts",
  );
});
