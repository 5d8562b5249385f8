// A compiled policy in C, and the source lines of its code. LLVM's tools read the debug information.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { CPolicyModule } from "../../firmware/c-policy/program.js";
import type { SourceLine, StackFrame } from "../../firmware/source-lines.js";
import { shownPathOf } from "../../node/files.js";
import type { CacheEntry } from "../cache.js";
import { sectionsOf } from "../wasm-sections.js";
import { findTool, installRemedy, inTemporaryFolder, requireTools, runTool } from "./tools.js";

const CODE_SECTION = 10;
/** A call that clang has added may have no line. The code that follows it belongs to the same statement. */
const BYTES_AHEAD = [0, 6, 12, 24, 48];

const INSTRUCTION_OR_LABEL = /^ *([\da-f]+)(?: <.*>:|:[ \t]+(\S+(?:[ \t]+\d+)?))/gm;
/** These may come before a block's first call, and then have that block's line. */
const BETWEEN_BLOCKS = /^(local\.|i32\.(const|add)|end|block|loop|unreachable)/;

interface Symbolized {
  readonly Symbol?: readonly { readonly FileName: string; readonly Line: number; readonly Column: number }[];
}

export class CompiledPolicy implements CPolicyModule {
  readonly module: WebAssembly.Module;
  readonly blocksRun = new Map<number, number>();
  private readonly knownLines = new Map<number, SourceLine | undefined>();
  private blocks: number[][] | undefined;

  constructor(readonly entry: CacheEntry) {
    this.module = new WebAssembly.Module(entry.wasm);
  }

  linesAt(offsets: readonly number[]): StackFrame[] | string {
    const symbolizer = findTool("llvm-symbolizer");
    if (!symbolizer) return `to see the line, install llvm-symbolizer: ${installRemedy("llvm-symbolizer")}`;
    // The engine counts from the start of the file, and the debug information from the start of the code.
    const codeStart = codeStartOf(this.entry.wasm);
    const candidates = offsets.map((offset) => BYTES_AHEAD.map((ahead) => offset - codeStart + ahead));
    this.symbolize(symbolizer, candidates.flat());
    return candidates.flatMap((addresses) => {
      const line = addresses.map((address) => this.knownLines.get(address)).find(Boolean);
      return line ? { ...line, isUserCode: true } : [];
    });
  }

  /** Returns the line of each instruction, and whether its basic block has run. */
  coverage(): (SourceLine & { readonly isHit: boolean })[] {
    if (this.blocksRun.size === 0) return [];
    const [objdump = "", symbolizer = ""] = requireTools("coverage of C", "llvm-objdump", "llvm-symbolizer");
    const codeStart = codeStartOf(this.entry.wasm);
    const startsRun = new Set([...this.blocksRun.values()].map((offset) => offset - codeStart));
    this.blocks ??= this.disassemble(objdump, startsRun);
    this.symbolize(symbolizer, this.blocks.flat());
    return this.blocks.flatMap((addresses) =>
      addresses.flatMap((address) => {
        const line = this.knownLines.get(address);
        return line ? { ...line, isHit: startsRun.has(addresses[0] as number) } : [];
      }),
    );
  }

  /** Returns the addresses of each block's instructions. Every block starts with the same call as those that have run. */
  private disassemble(objdump: string, startsRun: ReadonlySet<number>): number[][] {
    const listing = this.run(objdump, ["--disassemble", "--no-show-raw-insn", "policy.wasm"]);
    // Some versions list file offsets, so addresses are counted from the one that is listed for the section.
    const sectionAddress = Number.parseInt(/^([\da-f]+) <CODE>:/m.exec(listing)?.[1] ?? "0", 16);
    const lines = [...listing.matchAll(INSTRUCTION_OR_LABEL)].map(([, address = "", instruction]) => ({
      address: Number.parseInt(address, 16) - sectionAddress,
      instruction,
    }));
    const blockStart = lines.find(({ address }) => startsRun.has(address))?.instruction;
    const blocks: number[][] = [];
    let block: number[] = [];
    for (const { address, instruction } of lines) {
      if (instruction === undefined || instruction === blockStart) block = [];
      if (instruction === blockStart) blocks.push(block);
      if (instruction && !BETWEEN_BLOCKS.test(instruction)) block.push(address);
    }
    return blocks;
  }

  private symbolize(symbolizer: string, addresses: readonly number[]): void {
    const unknown = [...new Set(addresses)].filter((address) => !this.knownLines.has(address));
    if (unknown.length === 0) return;
    const input = unknown.map((address) => `0x${address.toString(16)}\n`).join("");
    const answers = this.run(symbolizer, ["--obj=policy.wasm", "--output-style=JSON"], input).split("\n");
    for (const [index, address] of unknown.entries()) {
      const found = (JSON.parse(answers[index] || "{}") as Symbolized).Symbol?.[0];
      const line = found?.Line && { file: shownPathOf(found.FileName), line: found.Line, column: found.Column || 1 };
      this.knownLines.set(address, line || undefined);
    }
  }

  private run(tool: string, words: readonly string[], input?: string): string {
    return inTemporaryFolder((folder) => {
      writeFileSync(join(folder, "policy.wasm"), this.entry.wasm);
      return runTool(tool, words, folder, input).stdout;
    });
  }
}

function codeStartOf(wasm: Uint8Array): number {
  return sectionsOf(wasm).find(({ id }) => id === CODE_SECTION)?.contentStart ?? 0;
}
