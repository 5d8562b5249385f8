// The compiler names each file by a path under one base folder. These functions map between such names and real files.

import { diskFiles } from "../node/files.js";
import { packageRoot } from "../node/package.js";

export const ENTRY = "downclock-entry.ts";

const OUTSIDE = "outside/";
const PACKAGE_FILE = /^(?:~lib\/|(?:.*\/)?node_modules\/)downclock\/(assembly\b.*)/;

/**
 * The compiler does not escape a path in its source map, so a quote, a tab or a newline is percent-encoded. So are the
 * marks that set off a method and its type arguments in a function's name, which begins with the path.
 */
const TO_ENCODE = /["\t\n\r#<>]|%(?=2[235]|0[9AD]|3[CE])/g;
const ENCODED = /%(?:2[235]|0[9AD]|3[CE])/g;

/** Returns the import specifier with which an entry point imports the file at `path`. */
export function importPathOf(path: string): string {
  const encoded = diskFiles.resolve(path).replace(TO_ENCODE, encodeURIComponent);
  return `./${OUTSIDE}${encoded.replace(/^\//, "").replace(/\.ts$/, "")}`;
}

/** Whether the compiler's name for a file, or for a function, is one of the user's. */
export function isUserSymbol(name: string): boolean {
  return name.startsWith(OUTSIDE) || name.startsWith(`start:${OUTSIDE}`);
}

/** `downclock/assembly` always means this package, whatever its folder is called and whether or not it is installed. */
export function realPathOf(name: string): string {
  const path = name.replaceAll("\\", "/");
  const [, own] = PACKAGE_FILE.exec(path) ?? [];
  if (own !== undefined) return `${packageRoot}/${own}`;
  if (!path.startsWith(OUTSIDE)) return path;
  const outside = path.slice(OUTSIDE.length).replace(ENCODED, decodeURIComponent);
  return /^[A-Za-z]:/.test(outside) ? outside : `/${outside}`;
}

/**
 * Returns the path to show. Downclock's files are named as in the prebuilt images. A user's file is relative to the
 * working folder if it is inside that folder.
 */
export function displayPathOf(name: string): string {
  return PACKAGE_FILE.exec(name)?.[1] ?? realPathOf(name).replace(`${diskFiles.resolve(".")}/`, "");
}

/** Strips the file paths that the compiler puts in the names of a function and its type arguments. */
export function shortNameOf(name: string): string {
  return name.replace(/[^<>]*\//g, "").replace(/@.*/, "");
}
