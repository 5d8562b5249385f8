// Splits a kernel command line, and parses its values as Linux does.

export interface Word {
  readonly text: string;
  /** With "_" in place of "-", because Linux takes them as the same. */
  readonly name: string;
  /** Undefined if the word has no "=". */
  readonly value: string | undefined;
}

/** Reports a word, or a part of one, that does not do what it seems to. */
export type Warn = (text: string, message: string, remedy: string) => void;

/** Returns the kernel's words. Those after "--" are for init. */
export function splitWords(commandLine: string): Word[] {
  const texts = commandLine.match(/(?:"[^"]*"|\S)+/g)?.map((word) => word.replaceAll('"', "")) ?? [];
  const end = texts.indexOf("--");
  return texts.slice(0, end < 0 ? undefined : end).map((text) => {
    const [name = "", value] = text.split(/=(.*)/s);
    return { text, name: name.replaceAll("-", "_"), value };
  });
}

/** Parses the integer at the start of `text` as C does: 0x means hexadecimal, and a leading 0 means octal. */
export function parseLeadingInteger(text: string): { value: number; rest: string } | undefined {
  const [whole, sign, digits = ""] = /^([+-]?)(0x[\da-f]+|[1-9]\d*|0[0-7]*)/i.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const magnitude = Number(digits.replace(/^0(?=\d)/, "0o"));
  return { value: sign === "-" ? -magnitude : magnitude, rest: text.slice(whole.length) };
}

export function parseInteger(text = ""): number | undefined {
  const parsed = parseLeadingInteger(text);
  return parsed?.rest === "" ? parsed.value : undefined;
}

/** Parses a number, a range or "all". N stands for the last CPU. The range may reach beyond that CPU. */
export function parseCpuRange(text: string, cpuCount: number): [first: number, last: number] | undefined {
  const lastCpu = String(cpuCount - 1);
  const [, from, to = from] =
    /^(\d+)(?:-(\d+))?$/.exec(text === "all" ? `0-${lastCpu}` : text.replaceAll("N", lastCpu)) ?? [];
  return from === undefined || Number(to) < Number(from) ? undefined : [Number(from), Number(to)];
}
