import { InputError } from "../../common/diagnostic.js";
import { magicOf } from "./unpack.js";

/** Binary formats: the magic bytes, a description, and the command that converts FILE to text. */
const CONVERTIBLE: readonly (readonly [magic: string, what: string, command: string])[] = [
  ["\x17\x08\x44tracing", "a binary trace.dat", "trace-cmd report -i FILE > trace.txt"],
  ["PERFILE2", "a binary perf.data", "perf script -i FILE > trace.txt"],
  ["\x96\xd5", "a binary data file of sysstat", "sadf -d FILE -- -P ALL > load.csv"],
  ["\xfd7zXZ\0", "compressed with xz", "xz -dc FILE > trace.txt"],
  ["\x28\xb5\x2f\xfd", "compressed with zstd", "zstd -dc FILE > trace.txt"],
  ["BZh91AY", "compressed with bzip2", "bzip2 -dc FILE > trace.txt"],
];

const FROM_PERFETTO = "traceconv systrace FILE trace.txt";

/** Throws if the file must be converted first, and names the command that converts it. `text` is `head`, decoded. */
export function rejectUnconverted(path: string, head: Uint8Array, text: string): void {
  const convert = (what: string, command: string): InputError => {
    const word = /^[\w./+-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
    return new InputError(`${path} is ${what}`, `convert it to text: ${command.replace("FILE", () => word)}`);
  };
  const start = magicOf(head);
  const known = CONVERTIBLE.find(([magic]) => start.startsWith(magic));
  if (known) throw convert(known[1], known[2]);
  if (start.startsWith("PK\x03\x04") || start.startsWith("ustar", 257)) {
    throw new InputError(`${path} is an archive or a spreadsheet`, "unpack it, or save the sheet as CSV");
  }
  // Each packet of a Perfetto trace is field 1 of a protobuf message, whose tag is a newline.
  if (start.startsWith("\n") && /[^\P{Cc}\s]/u.test(text.slice(0, 512))) {
    throw convert("a binary Perfetto trace", FROM_PERFETTO);
  }
  if (/^\s*\{/.test(text) && /"(?:traceEvents|systemTraceEvents)"\s*:/.test(text)) {
    throw convert("a trace in Chrome's JSON", FROM_PERFETTO);
  }
}
