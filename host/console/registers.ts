import { InputError } from "../common/diagnostic.js";
import { formatHex } from "../common/units.js";
import type { Machine } from "../machine/machine.js";
import type { Register } from "../sim/register.js";
import { type Command, parseWhole } from "./command.js";

function registerOf(machine: Machine, text: string): Register {
  if (!/^\d/.test(text)) return machine.register(text);
  // A boot loader's md reads bare digits as hexadecimal.
  if (/^[\da-f]{8}$/i.test(text)) throw new InputError(`the address ${text} has no 0x`, `write 0x${text}`);
  return machine.register(parseWhole(text, "an address", 0, Number.MAX_SAFE_INTEGER));
}

export const REGISTER_COMMANDS: readonly Command[] = [
  {
    usage: "md ADDRESS|REGISTER",
    summary: "show a register and its fields, as a debugger would: it disturbs nothing",
    parse([text = ""], { machine }) {
      const register = registerOf(machine, text);
      return () => {
        const word = machine.peek(register.address);
        return [`${formatHex(register.address)} ${formatHex(word)} ${register.name}`, `  ${register.describe(word)}`];
      };
    },
  },
  {
    usage: "mw ADDRESS|REGISTER VALUE",
    summary: "write a register from CPU 0, behind the firmware's back; the model's rules apply",
    isAction: true,
    parse([text = "", valueText = ""], { machine }) {
      const { address } = registerOf(machine, text);
      const value = parseWhole(valueText, "a register's value", 0, 0xffff_ffff);
      return () => void machine.poke(address, value);
    },
  },
];
