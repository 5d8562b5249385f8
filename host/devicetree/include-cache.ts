import { type Files, folderOf } from "../common/files.js";
import type { Block } from "./dts/block.js";
import { ValueCache } from "./dts/value-cache.js";
import { type Outline, outlineOf } from "./preprocessor/outline.js";
import type { LoadedFile } from "./text/loader.js";
import type { MappedText } from "./text/mapped-text.js";
import { includeFoldersAround, type SearchFolder } from "./text/source-trees.js";

/**
 * Lets many boards share the work on the files that they include: scanning, expanding macros and parsing. A file is
 * recognised by its array of bytes, so `Files.read` must return the same array each time. What is cached for a file is
 * freed with that array.
 */
export class IncludeCache {
  readonly values = new ValueCache();
  private readonly outlines = new WeakMap<Uint8Array, Outline>();
  private readonly blocks = new WeakMap<MappedText, Map<number, Block>>();
  private readonly includeFolders = new WeakMap<readonly string[], readonly SearchFolder[]>();

  /** Boards in one folder have the same include folders. A folder is recognised by the array that lists it. */
  includeFoldersAround(file: string, files: Files): readonly SearchFolder[] {
    const listing = files.list(folderOf(file)) ?? [];
    const folders = this.includeFolders.get(listing) ?? includeFoldersAround(file, files);
    this.includeFolders.set(listing, folders);
    return folders;
  }

  outlineOf(loaded: LoadedFile): Outline {
    const known = this.outlines.get(loaded.bytes);
    if (known?.file.path === loaded.path) return known;
    const outline = outlineOf(loaded);
    // `#line` changes the SourceFile, which therefore cannot be used again.
    if (!outline.parts.some((part) => "name" in part && part.name === "line")) this.outlines.set(loaded.bytes, outline);
    return outline;
  }

  /** Marks a piece of the preprocessor's output as one that later boards may see again. */
  share(text: MappedText): void {
    this.blocks.set(text, new Map());
  }

  /** Returns the parsed blocks of a shared piece, by the offset of their opening brace. */
  blocksIn(text: MappedText): Map<number, Block> | undefined {
    return this.blocks.get(text);
  }
}
