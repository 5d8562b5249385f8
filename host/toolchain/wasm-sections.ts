export const WASM_HEADER_BYTES = 8;

/** One section of a WASM file. The positions are offsets in that file. */
export interface WasmSection {
  readonly id: number;
  readonly start: number;
  readonly contentStart: number;
  readonly end: number;
}

/** A section is its id, its size in LEB128, and its content. */
export function sectionsOf(wasm: Uint8Array): WasmSection[] {
  const sections: WasmSection[] = [];
  for (let start = WASM_HEADER_BYTES; start < wasm.length; ) {
    let contentStart = start + 1;
    let size = 0;
    for (let shift = 0, byte = 0x80; byte >= 0x80; shift += 7) {
      byte = wasm[contentStart++] ?? 0;
      size += (byte & 0x7f) * 2 ** shift;
    }
    sections.push({ id: wasm[start] as number, start, contentStart, end: contentStart + size });
    start = contentStart + size;
  }
  return sections;
}
