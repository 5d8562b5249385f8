import type { Place } from "../common/diagnostic.js";
import type { Files } from "../common/files.js";
import { checkStructure } from "./draft/check.js";
import { Draft } from "./draft/draft.js";
import { writeFixups } from "./draft/fixups.js";
import { applyPlugin } from "./draft/plugin.js";
import { resolveReferences } from "./draft/resolve.js";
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
  /** Refuse two things that dtc refuses: a board without `/dts-v1/;`, and a property after a child node. */
  readonly strict?: boolean | undefined;
  /** For source that was generated: the files that it stands for. */
  readonly derivedFrom?: readonly string[] | undefined;
  /** And the place in those that each of its lines stands for, which errors then show. */
  readonly origins?: readonly Place[] | undefined;
}

/** Reads source or a DTB, whichever `path` holds. Input that cannot be used is an InputError. */
export function readDevicetree(path: string, options: ReadOptions): Devicetree {
  return new Reading(options).read(path);
}

class Reading {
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
    const draft = this.readBoard({ ...this.loader.open({ text: path }), origins: this.options.origins });
    for (const text of this.options.overlays ?? [])
      this.applyOverlay(draft, this.loader.open({ option: "overlay", text }));
    checkStructure(draft);
    resolveReferences(draft);
    if (draft.isPlugin) writeFixups(draft);
    return new Devicetree(draft, this.warnings.all, [...(this.options.derivedFrom ?? []), ...this.loader.paths]);
  }

  private readBoard(file: LoadedFile): Draft {
    if (isDtb(file)) return readDtb(file);
    const scanner = this.scan(file);
    const kind = readHeader(scanner);
    if (kind === "fragment" && this.strict) {
      throw scanner.unexpected('"/dts-v1/;"', "start the file with it, or pass the file with --overlay on its board");
    }
    return this.parseTree(scanner, { isPlugin: kind === "plugin", amends: kind === "fragment" });
  }

  private applyOverlay(draft: Draft, file: LoadedFile): void {
    const { strict, warnings } = this;
    if (isDtb(file)) {
      applyPlugin(draft, readDtb(file), warnings);
      return;
    }
    const scanner = this.scan(file);
    if (readHeader(scanner) === "plugin") {
      applyPlugin(draft, this.parseTree(scanner, { isPlugin: true, amends: false }), warnings);
    } else {
      new Parser(scanner, draft, { strict, warnings, amends: true }).parse();
    }
  }

  private scan(file: LoadedFile): Scanner {
    return new Scanner(this.preprocessor.run(file), file, this.loader);
  }

  private parseTree(scanner: Scanner, { isPlugin, amends }: { isPlugin: boolean; amends: boolean }): Draft {
    const draft = new Draft(scanner.nextSpot());
    draft.isPlugin = isPlugin;
    new Parser(scanner, draft, { strict: this.strict, warnings: this.warnings, amends }).parse();
    return draft;
  }
}
