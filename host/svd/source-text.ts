// The parts of generated code that the driver's and the model's files share.

const MAX_LISTED_NAMES = 8;

/** Runs of invisible characters. A lone space is skipped, because replacing each one is slow in a large file. */
const INVISIBLE = /(?! [!-~])[\p{C}\p{Z}]+/gu;

/** Makes text from the SVD file safe in a comment: it cannot end the comment, hide text, or give a tool a directive. */
export function commentText(text: string): string {
  return text.replace(INVISIBLE, " ").replaceAll("*/", "* /").replaceAll("@", "(at)").trim();
}

/** Returns a doc comment of the sentences that are not empty, or no line if all are. */
export function docComment(indent: string, ...sentences: string[]): string[] {
  const stated = sentences.map(commentText).filter((sentence) => sentence !== "");
  const text = stated.map((sentence) => (/[.…]$/.test(sentence) ? sentence : `${sentence}.`)).join(" ");
  return text === "" ? [] : [`${indent}/** ${text} */`];
}

export function headerComment(svdName: string): string {
  return `// Written by \`downclock new soc\` from ${commentText(svdName)}.`;
}

export function listOfNames(names: readonly string[]): string {
  return names.slice(0, MAX_LISTED_NAMES).join(", ") + (names.length > MAX_LISTED_NAMES ? ", …" : "");
}

/** As in 0x4000_1000. */
export function hexLiteral(value: number): string {
  return `0x${value.toString(16).replace(/\B(?=(.{4})+$)/g, "_")}`;
}

export function numberLiteral(value: number): string {
  return value < 256 ? String(value) : hexLiteral(value);
}
