/** A location in the user's input. Lines and columns count from 1. */
export interface Place {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** How many characters to underline. */
  readonly length: number;
  /** The text of the source line. */
  readonly excerpt: string;
}

/** An argument that the caller passed. The command line uses it to point at the cause of an error. */
export interface Argument {
  /** The option's name on the command line, without dashes. Absent for a positional argument. */
  readonly option?: string;
  /** The part of the value that is wrong. */
  readonly text: string;
}

export type Severity = "error" | "warning" | "note";

/** A message for the user: where the problem is, what it is, and how to fix it. */
export interface Diagnostic {
  readonly severity: Severity;
  readonly message: string;
  readonly remedy?: string | undefined;
  /** Source lines that the remedy refers to, ready to paste. */
  readonly snippet?: string | undefined;
  readonly place?: Place | undefined;
  readonly argument?: Argument | undefined;
  /** Set on a note that quotes unused parts of the input. An HTML page omits such a note, because pages are shared. */
  readonly quotesUnusedInput?: true;
}

/** Where a value came from. Empty when the user did not write it. */
export type Origin = Pick<Diagnostic, "place" | "argument">;

/** Thrown for input that cannot be used. `message` is the full text, including the source excerpt and the remedy. */
export class InputError extends Error {
  override readonly name = "InputError";
  readonly diagnostic: Diagnostic;

  constructor(cause: string, remedy: string, origin: Origin = {}, snippet?: string) {
    const diagnostic: Diagnostic = {
      severity: "error",
      message: shortenCause(cause),
      remedy: shortenRemedy(remedy),
      ...(snippet === undefined ? {} : { snippet }),
      place: origin.place,
      argument: origin.argument,
    };
    super(formatDiagnostic(diagnostic).replace(/^error: /, ""));
    this.diagnostic = diagnostic;
  }
}

/** Runs `action`. If it throws an InputError that has no origin, rethrows the error with `origin`. */
export function withOrigin<T>(origin: Origin, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const { message, remedy = "", place, argument } = error.diagnostic;
    throw place || argument ? error : new InputError(message, remedy, origin);
  }
}

/** With its line number and two ellipses, an excerpt fits 80 columns. */
const MAX_EXCERPT_LENGTH = 70;
const MAX_VALUE_LENGTH = 60;
const MAX_PATH_LENGTH = 250;
const MAX_CAUSE_LENGTH = 400;
const MAX_REMEDY_LENGTH = 1000;

/** A cause may quote a value of the input, which can be of any length. */
function shortenCause(cause: string): string {
  const shortened = cause.replace(/"([^"]*)"(?!\w)|[^\s"]+/g, (word, quoted?: string) =>
    quoted === undefined ? shortenValue(word) : `"${shortenValue(quoted)}"`,
  );
  return elide(shortened, MAX_CAUSE_LENGTH);
}

/** Quoted text in a remedy is often meant to be pasted, so only overlong words are cut. */
function shortenRemedy(remedy: string): string {
  const shortened = remedy.replace(/\S+/g, (word) => elide(word, MAX_PATH_LENGTH));
  return elide(shortened, MAX_REMEDY_LENGTH);
}

/** The user needs the whole path of a file or a node to find it. */
function shortenValue(value: string): string {
  const isPath = value.length <= MAX_PATH_LENGTH && /^\S*[/\\]|^\S+\.[a-z]+\W?$/.test(value);
  return isPath ? value : elide(value, MAX_VALUE_LENGTH);
}

/** Replaces the middle of a long text with an ellipsis. */
function elide(text: string, maxLength: number): string {
  if (text.length <= maxLength) return text;
  const tailLength = Math.floor(maxLength / 3);
  return `${text.slice(0, maxLength - tailLength - 1)}…${text.slice(-tailLength)}`;
}

export function formatDiagnostic({ severity, message, remedy, snippet, place }: Diagnostic): string {
  const gutter = " ".repeat(place ? String(place.line).length : 1);
  const lines = [`${severity}: ${printable(shortenCause(message))}`];
  if (place) {
    lines.push(`${gutter} ┌─ ${printable(place.file)}:${place.line}:${place.column}`);
    if (place.excerpt !== "") {
      const [text, marks] = underline(place);
      lines.push(`${place.line} │ ${text}`, `${gutter} │ ${marks}`);
    }
  }
  if (remedy) lines.push(`${gutter} = ${printable(shortenRemedy(remedy))}`);
  // The snippet has no gutter, so that the user can copy it unchanged.
  if (snippet) lines.push("", ...snippet.split("\n").map((line) => `    ${printable(line)}`.trimEnd()), "");
  return lines.join("\n");
}

/** The part of the excerpt around the place, and the carets that go under it. */
export function underline({ excerpt, column, length }: Pick<Place, "excerpt" | "column" | "length">): [string, string] {
  const centered = Math.min(column - 1 - MAX_EXCERPT_LENGTH / 2, excerpt.length - MAX_EXCERPT_LENGTH);
  const from = Math.max(0, centered);
  const to = from + MAX_EXCERPT_LENGTH;
  const lead = from > 0 ? "…" : "";
  const text = lead + printable(excerpt.slice(from, to)) + (to < excerpt.length ? "…" : "");
  const carets = Math.max(1, Math.min(length, Math.min(to, excerpt.length) - (column - 1)));
  return [text, " ".repeat(lead.length + column - 1 - from) + "^".repeat(carets)];
}

/** Replaces control characters, so that input cannot send codes to the terminal. The length is unchanged. */
export function printable(text: string): string {
  return text.replaceAll("\t", " ").replace(/\p{Cc}/gu, "\uFFFD");
}

/** Returns the result of `action`, or undefined if it throws an InputError. */
export function unlessRejected<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
