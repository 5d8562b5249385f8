import type { Place } from "../common/diagnostic.js";
import type { Files } from "../common/files.js";
import { checkStructure } from "./draft/check.js";
import { Draft } from "./draft/draft.js";
import { writeFixups } from "./draft/fixups.js";
import { applyPlugin } from "./draft/plugin.js";
import { resolveReferences } from "./draft/resolve.js";
import type { UnappliedChange } from "./draft/unapplied.js";
import { chooseTree, rejectMultipleOverlays } from "./dtb/concatenated.js";
import { isDtb, readDtb } from "./dtb/read.js";
import { Parser, readHeader } from "./dts/parser.js";
import { Scanner } from "./dts/scanner.js";
import { Preprocessor } from "./preprocessor/preprocessor.js";
import { type LoadedFile, Loader } from "./text/loader.js";
import { Warnings } from "./text/spot.js";
import { Devicetree } from "./tree.js";

export interface ReadOptions {
  readonly files: Files;
  /** Searched in order, before the folders of any Linux, U-Boot or Zephyr tree that the files lie in. */
  readonly includeDirs?: readonly string[] | undefined;
  /** Macros, as cpp's -D defines them. */
  readonly defines?: Readonly<Record<string, string>> | undefined;
  /** Applied in order. Each is a source overlay, a `/plugin/` source or a DTBO. */
  readonly overlays?: readonly string[] | undefined;
  /** Which tree to read, counted from 1, where the file holds several DTBs. */
  readonly tree?: number | string | undefined;
  /** Reject two things that dtc rejects: a board without `/dts-v1/;`, and a property after a child node. */
  readonly strict?: boolean | undefined;
  /** For generated source: the files that it was generated from. */
  readonly derivedFrom?: readonly string[] | undefined;
  /** For generated source: the original position of each line. Errors show these positions. */
  readonly origins?: readonly Place[] | undefined;
}

/** Reads the DTS source or the DTB at `path`. Throws an InputError if the input is invalid. */
export function readDevicetree(path: string, options: ReadOptions): Devicetree {
  return new Reading(options).read(path);
}

const COMMENT_OR_STRING = /\/\*.*?\*\/|\/\/[^\n]*|"(?:\\.|[^"\\])*"/gs;

/** dtc and fdtoverlay apply hand-written fragments whether or not the file says `/plugin/`. */
function hasFragments(text: string): boolean {
  return text.includes("__overlay__") && /\b__overlay__\s*\{/.test(text.replace(COMMENT_OR_STRING, " "));
}

class Reading {
  private readonly unapplied: UnappliedChange[] = [];
  private readonly warnings = new Warnings();
  private readonly loader: Loader;
  private readonly preprocessor: Preprocessor;
  private readonly strict: boolean;

  constructor(private readonly options: ReadOptions) {
    this.loader = new Loader(options.files, options.includeDirs ?? []);
    this.preprocessor = new Preprocessor(this.loader, this.warnings, options.defines ?? {});
    this.strict = options.strict ?? false;
  }

  read(path: string): Devicetree {
    const file = chooseTree(this.loader.open({ text: path }), this.options.tree);
    const draft = this.readBoard({ ...file, origins: this.options.origins });
    for (const text of this.options.overlays ?? [])
      this.applyOverlay(draft, this.loader.open({ option: "overlay", text }));
    checkStructure(draft);
    resolveReferences(draft);
    if (draft.isPlugin) writeFixups(draft);
    const paths = [...(this.options.derivedFrom ?? []), ...this.loader.paths];
    return new Devicetree(draft, this.warnings.all, paths, this.unapplied);
  }

  private readBoard(file: LoadedFile): Draft {
    if (isDtb(file)) return readDtb(file);
    const scanner = new Scanner(this.preprocessor.run(file), file, this.loader);
    const kind = readHeader(scanner);
    if (kind === "fragment" && this.strict) {
      throw scanner.unexpected('"/dts-v1/;"', "start the file with it, or pass the file with --overlay on its board");
    }
    return this.parseTree(scanner, { isPlugin: kind === "plugin", amends: kind === "fragment" });
  }

  private applyOverlay(draft: Draft, file: LoadedFile): void {
    const { strict, warnings } = this;
    if (isDtb(file)) {
      rejectMultipleOverlays(file);
      this.unapplied.push(...applyPlugin(draft, readDtb(file)));
      return;
    }
    const source = this.preprocessor.run(file);
    const scanner = new Scanner(source, file, this.loader);
    if (readHeader(scanner) === "plugin" || hasFragments(source.text)) {
      this.unapplied.push(...applyPlugin(draft, this.parseTree(scanner, { isPlugin: true, amends: false })));
    } else {
      new Parser(scanner, draft, { strict, warnings, amends: true, unapplied: this.unapplied }).parse();
    }
  }

  private parseTree(scanner: Scanner, { isPlugin, amends }: { isPlugin: boolean; amends: boolean }): Draft {
    const draft = new Draft(scanner.nextSpot());
    draft.isPlugin = isPlugin;
    new Parser(scanner, draft, { strict: this.strict, warnings: this.warnings, amends }).parse();
    return draft;
  }
}
