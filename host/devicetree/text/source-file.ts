import type { Place } from "../../common/diagnostic.js";
import { countWhile } from "../../common/search.js";
import { Source } from "../../common/source.js";
import { decodeSource } from "./encoding.js";
import type { Locator } from "./location.js";

const LINE_SPLICE = /\\[ \t]*(?:\r\n?|\n)/g;
const LONE_CARRIAGE_RETURN = /\r(?!\n)/g;

interface Splice {
  readonly offset: number;
  /** The total number of characters removed by this splice and all earlier ones. */
  readonly removed: number;
}

interface LineMarker {
  readonly offset: number;
  readonly line: number;
  readonly file: string;
}

/** One inclusion of a source file. Offsets refer to `text`. Places refer to the file as it is on disk. */
export class SourceFile implements Locator {
  readonly text: string;
  private readonly source: Source;
  private readonly splices: Splice[] = [];
  private readonly markers: LineMarker[] = [];
  private readonly origins: readonly (Place | undefined)[];

  /** `joinLines` joins each line that ends in a backslash to the next, as C does before any other processing. */
  constructor(
    readonly path: string,
    bytes: Uint8Array,
    { joinLines, origins = [] }: { joinLines: boolean; origins?: readonly (Place | undefined)[] | undefined },
  ) {
    this.origins = origins;
    const { readable, lossless } = decodeSource(bytes);
    this.source = new Source(path, readable);
    const text = joinLines && lossless.includes("\\") ? this.withoutSplices(lossless) : lossless;
    this.text = text.includes("\r") ? text.replace(LONE_CARRIAGE_RETURN, "\n") : text;
  }

  placeAt(offset: number, length: number): Place {
    const place = this.savedPlaceAt(offset, length);
    const marker = lastAtOrBefore(this.markers, offset);
    if (!marker) return this.origins[place.line - 1] ?? place;
    const linesSince = place.line - this.savedPlaceAt(marker.offset, 0).line;
    return { ...place, file: marker.file, line: marker.line + linesSince };
  }

  /** Applies `#line`: the line that starts at `offset` is reported as `line` of `file`. */
  renumber(offset: number, line: number, file = this.markers.at(-1)?.file ?? this.path): void {
    this.markers.push({ offset, line: Math.max(1, line), file });
  }

  private savedPlaceAt(offset: number, length: number): Place {
    return this.source.placeAt(offset + (lastAtOrBefore(this.splices, offset)?.removed ?? 0), length);
  }

  private withoutSplices(text: string): string {
    let removed = 0;
    return text.replace(LINE_SPLICE, (splice, at) => {
      this.splices.push({ offset: at - removed, removed: removed + splice.length });
      removed += splice.length;
      return "";
    });
  }
}

export function lastAtOrBefore<T extends { readonly offset: number }>(
  sorted: readonly T[],
  offset: number,
): T | undefined {
  return sorted[countWhile(sorted.length, (index) => (sorted[index]?.offset ?? 0) <= offset) - 1];
}
