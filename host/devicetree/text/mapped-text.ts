import type { Place } from "../../common/diagnostic.js";
import { lastAtOrBefore, type SourceFile } from "./source-file.js";
import type { Locator } from "./spot.js";

interface Span {
  readonly offset: number;
  readonly file: SourceFile;
  readonly from: number;
  /** Set where the span stands in for this many characters, rather than copying them. */
  readonly replaces: number | undefined;
}

/** The preprocessor's output: text that knows where each stretch of it came from. */
export class MappedText implements Locator {
  text = "";
  private readonly spans: Span[] = [];

  constructor(private readonly main: SourceFile) {}

  copy(file: SourceFile, from: number, to: number): void {
    if (to > from)
      this.append(file.text.slice(from, to), { offset: this.text.length, file, from, replaces: undefined });
  }

  /** Adds `text` in place of a stretch of `file`. Any spot in it leads to the whole of that stretch. */
  replace(file: SourceFile, from: number, to: number, text: string): void {
    if (text !== "") this.append(text, { offset: this.text.length, file, from, replaces: to - from });
  }

  placeAt(offset: number, length: number): Place {
    const { file, from, replaces, offset: start } = this.spanAt(offset);
    return replaces === undefined ? file.placeAt(from + offset - start, length) : file.placeAt(from, replaces);
  }

  /** The file on disk that `offset` came from, whatever `#line` has called it. */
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
