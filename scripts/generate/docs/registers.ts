import { formatHex } from "../../../host/common/units.js";
import type { Register } from "../../../host/sim/register.js";
import { markdownTable } from "./page.js";

type Field = Register["fields"][number];

const MAX_CELL_LENGTH = 120;

/** The generic SoC has no vendor's manual, so its page says what each register does. */
const MEANINGS: Readonly<Record<string, string>> = {
  DOMAINS: "The number of frequency domains",
  CPUS: "The number of CPUs",
  COUNTER: "Counts up from reset, and wraps",
  COUNTER_RATE: "The counter's rate, or 0 if it counts CPU 0's clock",
  COUNTDOWN: "Sets PENDING after this many counts. Writing 0 stops the countdown",
  REPEAT: "The counts until the timer expires again, unless COUNTDOWN is written first. 0 means never",
  ENABLE: "Lets the timer's interrupt reach CPU 0",
  PENDING: "The countdown has ended",
  SENSOR_STATUS: "The temperature sensor is working",
  TEMPERATURE: "The die's temperature, as a signed number",
  SHUTDOWN: "Turns the board off",
  RATE_LOW: "The CPUs' rate, bits 31:0",
  RATE_HIGH: "The CPUs' rate, bits 63:32",
  PLL_RATE_LOW: "The spare PLL's rate, bits 31:0",
  PLL_RATE_HIGH: "The spare PLL's rate, bits 63:32",
  PLL_CONTROL: "Turns the spare PLL on. A switch clears this bit",
  PLL_STATUS: "The spare PLL has locked",
  PLL_LOCK_TIME: "How long a lock should take",
  SWITCH: "Moves the CPUs to the spare PLL. The other PLL becomes the spare",
  VDD_TARGET: "The target voltage. Writing a new value starts a ramp",
  VDD_STATUS: "The voltage has not yet reached its target",
  VDD_MIN: "The regulator's lowest voltage",
  VDD_MAX: "The regulator's highest voltage",
  VDD_DOMAIN: "The first domain on this domain's regulator. Only that domain has the other VDD registers",
  VDD_RAMP_TIME: "How long a ramp from VDD_MIN to VDD_MAX should take",
  CYCLES: "Counts the domain's clock cycles, whether busy or idle, and wraps",
  CYCLES_AT_SWITCH: "The value of CYCLES at the latest switch",
  SWITCHES: "Counts the switches, and wraps",
  IDLE_STATES: "The number of idle states that the CPU has, besides plain WFI",
  IDLE_SELECT: "The state that WFI enters",
  POWER: "Writing 0 powers the core down at its next WFI. Writing 1 starts the core",
  DOMAIN_SELECT: "One byte for each domain above the CPU, which holds the requested state or 0",
};

function formatField({ name, high, low }: Field): string {
  return `${high === low ? high : `${high}:${low}`} ${name}`;
}

/** Lists the fields in as few table cells as will hold them. */
function fieldCells(fields: readonly Field[]): string[] {
  const cells: string[] = [];
  let cell = "";
  for (const text of fields.map(formatField)) {
    const longer = cell ? `${cell}, ${text}` : text;
    const fits = longer.length <= MAX_CELL_LENGTH;
    if (!fits) cells.push(cell);
    cell = fits ? longer : text;
  }
  return [...cells, cell];
}

/** A register with many fields takes several rows. The upper half of a 64-bit register is left out unless it has fields. */
export function registerTable(registers: readonly Register[]): string {
  return markdownTable(
    ["Address", "Register", "Fields"],
    registers
      .filter(({ name, fields }) => fields.length > 0 || !name.endsWith("_HIGH"))
      .flatMap(({ address, name, fields }) =>
        fieldCells(fields).map((cell, row) => (row === 0 ? [formatHex(address), name, cell] : ["", "", cell])),
      ),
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
