import { expect, test } from "vitest";
import { RULES } from "../../boards/generic/rules.js";
import { formatHex } from "../../host/common/units.js";
import { bare } from "../generic/support.js";
import { expectGenerated, markdownTable } from "../support/docs.js";

/** No vendor's manual stands behind this chip, so the page must say what each register does. */
const MEANINGS = {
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
  VDD_RAMP_TIME: "How long it should take from the one to the other",
  CYCLES: "The domain's clock cycles, busy or idle; it wraps",
  CYCLES_AT_SWITCH: "What CYCLES held at the latest switch",
  SWITCHES: "How many there have been; it wraps",
  IDLE_STATES: "How many the CPU has, besides plain WFI",
  IDLE_SELECT: "The state that WFI enters",
  POWER: "0 powers the core down at its next WFI; 1 starts it at once",
  DOMAIN_SELECT: "A byte for each domain above the CPU: its state, or 0",
};

test("docs/generic.md has the model's rules and registers", () => {
  const registers = bare().platform.bus.registers.sort((one, other) => one.address - other.address);
  expect(registers.map(({ name }) => name.split(".")[1])).toEqual(Object.keys(MEANINGS));
  const rows = registers.flatMap(({ address, name, fields }) =>
    fields.map((field) => [
      formatHex(address),
      name,
      `${field.high === field.low ? field.high : `${field.high}:${field.low}`} ${field.name}`,
      field.access,
      MEANINGS[name.split(".")[1]],
    ]),
  );
  const rules = Object.values(RULES).map(({ name, summary }) => [`\`${name}\``, summary]);
  return expectGenerated("docs/generic.md", {
    rules: markdownTable(["Rule", "What must hold"], rules),
    registers: markdownTable(["Address", "Register", "Field", "Access", "Meaning"], rows),
  });
});
