import { formatHex } from "../../../host/common/units.js";
import type { Register } from "../../../host/sim/register.js";
import { markdownTable } from "./page.js";

type Field = Register["fields"][number];

/** The generic SoC has no vendor's manual, so its page says what each register does. */
const MEANINGS: Readonly<Record<string, string>> = {
  DOMAINS: "How many frequency domains there are",
  CPUS: "How many CPUs there are",
  COUNTER: "Counts up from reset, and wraps",
  COUNTER_RATE: "Its rate; 0 if it counts CPU 0's clock",
  COUNTDOWN: "Sets PENDING after this many counts; 0 stops it",
  REPEAT: "Counts until the timer expires again, if COUNTDOWN is not written first; 0 for never",
  ENABLE: "Lets the interrupt reach CPU 0",
  PENDING: "The countdown has ended",
  SENSOR_STATUS: "The sensor answers",
  TEMPERATURE: "The die's, signed",
  SHUTDOWN: "Turns the board off",
  RATE_LOW: "The CPUs' rate, bits 31:0",
  RATE_HIGH: "The same, bits 63:32",
  PLL_RATE_LOW: "The spare PLL's rate, bits 31:0",
  PLL_RATE_HIGH: "The same, bits 63:32",
  PLL_CONTROL: "Turns the spare PLL on; a switch clears it",
  PLL_STATUS: "The spare PLL has locked",
  PLL_LOCK_TIME: "How long a lock should take",
  SWITCH: "Moves the CPUs to the spare PLL; the other becomes the spare",
  VDD_TARGET: "A new value starts a ramp",
  VDD_STATUS: "It has not yet got there",
  VDD_MIN: "The least that it can supply",
  VDD_MAX: "The most",
  VDD_DOMAIN: "The first domain on this domain's regulator. Only that domain has the other VDD registers",
  VDD_RAMP_TIME: "How long it should take from the one to the other",
  CYCLES: "The domain's clock cycles, busy or idle; it wraps",
  CYCLES_AT_SWITCH: "What CYCLES held at the latest switch",
  SWITCHES: "How many there have been; it wraps",
  IDLE_STATES: "How many the CPU has, besides plain WFI",
  IDLE_SELECT: "The state that WFI enters",
  POWER: "0 powers the core down at its next WFI; 1 starts it at once",
  DOMAIN_SELECT: "A byte for each domain above the CPU: its state, or 0",
};

function formatField({ name, high, low }: Field): string {
  return `${high === low ? high : `${high}:${low}`} ${name}`;
}

/** One row for each register. The upper half of a 64-bit register is left out unless it has fields. */
export function registerTable(registers: readonly Register[]): string {
  return markdownTable(
    ["Address", "Register", "Fields"],
    registers
      .filter(({ name, fields }) => fields.length > 0 || !name.endsWith("_HIGH"))
      .map(({ address, name, fields }) => [formatHex(address), name, fields.map(formatField).join(", ")]),
  );
}

/** One row for each field, with its meaning. */
export function fieldTable(registers: readonly Register[]): string {
  const keyOf = ({ name }: Register): string => name.split(".")[1] ?? name;
  const unused = Object.keys(MEANINGS).find((key) => !registers.some((register) => keyOf(register) === key));
  if (unused) throw new Error(`MEANINGS has ${unused}, but the model has no such register`);
  const rows = registers.flatMap((register) => {
    const { address, name, fields } = register;
    const meaning = MEANINGS[keyOf(register)];
    if (!meaning) throw new Error(`add ${name} to MEANINGS in scripts/generate/docs/registers.ts`);
    return fields.map((field) => [formatHex(address), name, formatField(field), field.access, meaning]);
  });
  return markdownTable(["Address", "Register", "Field", "Access", "Meaning"], rows);
}
