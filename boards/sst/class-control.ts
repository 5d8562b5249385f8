import { bit, type FaultSource, type FaultTrigger, type Field, field, Violation } from "../../host/soc/index.js";
import { CORES } from "./part.js";
import { RULES } from "./rules.js";
import { type Bank, Feature, featureHeader, readOnly, type WideRegister } from "./tpmi.js";

const CLASSES = 4;
const ASSOCIATION_REGISTERS = 4;
const NOT_SUPPORTED = 1;

export interface ClassContext {
  needsClasses(): boolean;
  changed(): void;
}

type Config = Record<"PRIORITY" | "MINIMUM" | "MAXIMUM", Field>;

/** SST-CP: the classes of service. While it is off, all cores are in class 0, which has no limits. */
export class ClassControl {
  readonly bank: Bank;
  /** Simulates a part that answers every write to CP_CONTROL with an error. */
  alwaysFails = false;
  private readonly errorFault: FaultTrigger;
  private readonly status = {
    ENABLE: readOnly(0, 0),
    ORDERED: readOnly(1, 1),
    ERROR: readOnly(5, 2),
    EXCURSIONS: readOnly(11, 8),
  };
  private readonly control = {
    ENABLE: bit(0),
    ORDERED: bit(1),
    KEEP_EXCURSIONS: field(11, 8, { access: "write-only", onWrite: (kept) => this.request(kept) }),
  };
  private readonly configs = Array.from({ length: CLASSES }, (_, clos) => this.makeConfig(clos));
  private readonly members = Array.from({ length: CORES }, (_, core) => this.makeMember(core));

  constructor(
    faults: FaultSource,
    private readonly context: ClassContext,
  ) {
    this.errorFault = faults.onEvent("mailbox-error");
    const cores = Object.fromEntries(this.members.map((member, core) => [`CORE_${core}`, member]));
    const association = (index: number): WideRegister => [0x38 + 8 * index, index === 0 ? cores : absent(), absent()];
    this.bank = {
      CP_HEADER: [0x00, featureHeader(Feature.CorePower)],
      CP_CONTROL: [0x08, this.control],
      CP_STATUS: [0x10, this.status],
      ...Object.fromEntries(this.configs.map((config, clos) => [`CLOS_CONFIG_${clos}`, [0x18 + 8 * clos, config]])),
      ...Object.fromEntries(
        Array.from({ length: ASSOCIATION_REGISTERS }, (_, index) => [`CLOS_ASSOC_${index}`, association(index)]),
      ),
    };
  }

  get isEnabled(): boolean {
    return this.status.ENABLE.value === 1;
  }

  /** The weight of each class. Undefined if the classes are served in strict order. */
  get weights(): number[] | undefined {
    return this.status.ORDERED.value ? undefined : this.configs.map(({ PRIORITY }) => 15 - PRIORITY.value);
  }

  classOf(core: number): number {
    return this.isEnabled ? (this.members[core] as Field).value : 0;
  }

  minimumOf(clos: number): number {
    return this.isEnabled ? (this.configs[clos] as Config).MINIMUM.value : 0;
  }

  maximumOf(clos: number): number {
    return this.isEnabled ? (this.configs[clos] as Config).MAXIMUM.value : Number.POSITIVE_INFINITY;
  }

  noteExcursion(clos: number): void {
    this.status.EXCURSIONS.value |= 1 << clos;
  }

  private request(keptExcursions: number): void {
    const { control, status } = this;
    if (!control.ENABLE.value && this.context.needsClasses()) {
      throw new Violation(RULES.featureNeedsClasses, "CP was turned off while BF or TF is on", control.ENABLE.cause());
    }
    status.ERROR.value = this.alwaysFails || this.errorFault() ? NOT_SUPPORTED : 0;
    if (status.ERROR.value) return;
    status.ENABLE.value = control.ENABLE.value;
    status.ORDERED.value = control.ORDERED.value;
    status.EXCURSIONS.value &= keptExcursions;
    this.context.changed();
  }

  private makeConfig(clos: number): Config {
    const onWrite = (minimum: number): void => {
      if (minimum > config.MAXIMUM.value) {
        const message = `class ${clos} has a minimum of ${minimum}, and a maximum of ${config.MAXIMUM.value}`;
        throw new Violation(RULES.limitsInOrder, message, config.MINIMUM.cause());
      }
      this.context.changed();
    };
    const config = {
      PRIORITY: field(7, 4),
      MINIMUM: field(15, 8, { onWrite }),
      MAXIMUM: field(23, 16, { reset: 0xff }),
    };
    return config;
  }

  private makeMember(core: number): Field {
    const onChange = (clos: number): void => {
      if (clos >= CLASSES)
        throw new Violation(RULES.classExists, `CPU ${core} was put in class ${clos}`, member.cause());
      this.context.changed();
    };
    const member = field(4 * core + 3, 4 * core, { onChange });
    return member;
  }
}

/** A CLOS_ASSOC word for eight cores that the part does not have. */
function absent(): Record<string, Field> {
  const onChange = (): void => {
    throw new Violation(RULES.classExists, "a core that does not exist was given a class", ABSENT_CORES.cause());
  };
  const ABSENT_CORES: Field = field(31, 0, { onChange });
  return { ABSENT_CORES };
}
