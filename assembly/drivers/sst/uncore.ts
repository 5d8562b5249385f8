import { Bank, BitField } from "./tpmi";

const CLUSTER_OFFSETS: u32 = 1;
const FIRST_CLUSTER = new BitField(7, 0);

const STATUS: u32 = 0;
const CURRENT_RATIO = new BitField(6, 0);
const CONTROL: u32 = 1;
const MAX_RATIO = new BitField(14, 8);
const MIN_RATIO = new BitField(21, 15);

/** The clock of the caches and the interconnect. The chip has one cluster. */
export class Uncore {
  private readonly cluster: Bank;

  constructor(bank: Bank) {
    this.cluster = bank.at(FIRST_CLUSTER.extract(bank.read(CLUSTER_OFFSETS)));
  }

  get ratio(): u32 {
    return CURRENT_RATIO.extract(this.cluster.read(STATUS));
  }

  get minimum(): u32 {
    return MIN_RATIO.extract(this.cluster.read(CONTROL));
  }

  get maximum(): u32 {
    return MAX_RATIO.extract(this.cluster.read(CONTROL));
  }

  /** Sets both limits in one write, so that the minimum never exceeds the maximum. */
  setLimits(minimum: u32, maximum: u32): void {
    this.cluster.write(CONTROL, MAX_RATIO.replace(MIN_RATIO.replace(this.cluster.read(CONTROL), minimum), maximum));
  }
}
