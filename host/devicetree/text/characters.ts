// Both lexers look at every character of a board, so the common classes come from a table rather than from patterns.

export const LETTER = 1;
export const DIGIT = 2;
export const BLANK = 4;
export const NEWLINE = 8;
/** Punctuation that is never part of a longer token. */
export const SINGLE_PUNCTUATOR = 16;

const PATTERNS = [
  [LETTER, /[A-Za-z_]/],
  [DIGIT, /\d/],
  [BLANK, /[ \t\r\f\v]/],
  [NEWLINE, /\n/],
  [SINGLE_PUNCTUATOR, /[;,(){}[\]@:?~]/],
] as const;

const CLASSES = Uint8Array.from({ length: 128 }, (_, code) => {
  return PATTERNS.find(([, pattern]) => pattern.test(String.fromCharCode(code)))?.[0] ?? 0;
});

/** Returns the class of the character at `offset`, or 0 if it has no class or `offset` is past the end. */
export function classAt(text: string, offset: number): number {
  const code = offset < text.length ? text.charCodeAt(offset) : 0;
  return code < CLASSES.length ? (CLASSES[code] ?? 0) : 0;
}

/** The offset past the run of characters at `start` that belong to any of `classes`. */
export function endOfRun(text: string, start: number, classes: number): number {
  let offset = start;
  while (classAt(text, offset) & classes) offset++;
  return offset;
}
