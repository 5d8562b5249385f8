// Runs a UF2 file in rp2040js, an RP2040 emulator that shares no code with Downclock.

import { BasePeripheral, Simulator } from "rp2040js";

const RAM_START = 0x2000_0000;
const FIRST_IRQ_EXCEPTION = 16;

/** rp2040js has no regulator. This one only stores its register, and is always in regulation. */
class Regulator extends BasePeripheral {
  private vreg = 0xb1;

  get millivolts() {
    return 550 + 50 * ((this.vreg >> 4) & 15);
  }

  override readUint32() {
    return this.vreg | (1 << 12);
  }

  override writeUint32(_offset: number, value: number) {
    this.vreg = value;
  }
}

export function uf2Blocks(uf2: Buffer) {
  return Array.from({ length: uf2.length / 512 }, (_, index) => {
    const block = uf2.subarray(512 * index, 512 * (index + 1));
    const word = (position: number) => block.readUInt32LE(4 * position);
    return {
      magic: [word(0), word(1), word(127)],
      flags: word(2),
      address: word(3),
      number: word(5),
      count: word(6),
      family: word(7),
      data: block.subarray(32, 32 + word(4)),
    };
  });
}

export function emulate(uf2: Buffer, durationNs: number) {
  const { rp2040: chip, clock } = new Simulator();
  const { core } = chip;
  const regulator = new Regulator(chip, "VREG");
  chip.peripherals[0x40064] = regulator;

  const seen = {
    /** Each change of clk_sys, with the voltage at that time. */
    rates: [] as { ns: number; hz: number; millivolts: number }[],
    characters: [] as { text: string; baudRate: number }[],
    /** The emulator's warnings, such as an access to an unknown register. */
    warnings: [] as string[],
    /** How often each interrupt was taken. */
    interrupts: [0, 0, 0],
    wfiNs: 0,
    stackBytes: 0,
  };
  const warn = (part: string, message: string) => seen.warnings.push(`${part}: ${message}`);
  chip.logger = { debug() {}, info() {}, warn, error: warn };
  chip.addClockListener((hz) => seen.rates.push({ ns: clock.nanos, hz, millivolts: regulator.millivolts }));
  const [uart] = chip.uart;
  uart.onByte = (byte) => seen.characters.push({ text: String.fromCharCode(byte), baudRate: uart.baudRate });
  const enterException = core.exceptionEntry.bind(core);
  core.exceptionEntry = (exception) => {
    if (exception >= FIRST_IRQ_EXCEPTION) seen.interrupts[exception - FIRST_IRQ_EXCEPTION]++;
    enterException(exception);
  };

  // Real RAM is not zero at power-up. As the boot ROM does, this enters the image at its lowest address.
  chip.sram.fill(0xa5);
  for (const { address, data } of uf2Blocks(uf2)) chip.sram.set(data, address - RAM_START);
  core.PC = RAM_START;

  // The emulator's own loop assumes 125 MHz. This one takes the time of each instruction from its clk_sys.
  while (clock.nanos < durationNs) {
    if (core.waiting) {
      const sleepNs = Math.min(clock.nanosToNextAlarm || durationNs, durationNs - clock.nanos);
      seen.wfiNs += sleepNs;
      clock.tick(sleepNs);
    } else {
      clock.tick((core.executeInstruction() * 1e9) / chip.clkSys);
    }
  }
  const stack = chip.sram.subarray(256 * 1024);
  seen.stackBytes = stack.length - stack.findIndex((byte) => byte !== 0xa5);
  return { ...seen, pinFunctions: [chip.gpio[0].functionSelect, chip.gpio[1].functionSelect] };
}
