import {
  type Alarm,
  bit,
  type FaultTrigger,
  type Field,
  field,
  type Hardware,
  type Rule,
  Violation,
} from "../../host/soc/index.js";
import { BF_WORD, LEVEL_WORDS, TF_WORD } from "./level-bank.js";
import { CORES, hasCore, LEVELS, type Level } from "./part.js";
import { RULES } from "./rules.js";
import { type Bank, Feature, featureHeader, readOnly } from "./tpmi.js";

const [SWITCH_NOT_ALLOWED, CHANGE_NOT_ALLOWED] = [1, 7];

/** The offset of a level's registers from PP_HEADER, in 64-bit words. */
export function levelWord(level: number): number {
  return 5 + LEVEL_WORDS * level;
}

/** The state of the rest of the part that the checks on PP_CONTROL need. */
export interface ProfileContext {
  isPowered(core: number): boolean;
  hasClasses(): boolean;
  changed(): void;
}

/** SST-PP: the level, its lock, and whether BF and TF are on. */
export class ProfileControl {
  readonly bank: Bank;
  /** The assumed time from a write until PP_STATUS shows it. */
  responseNs = 2e6;
  /** Simulates a part that answers every write with an error. */
  alwaysFails = false;
  private readonly response: Alarm;
  private readonly delay: () => number;
  private readonly errorFault: FaultTrigger;
  // The first field's hook sees the whole write.
  private readonly control = {
    LEVEL: field(2, 0, { onWrite: () => this.request() }),
    LOCK: bit(3),
    BF: bit(8),
    TF: bit(9),
  };
  private readonly status = {
    LEVEL: readOnly(2, 0),
    LOCK: readOnly(3, 3),
    ERROR: readOnly(7, 4),
    BF: readOnly(8, 8),
    TF: readOnly(9, 9),
  };
  private readonly featureErrors = { BF_ERROR: readOnly(2, 0), TF_ERROR: readOnly(5, 3) };

  constructor(
    { clock, faults }: Hardware,
    private readonly context: ProfileContext,
  ) {
    this.response = clock.alarm(() => this.respond());
    this.delay = faults.delay({ late: "mailbox-late", dead: "mailbox-dead" });
    this.errorFault = faults.onEvent("mailbox-error");
    const all = 2 ** LEVELS.length - 1;
    const starts = LEVELS.map((_, level) => [`LEVEL_${level}`, readOnly(8 * level + 7, 8 * level, levelWord(level))]);
    this.bank = {
      PP_HEADER: [
        0x00,
        { ...featureHeader(Feature.Profile), LEVELS: readOnly(19, 12, all), ALLOWED_LEVELS: readOnly(27, 20, all) },
        { LEVEL_WORDS: readOnly(9, 2, LEVEL_WORDS), CAN_SWITCH: readOnly(10, 10, 1) },
      ],
      PP_OFFSET_0: [0x08, { PP: readOnly(7, 0), BF: readOnly(15, 8, BF_WORD), TF: readOnly(23, 16, TF_WORD) }],
      PP_OFFSET_1: [0x10, Object.fromEntries(starts)],
      PP_CONTROL: [0x18, this.control],
      PP_STATUS: [0x20, this.status, this.featureErrors],
    };
  }

  get level(): Level {
    return LEVELS[this.status.LEVEL.value] as Level;
  }

  /** The current level's TF settings, or undefined if TF is off. */
  get turboFrequency(): Level["turboFrequency"] {
    return this.status.TF.value ? this.level.turboFrequency : undefined;
  }

  /** BF or TF is on, or about to be. */
  get needsClasses(): boolean {
    const isRequested = this.response.isSet && !this.isSwitching && this.control.BF.value + this.control.TF.value > 0;
    return isRequested || this.status.BF.value + this.status.TF.value > 0;
  }

  baseRatioOf(core: number): number {
    const { baseRatio, baseFrequency } = this.level;
    if (!baseFrequency || !this.status.BF.value) return baseRatio;
    return hasCore(baseFrequency.mask, core) ? baseFrequency.high : baseFrequency.low;
  }

  /** Whether the core is in the current level, and also in any level that has been requested. */
  allowsCore(core: number): boolean {
    const requested = this.response.isSet ? (LEVELS[this.control.LEVEL.value] as Level) : this.level;
    return hasCore(this.level.mask & requested.mask, core);
  }

  private get isSwitching(): boolean {
    return this.control.LEVEL.value !== this.status.LEVEL.value;
  }

  private request(): void {
    const { LEVEL, LOCK, BF, TF } = this.control;
    const level = LEVELS[LEVEL.value];
    if (this.response.isSet)
      fail(RULES.oneChange, "PP_CONTROL was written while the previous write was pending", LEVEL);
    if (!level) fail(RULES.levelAllowed, `there is no level ${LEVEL.value}`, LEVEL);
    if (this.status.LOCK.value && (this.isSwitching || !LOCK.value)) {
      fail(RULES.levelLocked, `level ${this.status.LEVEL.value} is locked`, this.isSwitching ? LEVEL : LOCK);
    }
    if (this.isSwitching) this.checkCores(level);
    else {
      this.checkFeature(BF, level.baseFrequency !== undefined);
      this.checkFeature(TF, level.turboFrequency !== undefined);
    }
    for (const error of [this.status.ERROR, ...Object.values(this.featureErrors)]) error.value = 0;
    this.response.setIn(this.responseNs + this.delay());
  }

  private checkCores({ mask }: Level): void {
    const { LEVEL } = this.control;
    for (let core = 0; core < CORES; core++) {
      if (hasCore(mask, core) || !this.context.isPowered(core)) continue;
      fail(RULES.coresInMask, `level ${LEVEL.value} leaves out CPU ${core}, which has power`, LEVEL);
    }
  }

  private checkFeature(feature: Field, exists: boolean): void {
    if (!feature.value) return;
    if (!exists) fail(RULES.featureExists, `level ${this.status.LEVEL.value} has no ${feature.name}`, feature);
    if (!this.context.hasClasses())
      fail(RULES.featureNeedsClasses, `${feature.name} was turned on with CP off`, feature);
  }

  private respond(): void {
    const { control, status, featureErrors, isSwitching } = this;
    if (this.alwaysFails || this.errorFault()) {
      if (isSwitching || control.LOCK.value !== status.LOCK.value) status.ERROR.value = SWITCH_NOT_ALLOWED;
      if (control.BF.value !== status.BF.value) featureErrors.BF_ERROR.value = CHANGE_NOT_ALLOWED;
      if (control.TF.value !== status.TF.value) featureErrors.TF_ERROR.value = CHANGE_NOT_ALLOWED;
      return;
    }
    status.LEVEL.value = control.LEVEL.value;
    status.LOCK.value = control.LOCK.value;
    status.BF.value = isSwitching ? 0 : control.BF.value;
    status.TF.value = isSwitching ? 0 : control.TF.value;
    this.context.changed();
  }
}

function fail(rule: Rule, message: string, written: Field): never {
  throw new Violation(rule, message, written.cause());
}
