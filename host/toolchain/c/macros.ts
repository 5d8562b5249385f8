// Writes named constants as C macros. The names may be the user's, so they are made safe and unique here.

import { comment, commentText, snakeCase } from "./text.js";

export interface Constant {
  /** The words of the macro's name, after DOWNCLOCK_. They may hold any text. */
  readonly words: readonly string[];
  readonly value: number | string;
  /** Any text. */
  readonly note?: string | undefined;
}

export interface ConstantGroup {
  /** This is not escaped, so it must not come from the user. */
  readonly heading: string;
  readonly constants: readonly Constant[];
}

function plainNameOf({ words }: Constant): string {
  const parts = words.map(
    (word) =>
      snakeCase(word)
        .match(/[a-z\d]+/g)
        ?.join("_") ?? "unnamed",
  );
  return ["downclock", ...parts].join("_").toUpperCase();
}

/**
 * Gives each constant a name that is not in `reserved`. If several have the same plain name, each gets a number and
 * none keeps that name: a program that uses it then fails to compile, and cannot get the wrong constant.
 */
function assignNames(constants: readonly Constant[], reserved: ReadonlySet<string>): Map<Constant, string> {
  const byPlainName = new Map<string, Constant[]>();
  for (const constant of constants) {
    const name = plainNameOf(constant);
    byPlainName.set(name, [...(byPlainName.get(name) ?? []), constant]);
  }
  const taken = new Set([...reserved, ...byPlainName.keys()]);
  const names = new Map<Constant, string>();
  for (const [plainName, sharing] of byPlainName) {
    const needsNumber = sharing.length > 1 || reserved.has(plainName);
    let number = 1;
    for (const constant of sharing) {
      while (taken.has(`${plainName}_${number}`)) number++;
      const name = needsNumber ? `${plainName}_${number}` : plainName;
      taken.add(name);
      names.set(constant, name);
    }
  }
  return names;
}

/** Returns the definitions, under each group's heading. They take none of the names that `otherCode` defines. */
export function macrosOf(groups: readonly ConstantGroup[], otherCode: string): string {
  const reserved = new Set(otherCode.match(/\bDOWNCLOCK_\w+(?= =)|(?<=#define )DOWNCLOCK_\w+/g));
  const names = assignNames(
    groups.flatMap(({ constants }) => constants),
    reserved,
  );
  const define = (constant: Constant): string => {
    const { words, value, note } = constant;
    const name = names.get(constant);
    // A numbered name no longer shows which of the user's names it stands for.
    const source = name === plainNameOf(constant) ? undefined : `"${words.slice(1).join(" ")}"`;
    const remark = [source, note].filter(Boolean).join(": ");
    const text = typeof value === "number" && value < 0 ? `(${value})` : value;
    return `#define ${name} ${text}${remark ? ` /* ${commentText(remark)} */` : ""}`;
  };
  return groups
    .filter(({ constants }) => constants.length > 0)
    .map(({ heading, constants }) => [...comment([heading]), ...constants.map(define)].join("\n"))
    .join("\n\n");
}
