// Writes a peripheral's registers as TypeScript, for the model. `createRegisters` takes what this writes.

import type { NamedValue, SvdField } from "./description.js";
import { bitsOf, type MergedPeripheral, type MergedRegister } from "./overlaps.js";
import { docComment, headerComment, hexLiteral, listOfNames, numberLiteral } from "./source-text.js";

export function modelSource(peripheral: MergedPeripheral, svdName: string): string {
  const { name, description, base, interrupts, registers, accessWidths, sharesWith } = peripheral;
  const sharing = sharesWith.length > 0 ? `Some of its registers are declared in ${listOfNames(sharesWith)}` : "";
  return [
    headerComment(svdName),
    "",
    ...docComment("", description, sharing),
    `export const ${name} = {`,
    `  name: "${name}",`,
    `  base: ${hexLiteral(base)},`,
    ...(interrupts.length > 0 ? [`  interrupts: ${recordOf(interrupts)},`] : []),
    ...(accessWidths ? [`  accessWidths: [${accessWidths.join(", ")}],`] : []),
    "  registers: {",
    ...registers.flatMap(registerLines),
    "  },",
    "} as const;",
    "",
  ].join("\n");
}

function registerLines({ name, description, offset, width, reset, fields, alternates }: MergedRegister): string[] {
  return [
    ...docComment("    ", description, alternates.length > 0 ? `Also stands for ${listOfNames(alternates)}` : ""),
    `    ${name}: {`,
    `      offset: ${hexLiteral(offset)},`,
    ...(width === 32 ? [] : [`      width: ${width},`]),
    "      fields: {",
    ...fields.flatMap((field) => [
      ...docComment("        ", field.description),
      `        ${field.name}: { ${propertiesOf(field, bitsOf(reset, field.high, field.low)).join(", ")} },`,
    ]),
    "      },",
    "    },",
  ];
}

function propertiesOf(field: SvdField, reset: number): string[] {
  const { high, low, access, writeEffect, readEffect, values, rejectsOtherValues } = field;
  return [
    `bits: [${high}, ${low}]`,
    access === "read-write" ? "" : `access: "${access}"`,
    reset === 0 ? "" : `reset: ${numberLiteral(reset)}`,
    writeEffect ? `writeEffect: "${writeEffect}"` : "",
    readEffect ? `readEffect: "${readEffect}"` : "",
    values.length > 0 ? `values: ${recordOf(values)}` : "",
    rejectsOtherValues ? "rejectsOtherValues: true" : "",
  ].filter((property) => property !== "");
}

function recordOf(values: readonly NamedValue[]): string {
  return `{ ${values.map(({ name, value }) => `${name}: ${numberLiteral(value)}`).join(", ")} }`;
}
