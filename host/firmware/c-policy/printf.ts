// Formats a printf call of a policy in C, from the module's memory.

import { alignUp } from "../../common/align.js";

const CONVERSION = /%([-+ #0]*)(\d+|\*)?(?:\.(\d*|\*))?(hh?|ll?|[jzt])?([diuxXocspfFeEgG%])/g;
const RADIX: Readonly<Record<string, number>> = { x: 16, X: 16, o: 8 };
const BITS: Readonly<Record<string, number>> = { hh: 8, h: 16, ll: 64, j: 64 };
const MAX_TEXT_BYTES = 1024;

/** Reads a va_list, which on wasm32 points at the arguments. Each is aligned to its own size. */
class VaList {
  private readonly view: DataView;

  constructor(
    private readonly memory: ArrayBuffer,
    private address: number,
  ) {
    this.view = new DataView(memory);
  }

  integer(bits = 32): bigint {
    return bits === 64 ? this.view.getBigInt64(this.next(8), true) : BigInt(this.view.getInt32(this.next(4), true));
  }

  double(): number {
    return this.view.getFloat64(this.next(8), true);
  }

  string(): string {
    return readString(this.memory, Number(this.integer()));
  }

  private next(bytes: number): number {
    const address = alignUp(this.address, bytes);
    this.address = address + bytes;
    // A format may name more arguments than the call has.
    return Math.min(address, this.view.byteLength - bytes);
  }
}

function readString(memory: ArrayBuffer, address: number): string {
  if (address === 0) return "(null)";
  const bytes = new Uint8Array(memory).subarray(address >>> 0).subarray(0, MAX_TEXT_BYTES);
  const end = bytes.indexOf(0);
  return new TextDecoder().decode(end < 0 ? bytes : bytes.subarray(0, end));
}

export function formatPrintf(memory: ArrayBuffer, formatAddress: number, argumentsAddress: number): string {
  const values = new VaList(memory, argumentsAddress >>> 0);
  const numberOf = (text: string): number => Math.min(MAX_TEXT_BYTES, Number(text === "*" ? values.integer() : text));
  return readString(memory, formatAddress).replace(
    CONVERSION,
    (_, flags: string, widthText = "0", precisionText: string | undefined, size = "", kind: string = "%") => {
      const width = Math.max(0, numberOf(widthText));
      const precision = precisionText === undefined ? undefined : Math.max(0, numberOf(precisionText));
      const digits = formatValue(kind, values, BITS[size] ?? 32, precision);
      const showsSign = /[difFeEgG]/.test(kind) && !digits.startsWith("-");
      const sign = ["+", " "].find((flag) => showsSign && flags.includes(flag)) ?? "";
      const text = sign + (flags.includes("#") && /x/i.test(kind) ? `0${kind}` : "") + digits;
      if (flags.includes("-")) return text.padEnd(width);
      if (!flags.includes("0")) return text.padStart(width);
      return text.replace(/^(?:[-+ ]|0x)?/i, (prefix) => prefix + "0".repeat(Math.max(0, width - text.length)));
    },
  );
}

function formatValue(kind: string, values: VaList, bits: number, precision: number | undefined): string {
  if (kind === "%") return "%";
  if (kind === "s") return values.string().slice(0, precision);
  if (kind === "c") return String.fromCharCode(Number(values.integer()));
  if (kind === "p") return `0x${BigInt.asUintN(32, values.integer()).toString(16)}`;
  if (/[fF]/.test(kind)) return values.double().toFixed(Math.min(precision ?? 6, 100));
  if (/[eEgG]/.test(kind)) {
    const text = (/e/i.test(kind) ? formatExponent : formatShortest)(values.double(), Math.min(precision ?? 6, 90));
    return /[EG]/.test(kind) ? text.toUpperCase() : text;
  }
  const value = (/[di]/.test(kind) ? BigInt.asIntN : BigInt.asUintN)(bits, values.integer(bits));
  const text = value.toString(RADIX[kind] ?? 10).replace(/\w+/, (digits) => digits.padStart(precision ?? 0, "0"));
  return kind === "X" ? text.toUpperCase() : text;
}

/** %e. In C, the exponent has at least two digits. */
function formatExponent(value: number, precision: number): string {
  return value.toExponential(precision).replace(/e([-+])(\d)$/, "e$10$2");
}

/** %g: `precision` significant digits, without trailing zeros. */
function formatShortest(value: number, precision: number): string {
  const decimals = Math.max(0, precision - 1);
  const withExponent = formatExponent(value, decimals);
  const exponent = Number(withExponent.split("e")[1]);
  const text = exponent >= -4 && exponent <= decimals ? value.toFixed(decimals - exponent) : withExponent;
  return text.includes(".") ? text.replace(/\.?0*(?=e|$)/, "") : text;
}
