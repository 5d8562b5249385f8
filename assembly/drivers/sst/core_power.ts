import { Bank, BitField, hasCpu } from "./tpmi";

const CP_CONTROL: u32 = 1;
const CP_STATUS: u32 = 2;
const ENABLE = new BitField(0, 0);
const ORDERED = new BitField(1, 1);
const ERROR = new BitField(5, 2);
const EXCURSIONS = new BitField(11, 8);

const CLOS_CONFIG: u32 = 3;
export const PRIORITY = new BitField(7, 4);
export const MINIMUM = new BitField(15, 8);
export const MAXIMUM = new BitField(23, 16);

const CLOS_ASSOC: u32 = 7;

export const CLASSES: u32 = 4;
export const LOWEST_PRIORITY: u32 = 15;
export const NO_MAXIMUM: u32 = 255;

export enum SstSharing {
  Off = 0,
  Proportional = 1,
  Ordered = 2,
}

/** SST-CP: the classes of service. Callers must validate the arguments. */
export class CorePower {
  constructor(
    private readonly bank: Bank,
    private readonly cpus: i32,
  ) {}

  get sharing(): SstSharing {
    const status = this.bank.read(CP_STATUS);
    if (!ENABLE.extract(status)) return SstSharing.Off;
    return ORDERED.extract(status) ? SstSharing.Ordered : SstSharing.Proportional;
  }

  /** Bit c: class c has been held below its minimum. */
  get excursions(): u32 {
    return EXCURSIONS.extract(this.bank.read(CP_STATUS));
  }

  /** Sets the sharing mode. Returns whether the hardware accepted it. */
  setSharing(sharing: SstSharing): bool {
    this.control(sharing, 0);
    return ERROR.extract(this.bank.read(CP_STATUS)) === 0;
  }

  clearExcursions(): void {
    this.control(this.sharing, 0xf);
  }

  configOf(clos: u32): u64 {
    return this.bank.read(CLOS_CONFIG + clos);
  }

  configure(clos: u32, priority: u32, minimum: u32, maximum: u32): void {
    const word = PRIORITY.replace(this.configOf(clos), priority);
    this.bank.write(CLOS_CONFIG + clos, MAXIMUM.replace(MINIMUM.replace(word, minimum), maximum));
  }

  classOf(cpu: i32): u32 {
    return u32(this.bank.read(CLOS_ASSOC + cpu / 16) >> nibbleOf(cpu)) & 0xf;
  }

  associate(cpu: i32, clos: u32): void {
    const others = this.bank.read(CLOS_ASSOC + cpu / 16) & ~(u64(0xf) << nibbleOf(cpu));
    this.bank.write(CLOS_ASSOC + cpu / 16, others | (u64(clos) << nibbleOf(cpu)));
  }

  /** What Intel's tool sets up for BF and TF: `priorityCpus` in class 0, the rest in class 3, and ordered sharing. */
  prioritizeCpus(priorityCpus: u64, highMinimum: u32, lowMinimum: u32): bool {
    this.configure(0, 0, highMinimum, NO_MAXIMUM);
    for (let clos: u32 = 1; clos < CLASSES; clos++) this.configure(clos, LOWEST_PRIORITY, lowMinimum, NO_MAXIMUM);
    for (let cpu = 0; cpu < this.cpus; cpu++) this.associate(cpu, hasCpu(priorityCpus, cpu) ? 0 : CLASSES - 1);
    return this.setSharing(SstSharing.Ordered);
  }

  /** Writing 0 clears an excursion bit, so a plain read-modify-write would clear them all. */
  private control(sharing: SstSharing, cleared: u32): void {
    const word = ENABLE.replace(this.bank.read(CP_CONTROL), u32(sharing !== SstSharing.Off));
    this.bank.write(
      CP_CONTROL,
      EXCURSIONS.replace(ORDERED.replace(word, u32(sharing === SstSharing.Ordered)), 0xf ^ cleared),
    );
  }
}

function nibbleOf(cpu: i32): u64 {
  return u64(4 * (cpu % 16));
}
