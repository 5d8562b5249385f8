import { type Cause, type Hardware, Violation } from "../../host/soc/index.js";
import { Counters } from "./counters.js";
import { type Capabilities, type CppcCpu, ENTRIES, type EntryName } from "./description.js";
import type { Cell, Layout } from "./layout.js";
import type { Client, Mailbox } from "./mailbox.js";
import { RULES } from "./rules.js";

const RESET_ENERGY_PREFERENCE = 128;

/** The name of a word that several entries share, keyed by the first entry in the word. */
const WORD_NAMES: Partial<Record<EntryName, string>> = {
  "highest-perf": "CAPS",
  "desired-perf": "REQUEST",
  enable: "CONTROL",
};

/** A _CPC entry that the firmware writes. In a mailbox, the cell may hold a value that has not taken effect yet. */
export class Control {
  cell: Cell | undefined = undefined;

  constructor(public value: number) {}

  /** Sets the value from the hardware's side. */
  force(value: number): void {
    this.value = value;
    if (this.cell) this.cell.value = value;
  }

  cause(): Cause {
    return this.cell?.cause() ?? { access: 0, address: 0 };
  }
}

export interface CoreListener {
  /** `core` has a new request, or a new setting. */
  requested(core: Core, isDesiredNew: boolean): void;
}

/** One CPU's _CPC registers, in memory or in a mailbox, and the checks on their values. */
export class Core implements Client {
  readonly counters: Counters;
  readonly desired: Control;
  readonly minimum: Control;
  readonly maximum: Control;
  readonly limited = new Control(0);
  readonly enable: Control;
  readonly autoSelect: Control;
  readonly window = new Control(0);
  readonly energyPreference = new Control(RESET_ENERGY_PREFERENCE);
  /** The highest perf that the platform delivers. */
  cap: number;
  /** The nominal perf. It can change on a platform with performance profiles. */
  nominal: number;
  listener: CoreListener | undefined = undefined;
  private readonly capabilities: Capabilities;
  private readonly inMemory: Control[] = [];
  private readonly inMailbox: Control[] = [];
  private readonly published: (() => void)[] = [];

  constructor(
    hardware: Hardware,
    layout: Layout,
    readonly index: number,
    readonly description: CppcCpu,
    mailbox: Mailbox | undefined,
  ) {
    const { capabilities, registers, values } = description;
    this.capabilities = capabilities;
    this.counters = new Counters(hardware, description);
    this.desired = new Control(capabilities.nominal);
    this.minimum = new Control(capabilities.lowest);
    this.maximum = new Control(capabilities.highest);
    this.enable = new Control(registers.enable ? 0 : 1);
    this.autoSelect = new Control(values["auto-select"] ?? 0);
    this.cap = description.platformCap;
    this.nominal = capabilities.nominal;
    for (const name of ENTRIES) if (name !== "idle") this.place(layout, name, mailbox);
    mailbox?.clients.push(this);
  }

  /** Sets sticky bits of the limited register. */
  limit(bits: number): void {
    this.limited.force(this.limited.value | bits);
  }

  collect(): void {
    this.latch(this.inMailbox);
  }

  publish(): void {
    for (const publish of this.published) publish();
  }

  private controlOf(name: EntryName): Control | undefined {
    const controls: Partial<Record<EntryName, Control>> = {
      "desired-perf": this.desired,
      "minimum-perf": this.minimum,
      "maximum-perf": this.maximum,
      "perf-limited": this.limited,
      enable: this.enable,
      "auto-select": this.autoSelect,
      "auto-act-window": this.window,
      "energy-perf": this.energyPreference,
    };
    return controls[name];
  }

  private sourceOf(name: EntryName): () => number {
    const { values } = this.description;
    if (name === "nominal-perf") return () => this.nominal;
    if (name === "guaranteed-perf") return () => Math.min(this.nominal, this.cap);
    if (name === "reference-counter") return () => this.counters.reference;
    if (name === "delivered-counter") return () => this.counters.delivered;
    return () => values[name] ?? 0;
  }

  private place(layout: Layout, name: EntryName, mailbox: Mailbox | undefined): void {
    const range = this.description.registers[name];
    if (!range) return;
    const control = this.controlOf(name);
    const source = control ? () => control.value : this.sourceOf(name);
    const label = {
      block: `CPU${this.index}`,
      name: name.toUpperCase().replaceAll("-", "_"),
      wordName: WORD_NAMES[name],
    };
    const spec = { isWritable: control !== undefined, reset: control?.value ?? 0 };
    if (!range.subspace || !mailbox) {
      const cell = layout.place(range, label, { ...spec, read: control ? undefined : source });
      if (!control) return;
      control.cell = cell;
      this.inMemory.push(control);
      cell.addListener(() => this.latch(this.inMemory));
      return;
    }
    const onRead = (): void => mailbox.checkLoad(cell);
    const cell: Cell = layout.place(
      range,
      { ...label, guard: mailbox.guard },
      { ...spec, notifiesEveryWrite: true, onRead },
    );
    const isFirst = !cell.hasListener;
    cell.addListener(() => {
      mailbox.hasUnsentWrites = true;
    });
    if (isFirst) {
      this.published.push(() => {
        cell.value = source();
      });
    }
    if (!control) return;
    control.cell = cell;
    this.inMailbox.push(control);
  }

  /** Applies all new values together, because one write or command may change several of them. */
  private latch(controls: readonly Control[]): void {
    const { desired, minimum, maximum } = this;
    const desiredBefore = desired.value;
    let request: Control | undefined;
    let changed: Control | undefined;
    for (let index = 0; index < controls.length; index++) {
      const control = controls[index] as Control;
      const { value } = control.cell as Cell;
      if (value === control.value) continue;
      control.value = value;
      changed = control;
      if (control === desired || control === minimum || control === maximum) request = control;
    }
    if (!changed) return;
    if (request && this.enable.value === 0) {
      throw new Violation(RULES.enableFirst, `CPU ${this.index} was given a request before enable`, request.cause());
    }
    if (desired.value !== 0 || this.autoSelect.value === 0) this.checkRange("desired", desired);
    if (minimum.value !== 0) this.checkRange("minimum", minimum);
    this.checkRange("maximum", maximum);
    if (minimum.value > maximum.value) {
      const message = `CPU ${this.index} has a minimum of ${minimum.value}, and a maximum of ${maximum.value}`;
      throw new Violation(RULES.boundsInOrder, message, (request ?? changed).cause());
    }
    this.listener?.requested(this, desired.value !== desiredBefore);
  }

  private checkRange(name: string, control: Control): void {
    const { lowest, highest } = this.capabilities;
    if (control.value < lowest || control.value > highest) throw this.rangeViolation(name, control);
  }

  private rangeViolation(name: string, control: Control): Violation {
    const { lowest, highest } = this.capabilities;
    const message = `${name} perf is ${control.value}, and CPU ${this.index} supports ${lowest} to ${highest}`;
    return new Violation(RULES.perfInRange, message, control.cause());
  }
}
