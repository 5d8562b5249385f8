// systrace's HTML page: megabytes of viewer, then the ftrace text in a script element.

import type { Recording } from "../recording.js";
import { FtraceReader, isFtrace } from "./ftrace.js";
import type { TextFile } from "./text-file.js";

// The viewer's code also contains both start markers, so they must match whole lines.
const DATA_BLOCK = /^\s*<script class="trace-data" type="application\/text">\s*$/;
const OLDER_STRING = /^\s*var linuxPerfData = "\\\s*$/;

export function isWebPage(head: string): boolean {
  return /^\s*<(?:!doctype|html|!--)/i.test(head);
}

export function readSystracePage(file: TextFile): Recording {
  const reader = new FtraceReader(file);
  forEachTraceLine(file, (text) => reader.read(text));
  return reader.finish();
}

/** Visits the lines of ftrace text in the page. */
export function forEachTraceLine(file: TextFile, visit: (text: string) => void): void {
  // Other blocks hold a process list or JSON, so a block is read only from its first ftrace line on.
  let within: "page" | "block" | "json" | "trace" | "string" = "page";
  file.forEachLine((line) => {
    if (within === "page") {
      if (DATA_BLOCK.test(line)) within = "block";
      else if (OLDER_STRING.test(line)) within = "string";
      return;
    }
    const end = line.trimEnd().endsWith("</script>") ? line.lastIndexOf("</script>") : -1;
    const text = end < 0 ? line : line.slice(0, end);
    if (within === "block" && /^\s*(?:\{|\[\s*[{\]])/.test(text)) within = "json";
    if (within === "block" && isFtrace(text)) within = "trace";
    if (within === "trace") visit(text);
    if (within === "string") visit(text.replace(/(?:\\n)?(?:\\|";)\s*$/, ""));
    if (end >= 0 || (within === "string" && text.trimEnd().endsWith('";'))) within = "page";
  });
}
