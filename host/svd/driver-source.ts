// Writes a peripheral's registers as AssemblyScript, for the driver.

import type { SvdField, SvdPeripheral } from "./description.js";
import { NameScope } from "./names.js";
import { docComment, headerComment, hexLiteral, numberLiteral } from "./source-text.js";

const WRITE_NOTES = {
  oneToSet: "Writing 1 sets a bit",
  oneToToggle: "Writing 1 toggles a bit",
  zeroToClear: "Writing 0 clears a bit",
  zeroToSet: "Writing 0 sets a bit",
  zeroToToggle: "Writing 0 toggles a bit",
  clear: "Any write clears it",
  set: "Any write sets it",
};

const ACCESS_NOTES = {
  "read-write": "",
  "read-only": "Read-only",
  "write-only": "Write-only",
  "write-1-to-clear": "Writing 1 clears a bit: use acknowledge()",
};

/** Each member is `@lazy`, so the compiler leaves out those that the driver does not use. */
export function driverSource(
  { name, description, base, interrupts, registers }: SvdPeripheral,
  svdName: string,
): string {
  const scope = new NameScope();
  // A register keeps its name, even where a field of another register would have the same one.
  for (const register of registers) scope.claim(register.name);
  const imports = new Set<string>();
  const member = (key: string, type: string, value: string, ...notes: string[]): string[] => {
    if (type !== "u32") imports.add(type);
    return [...docComment("  ", ...notes), `  @lazy static readonly ${key}: ${type} = ${value};`];
  };

  const lines = interrupts.flatMap((line) => member(scope.claim(`${line.name}_IRQ`), "u32", String(line.value)));
  for (const register of registers) {
    const suffix = register.width === 32 ? "" : register.width;
    const creation = `new Register${suffix}(${hexLiteral(base + register.offset)})`;
    if (lines.length > 0) lines.push("");
    lines.push(...member(register.name, `Register${suffix}`, creation, register.description));
    for (const field of register.fields) {
      const key = scope.claim(`${register.name}_${field.name}`);
      const bits = field.high === field.low ? `bit(${field.low})` : `field(${field.high}, ${field.low})`;
      lines.push(...member(key, `Field${suffix}`, `${name}.${register.name}.${bits}`, ...notesOn(field)));
      for (const { name: meaning, value, description } of field.values) {
        lines.push(...member(scope.claim(`${key}_${meaning}`), "u32", numberLiteral(value), description));
      }
    }
  }
  return [
    headerComment(svdName),
    "",
    `import { ${[...imports].sort().join(", ")} } from "downclock/assembly/driver";`,
    "",
    ...docComment("", description),
    `export class ${name} {`,
    ...lines,
    "}",
    "",
  ].join("\n");
}

function notesOn({ description, access, writeEffect, readEffect }: SvdField): string[] {
  return [
    description,
    ACCESS_NOTES[access],
    writeEffect ? WRITE_NOTES[writeEffect] : "",
    readEffect ? `A read ${readEffect}s it` : "",
  ];
}
