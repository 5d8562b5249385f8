/** Returns the FNV-1a hash, which is enough to detect accidental changes. */
export function checksumOf(bytes: Uint8Array): number {
  return bytes.reduce((hash, byte) => Math.imul(hash ^ byte, 0x0100_0193), 0x811c_9dc5) >>> 0;
}

/** The outputs that people edit. Their last line holds a checksum, so that an edited file is never replaced. */
export type EditableKind = "overlay" | "script" | "workload";

/** The checksum line is a stored format. It may be on any line, because a user may have added lines after it. */
const CHECKSUM_LINE = /^(?:\/\*|#) downclock (overlay|script|workload) checksum: ([\da-f]{8})(?: \*\/)?$/m;

/** Git and editors change line endings and the final newline on their own, so neither counts as an edit. */
export function withoutChecksumLine(text: string): string {
  return withUnixNewlines(text).replace(CHECKSUM_LINE, "").trimEnd();
}

/** Appends the checksum line as a comment. Call it last: any later change to the text counts as an edit. */
export function withChecksumLine(kind: EditableKind, text: string): string {
  const body = withoutChecksumLine(text);
  const comment = `downclock ${kind} checksum: ${textChecksum(body)}`;
  return `${body}\n\n${kind === "overlay" ? `/* ${comment} */` : `# ${comment}`}\n`;
}

/** Returns undefined if the text has no checksum line. */
export function verifyChecksumLine(text: string): { kind: EditableKind; isEdited: boolean } | undefined {
  const [, kind, checksum] = CHECKSUM_LINE.exec(withUnixNewlines(text)) ?? [];
  if (kind === undefined) return undefined;
  return { kind: kind as EditableKind, isEdited: checksum !== textChecksum(withoutChecksumLine(text)) };
}

export function withUnixNewlines(text: string): string {
  return text.replaceAll("\r\n", "\n");
}

function textChecksum(text: string): string {
  return checksumOf(new TextEncoder().encode(text)).toString(16).padStart(8, "0");
}
