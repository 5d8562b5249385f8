import type { Place } from "../../common/diagnostic.js";
import type { Locator } from "./location.js";
import { lastAtOrBefore, type SourceFile } from "./source-file.js";

interface Span {
  readonly offset: number;
  readonly file: SourceFile;
  readonly from: number;
  /** The number of source characters that the span replaces. Undefined if the span is a plain copy. */
  readonly replaces: number | undefined;
}

/** The preprocessor's output, with a map from each span of text back to its source position. */
export class MappedText implements Locator {
  text = "";
  private readonly spans: Span[] = [];

  constructor(private readonly main: SourceFile) {}

  copy(file: SourceFile, from: number, to: number): void {
    if (to > from)
      this.append(file.text.slice(from, to), { offset: this.text.length, file, from, replaces: undefined });
  }

  /** Appends `text` in place of a range of `file`. Every position in `text` maps to that whole range. */
  replace(file: SourceFile, from: number, to: number, text: string): void {
    if (text !== "") this.append(text, { offset: this.text.length, file, from, replaces: to - from });
  }

  placeAt(offset: number, length: number): Place {
    const { file, from, replaces, offset: start } = this.spanAt(offset);
    return replaces === undefined ? file.placeAt(from + offset - start, length) : file.placeAt(from, replaces);
  }

  /** Returns the path of the file on disk that `offset` came from, ignoring any `#line`. */
  pathAt(offset: number): string {
    return this.spanAt(offset).file.path;
  }

  private spanAt(offset: number): Span {
    return lastAtOrBefore(this.spans, offset) ?? { offset: 0, file: this.main, from: 0, replaces: 1 };
  }

  private append(text: string, span: Span): void {
    this.text += text;
    this.spans.push(span);
  }
}
