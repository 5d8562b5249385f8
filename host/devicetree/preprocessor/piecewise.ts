import type { IncludeCache } from "../include-cache.js";
import { LIMITS } from "../limits.js";
import type { LoadedFile } from "../text/loader.js";
import { MappedText } from "../text/mapped-text.js";
import type { SourceFile } from "../text/source-file.js";
import { Branches } from "./branches.js";
import type { ExpansionBudget } from "./expansion.js";
import { FilePass, type FilePassHost } from "./file-pass.js";
import type { MacroLookup } from "./macro.js";
import { type Outline, outlineOf, RecordedLookups, type TextRange } from "./outline.js";

/**
 * Preprocesses a board into one piece of output for each range of text between directives. A piece is taken from an
 * earlier board if the macros that it depends on are the same.
 *
 * A macro call or a string with a directive inside it is split between two pieces, and ends in an InputError. The
 * caller then reads the board again in one piece.
 */
export class PiecewisePass {
  private readonly pieces: MappedText[] = [];

  constructor(
    private readonly owner: FilePassHost,
    private readonly budget: ExpansionBudget,
    private readonly cache: IncludeCache,
  ) {}

  run(board: LoadedFile): MappedText[] {
    const outline = outlineOf(board);
    this.follow(board, outline, false);
    return this.pieces.length > 0 ? this.pieces : [new MappedText(outline.file)];
  }

  private follow(loaded: LoadedFile, { file, parts }: Outline, isShared: boolean): void {
    const branches = new Branches();
    const include = (included: LoadedFile): void => this.follow(included, this.cache.outlineOf(included), true);
    const current = { loaded, file, branches, include };
    for (const part of parts) {
      if ("name" in part) this.owner.handleDirective(part, current);
      else if (!branches.live) continue;
      else if (isShared) this.pieces.push(this.expandShared(loaded, file, part));
      else this.pieces.push(this.expand(loaded, file, part, this.owner.macros));
    }
    branches.requireAllClosed();
  }

  private expandShared(loaded: LoadedFile, file: SourceFile, range: TextRange): MappedText {
    const { budget, owner } = this;
    const { expanded } = range;
    const before = budget.total;
    if (expanded?.lookups.areSameIn(owner.macros) && before + expanded.characters <= LIMITS.charactersFromMacros) {
      budget.total += expanded.characters;
      return expanded.output;
    }
    const lookups = new RecordedLookups(owner.macros);
    const output = this.expand(loaded, file, range, lookups);
    if (lookups.finish()) {
      range.expanded = { output, lookups, characters: budget.total - before };
      this.cache.share(output);
    }
    return output;
  }

  private expand(loaded: LoadedFile, file: SourceFile, { start, end }: TextRange, macros: MacroLookup): MappedText {
    const output = new MappedText(file);
    new FilePass(this.owner, loaded, file, output, macros).run(start, end);
    return output;
  }
}
