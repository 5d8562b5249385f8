// Tells a user's drivers from a user's policies, which the compiler's passes treat differently.

import * as as from "assemblyscript";
import type { SocFacts } from "./compiled.js";
import { POLICY_CLASS } from "./entry-source.js";
import { isUserSymbol } from "./paths.js";

export type SymbolTest = (name: string) => boolean;

/**
 * Returns a list for each of the user's files that the entry point imports as a SoC or a device driver. The list has
 * that file first, and then the user's files that it imports, directly or not.
 */
export function findDriverFiles({ sources }: as.Parser): string[][] {
  const byPath = new Map(sources.map((source) => [source.internalPath, source]));
  const importsOf = ({ statements }: as.Source): as.Source[] =>
    statements.flatMap((statement) => {
      if (!(statement instanceof as.ImportStatement || statement instanceof as.ExportStatement)) return [];
      const { internalPath } = statement;
      if (internalPath === null || !isUserSymbol(internalPath) || importsPolicy(statement)) return [];
      return byPath.get(internalPath) ?? byPath.get(`${internalPath}/index`) ?? [];
    });
  const drivers = sources.filter(({ sourceKind }) => sourceKind === as.SourceKind.UserEntry).flatMap(importsOf);
  return drivers.map((driver) => {
    const files = new Set([driver]);
    for (const file of files) for (const imported of importsOf(file)) files.add(imported);
    return [...files].map(({ internalPath }) => internalPath);
  });
}

function importsPolicy(statement: as.Statement): boolean {
  const declarations = statement instanceof as.ImportStatement ? statement.declarations : null;
  return declarations?.some(({ foreignName }) => foreignName.text === POLICY_CLASS) ?? false;
}

/** Returns a test for the user's functions that are in none of `driverFiles`. */
export function policySymbolTest(driverFiles: readonly string[]): SymbolTest {
  return (name) =>
    isUserSymbol(name) && !driverFiles.some((file) => name.startsWith(`${file}/`) || name === `start:${file}`);
}

/** Reads the facts from the functions that the compiler has kept, which are those that the image can reach. */
export function readSocFacts(functionNames: readonly string[]): SocFacts {
  return {
    isRegistered: functionNames.some((name) => name.includes("/assembly/soc/boot/registerSoc<")),
    hasHotplugDriver: functionNames.some((name) => name.endsWith("/assembly/pm/hotplug/HotplugDriver#constructor")),
  };
}
