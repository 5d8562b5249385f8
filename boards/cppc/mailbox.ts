import {
  type Alarm,
  type Cause,
  type Clock,
  type FaultTrigger,
  formatHex,
  formatTime,
  type Hardware,
  type Register,
  type Rule,
  Violation,
} from "../../host/soc/index.js";
import type { Subspace } from "./description.js";
import type { Cell, Layout } from "./layout.js";
import { RULES } from "./rules.js";

const [READ, WRITE] = [0, 1];
const ASKS_FOR_INTERRUPT = 0x8000;
const [COMPLETE, ERROR] = [0b001, 0b100];
const MINUTE_NS = 60e9;

/** A CPU with registers in the mailbox's memory. */
export interface Client {
  /** Applies the values that the firmware stored in the shared memory. */
  collect(): void;
  /** Writes the CPU's current values to the shared memory. */
  publish(): void;
}

/** The platform's end of one PCC subspace. Change `latencyNs` or `fails` to simulate a faulty platform. */
export class Mailbox {
  readonly name: string;
  readonly clients: Client[] = [];
  latencyNs: number;
  fails = false;
  commands = 0;
  hasUnsentWrites = false;
  private hasFreshValues = false;
  private readonly command: Cell;
  private readonly status: Cell;
  private readonly doorbell: Cell;
  private readonly done: Alarm;
  private readonly clock: Clock;
  private readonly delay: () => number;
  private readonly errorFault: FaultTrigger;
  private doorbellIdleValue: number;
  private completedNs = Number.NEGATIVE_INFINITY;
  private minuteEndNs = 0;
  private commandsThisMinute = 0;

  constructor(
    { clock, faults }: Hardware,
    layout: Layout,
    private readonly subspace: Subspace,
    /**
     * The reset value, if the doorbell is also a desired register. Only a write that sets a write-mask bit rings it.
     */
    private readonly sharedReset: number | undefined,
  ) {
    const { id, base, latencyUs, doorbell } = subspace;
    this.clock = clock;
    this.delay = faults.delay({ late: "mailbox-late", dead: "mailbox-dead" });
    this.errorFault = faults.onEvent("mailbox-error");
    this.name = `PCC${id}`;
    this.latencyNs = latencyUs * 1000;
    this.done = clock.alarm(() => this.complete());
    const label = (name: string) => ({ block: this.name, name, wordName: "HEADER" });
    const at = (offset: number, bits: number) => ({ address: base + offset, accessBits: bits, offset: 0, width: bits });
    layout.place(at(0, 32), label("SIGNATURE"), { reset: 0x5043_4300 + id });
    this.command = layout.place(at(4, 16), label("COMMAND"), { isWritable: true, notifiesEveryWrite: true });
    this.status = layout.place(at(6, 16), label("STATUS"), {
      isWritable: true,
      notifiesEveryWrite: true,
      reset: COMPLETE,
    });
    this.doorbellIdleValue = sharedReset ?? 0;
    this.doorbell = layout.place(doorbell, label("DOORBELL"), {
      isWritable: true,
      notifiesEveryWrite: true,
      reset: this.doorbellIdleValue,
    });
    for (const cell of [this.command, this.status]) {
      cell.addListener(() => this.checkOwnership("the header was written", cell.cause()));
    }
    this.doorbell.addListener(() => this.onDoorbell());
  }

  /** Runs before each access to a CPU's register in the shared memory. */
  readonly guard = (register: Register): void => this.checkOwnership(`${register.name} was accessed`, register.cause());

  /** Runs after each read of a CPU's register in the shared memory. */
  checkLoad(cell: Cell): void {
    if (this.hasFreshValues) return;
    throw new Violation(
      RULES.readBeforeLoad,
      "a value was read from the shared memory before a read command fetched it",
      cell.cause(),
    );
  }

  private checkOwnership(what: string, cause: Cause): void {
    if (this.done.isSet)
      throw new Violation(RULES.mailboxOwner, `${what} while the platform owns the shared memory`, cause);
  }

  private onDoorbell(): void {
    const { preserveMask, writeMask } = this.subspace;
    const written = this.doorbell.value;
    const before = this.doorbellIdleValue;
    if (this.sharedReset !== undefined && (written & writeMask) === 0) {
      this.doorbellIdleValue = written;
      return;
    }
    if (((written ^ before) & preserveMask & ~writeMask) !== 0 || (~written & writeMask) !== 0) {
      this.fail(RULES.preserveDoorbell, `${formatHex(written)} was written to a doorbell of ${formatHex(before)}`);
    }
    this.doorbell.value = before;
    this.startCommand();
  }

  private startCommand(): void {
    const { turnaroundUs, commandsPerMinute } = this.subspace;
    const { nowNs } = this.clock;
    const command = this.command.value & ~ASKS_FOR_INTERRUPT;
    this.checkOwnership("the doorbell was rung", this.doorbell.cause());
    if (this.status.value & COMPLETE) this.fail(RULES.clearComplete, "the doorbell was rung with complete still set");
    if (command !== READ && command !== WRITE) this.fail(RULES.knownCommand, `there is no command ${command}`);
    if (nowNs - this.completedNs < turnaroundUs * 1000) {
      const gap = formatTime(nowNs - this.completedNs);
      this.fail(RULES.turnaround, `a command came ${gap} after the last, and the turnaround is ${turnaroundUs} µs`);
    }
    if (nowNs >= this.minuteEndNs) [this.minuteEndNs, this.commandsThisMinute] = [nowNs + MINUTE_NS, 0];
    if (++this.commandsThisMinute > commandsPerMinute && commandsPerMinute > 0) {
      this.fail(RULES.commandRate, `more than ${commandsPerMinute} commands came in a minute`);
    }
    if (command === READ && this.hasUnsentWrites) this.fail(RULES.sendBeforeRead, "a stored value would be lost");
    this.hasUnsentWrites = false;
    this.commands++;
    this.done.setIn(this.latencyNs + this.delay());
  }

  private complete(): void {
    const isRead = (this.command.value & ~ASKS_FOR_INTERRUPT) === READ;
    const fails = this.fails || this.errorFault() !== undefined;
    if (isRead) this.hasFreshValues = !fails;
    for (const client of fails ? [] : this.clients) {
      if (isRead) client.publish();
      else client.collect();
    }
    this.status.value = fails ? COMPLETE | ERROR : COMPLETE;
    this.completedNs = this.clock.nowNs;
  }

  private fail(rule: Rule, message: string): never {
    throw new Violation(rule, message, this.doorbell.cause());
  }
}
