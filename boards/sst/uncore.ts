import { field, type StateTracker, Violation } from "../../host/soc/index.js";
import { UNCORE_RATIOS } from "./part.js";
import { uncoreMilliwatts } from "./power.js";
import { RULES } from "./rules.js";
import { type Bank, readOnly } from "./tpmi.js";

const { min, max } = UNCORE_RATIOS;
const CLUSTER = 0x10;

/** The caches and the interconnect. They run at the maximum ratio while any core is busy, else at the minimum. */
export class Uncore {
  readonly bank: Bank;
  private readonly current = readOnly(6, 0);
  private readonly maximum = field(14, 8, { reset: max, onWrite: () => this.request() });
  private readonly minimum = field(21, 15, { reset: min });
  private isBusy = true;

  constructor(
    private readonly load: StateTracker,
    private readonly changed: () => void,
  ) {
    this.bank = {
      UFS_HEADER: [0x00, { VERSION: readOnly(7, 0, 1), CLUSTER_MASK: readOnly(15, 8, 1) }],
      UFS_OFFSETS: [0x08, { CLUSTER_0: readOnly(7, 0, CLUSTER / 8) }],
      UFS_STATUS: [CLUSTER, { RATIO: this.current }],
      UFS_CONTROL: [CLUSTER + 8, { MAXIMUM: this.maximum, MINIMUM: this.minimum }],
    };
  }

  get milliwatts(): number {
    return uncoreMilliwatts(this.current.value);
  }

  /** Updates the ratio and the power. Make the first call after the bank's registers are created. */
  setBusy(isBusy: boolean): void {
    this.isBusy = isBusy;
    this.current.value = (isBusy ? this.maximum : this.minimum).value;
    this.load.enter(this.current.value - min);
  }

  private request(): void {
    const { minimum, maximum } = this;
    const outOfRange = [minimum, maximum].find(({ value }) => value < min || value > max);
    if (outOfRange) {
      throw new Violation(
        RULES.uncoreRange,
        `the uncore supports ratios ${min} to ${max}, not ${outOfRange.value}`,
        outOfRange.cause(),
      );
    }
    if (minimum.value > maximum.value) {
      const message = `the uncore has a minimum of ${minimum.value}, and a maximum of ${maximum.value}`;
      throw new Violation(RULES.limitsInOrder, message, minimum.cause());
    }
    this.setBusy(this.isBusy);
    this.changed();
  }
}
