import {
  type Alarm,
  bit,
  type Cause,
  type Clock,
  defineDevice,
  type FrequencyDomain,
  field,
  type Register,
  register,
  Violation,
} from "../../host/soc/index.js";
import { BIU_BASE, BYPASS_HZ, CYCLES, MIN_ONES, PLL_HZ, TRANSITION_US } from "./chips.js";
import { RULES } from "./rules.js";

/** The clock that all cores share: the PLL or its bypass clock, then a divider, then the cycle-gating pattern. */
export class ClusterClock {
  readonly registers: Record<string, Register>;
  private isBypassed = false;
  /** The latest rate that was not an intermediate rate. */
  private settledHz = 0;
  private readonly ratio = field(3, 0, {
    values: { by1: 0, by2: 1, by4: 2, by8: 3, by16: 4 },
    onChange: () => this.update(),
  });
  private readonly safeMode = bit(4, { onChange: () => this.checkSafeMode(this.safeMode.cause()) });
  private readonly interconnect = field(11, 8, { reset: 1, onChange: () => this.rejectInterconnectChange() });
  private readonly usesPattern = bit(4, { onChange: () => this.applyPattern(this.usesPattern.cause()) });
  private readonly pattern = field(31, 0, { onChange: () => this.changePattern() });
  private readonly settled: Alarm;

  constructor(
    clock: Clock,
    private readonly domain: FrequencyDomain,
  ) {
    this.settled = clock.alarm(() => domain.setInTransition(false));
    this.registers = {
      CLOCK_CFG: register(0x90, { CORE_RATIO: this.ratio, SAFE_CLOCK: this.safeMode, BUS_RATIO: this.interconnect }),
      CLUSTER_CLK_CTRL0: register(0x94, { USE_PATTERN: this.usesPattern }),
      CLUSTER_CLK_PATTERN0: register(0x9c, { PATTERN: this.pattern }),
    };
    this.update();
  }

  setBypass(isBypassed: boolean, cause: Cause): void {
    this.isBypassed = isBypassed;
    this.checkSafeMode(cause);
    this.update();
  }

  /** Checks the final settings. Called when a core is about to idle, as the firmware has then finished any change. */
  checkBeforeIdle(): void {
    if (this.usesPattern.value === 1 || this.ones === 0 || this.ones === CYCLES) return;
    throw new Violation(RULES.patternInUse, "the pattern has no effect, as USE_PATTERN is clear", this.pattern.cause());
  }

  private get ones(): number {
    let ones = 0;
    for (let rest = this.pattern.value; rest !== 0; rest &= rest - 1) ones++;
    return ones;
  }

  private changePattern(): void {
    if (this.usesPattern.value === 0) return;
    if (this.settled.isSet) {
      throw new Violation(
        RULES.patternSettles,
        "the pattern changed again before it had settled",
        this.pattern.cause(),
      );
    }
    this.settled.setIn(TRANSITION_US * 1000);
    this.domain.setInTransition(true);
    this.applyPattern(this.pattern.cause());
  }

  private applyPattern(cause: Cause): void {
    if (this.usesPattern.value === 1 && this.ones < MIN_ONES) {
      throw new Violation(RULES.patternHasOnes, `the pattern lets ${this.ones} of ${CYCLES} cycles through`, cause);
    }
    this.update();
  }

  private checkSafeMode(cause: Cause): void {
    if (!this.isBypassed || this.safeMode.value === 1) return;
    throw new Violation(RULES.safeModeInBypass, "the PLL is bypassed, and SAFE_CLOCK is clear", cause);
  }

  private rejectInterconnectChange(): never {
    throw new Violation(RULES.keepOtherBits, "the interconnect's ratio was changed", this.interconnect.cause());
  }

  private update(): void {
    const { domain } = this;
    const ones = this.usesPattern.value === 1 ? this.ones : CYCLES;
    const hz = (((this.isBypassed ? BYPASS_HZ : PLL_HZ) / 2 ** this.ratio.value) * ones) / CYCLES;
    const isIntermediateRate = this.isBypassed && ones < CYCLES;
    if (isIntermediateRate || hz === this.settledHz) domain.setTemporaryRate(hz);
    else {
      this.settledHz = hz;
      domain.setRate(hz);
    }
  }
}

export const CLUSTER_CLOCK = defineDevice({
  name: "BIU",
  compatible: "brcm,bcm4908-cluster-clock",
  base: BIU_BASE,
  createModel: ({ clock, domain }) => new ClusterClock(clock, domain(0)),
});
