import { readBootargs } from "../bootargs/parameters.js";
import { readBoardBootargs } from "../read/bootargs.js";
import type { Reader } from "../read/reader.js";

export function checkBootargs({ source, cpus, findings }: Reader): void {
  const bootargs = readBoardBootargs(source);
  const place = bootargs?.origin.place;
  if (!place) return;
  const { notes, unsupported } = readBootargs(bootargs, Math.max(1, cpus.length));
  for (const { message, remedy = "" } of notes) findings.add("warning", "bootargs", place, message, remedy);
  for (const { text, reason } of unsupported) {
    const message = `the boot parameter ${text} cannot be simulated: ${reason}`;
    findings.add("note", "bootargs", place, message, "to run the board, pass --bootargs without it");
  }
}
