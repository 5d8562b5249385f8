import type { FrequencyDomain } from "../../host/sim/frequency-domain.js";
import { field } from "../../host/sim/register.js";
import { Violation } from "../../host/sim/violation.js";
import { UNCORE_RATIOS } from "./part.js";
import { uncoreMilliwatts } from "./power.js";
import { RULES } from "./rules.js";
import { type Bank, shown } from "./tpmi.js";

const { least, most } = UNCORE_RATIOS;
const CLUSTER = 0x10;

/** The caches and the interconnect. They run at the maximum ratio while any core is busy, else at the minimum. */
export class Uncore {
  readonly bank: Bank;
  private readonly current = shown(6, 0);
  private readonly maximum = field(14, 8, { reset: most, onWrite: () => this.request() });
  private readonly minimum = field(21, 15, { reset: least });
  private isBusy = true;

  /** The uncore's energy is added to the energy of `domain`. */
  constructor(
    private readonly domain: FrequencyDomain,
    private readonly changed: () => void,
  ) {
    this.bank = {
      UFS_HEADER: [0x00, { VERSION: shown(7, 0, 1), CLUSTER_MASK: shown(15, 8, 1) }],
      UFS_OFFSETS: [0x08, { CLUSTER_0: shown(7, 0, CLUSTER / 8) }],
      UFS_STATUS: [CLUSTER, { RATIO: this.current }],
      UFS_CONTROL: [CLUSTER + 8, { MAXIMUM: this.maximum, MINIMUM: this.minimum }],
    };
  }

  get milliwatts(): number {
    return uncoreMilliwatts(this.current.value);
  }

  /** Updates the ratio and the power. Make the first call after the bank is mapped. */
  follow(isBusy: boolean): void {
    const before = this.milliwatts;
    this.isBusy = isBusy;
    this.current.value = (isBusy ? this.maximum : this.minimum).value;
    this.domain.addSharedWatts((this.milliwatts - before) / 1000);
  }

  private request(): void {
    const { minimum, maximum } = this;
    const stray = [minimum, maximum].find(({ value }) => value < least || value > most);
    if (stray) {
      throw new Violation(
        RULES.uncoreRange,
        `the uncore can do ${least} to ${most}, not ${stray.value}`,
        stray.cause(),
      );
    }
    if (minimum.value > maximum.value) {
      const message = `the uncore has a minimum of ${minimum.value}, and a maximum of ${maximum.value}`;
      throw new Violation(RULES.limitsInOrder, message, minimum.cause());
    }
    this.follow(this.isBusy);
    this.changed();
  }
}
