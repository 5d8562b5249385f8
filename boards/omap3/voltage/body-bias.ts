import {
  type Alarm,
  bit,
  type Cause,
  type Clock,
  field,
  type Peripheral,
  type Register,
  register,
  Violation,
} from "../../../host/soc/index.js";
import type { Chip } from "../chips.js";
import { RULES } from "../rules.js";
import type { Timing } from "../timing.js";

const OPPS = { nominal: 0, fast: 1 };

/** The 3630's adaptive body bias LDO. */
export class BodyBias {
  readonly peripheral: Peripheral;
  /** In PRM_IRQSTATUS_MPU. */
  readonly done = bit(26, { access: "write-1-to-clear" });
  private readonly opp = field(1, 0, { values: OPPS });
  private readonly change = bit(2, {
    access: "write-only",
    read: () => Number(this.isChanging),
    onWrite: (isSet) => isSet && this.start(),
  });
  private readonly forwardSelected = bit(2);
  private readonly enabled = bit(0);
  private readonly settled: Alarm;
  private wasForward = false;
  private willBeForward = false;
  private request: Cause = { access: 0, address: 0 };

  constructor(
    clock: Clock,
    chip: Chip,
    private readonly timing: Timing,
    private readonly listener: (cause: Cause) => void,
  ) {
    this.settled = clock.alarm(() => this.finish());
    const rejectAccess = (accessed: Register): never => {
      throw new Violation(RULES.noBodyBias, `the ${chip.name} has no body bias`, accessed.cause());
    };
    this.peripheral = {
      name: "ABB",
      base: 0x4830_72f0,
      registers: {
        PRM_LDO_ABB_CTRL: register(0x00, { OPP_SEL: this.opp, OPP_CHANGE: this.change }),
        PRM_LDO_ABB_SETUP: register(0x04, {
          SR2_WTCNT_VALUE: field(15, 8),
          ACTIVE_FBB_SEL: this.forwardSelected,
          SR2EN: this.enabled,
        }),
      },
      guard: chip.forwardBias ? undefined : rejectAccess,
    };
  }

  get isChanging(): boolean {
    return this.settled.isSet;
  }

  // During a transition, the checks assume the worst case: the bias may be either forward or off.

  get isSurelyForward(): boolean {
    return this.wasForward && this.willBeForward;
  }

  get mayBeForward(): boolean {
    return this.wasForward || this.willBeForward;
  }

  private start(): void {
    this.willBeForward = this.opp.value === OPPS.fast && this.forwardSelected.value === 1 && this.enabled.value === 1;
    this.request = this.change.cause();
    this.settled.setIn(this.timing.biasNs);
    this.listener(this.request);
  }

  private finish(): void {
    this.wasForward = this.willBeForward;
    this.done.value = 1;
    this.listener(this.request);
  }
}
