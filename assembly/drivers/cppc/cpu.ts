import { delayUs, Errno, NS_PER_SECOND } from "../../driver";
import { Feedback } from "./feedback";
import { Mailbox } from "./mailbox";
import { CppcCpuRecord } from "./records";
import { CppcEntry, CppcRegister, Space } from "./register";
import { Scale } from "./scale";

/** One CPU's _CPC. */
export class CppcCpu {
  readonly highest: u32;
  readonly nominal: u32;
  readonly lowestNonlinear: u32;
  readonly lowest: u32;
  readonly scale: Scale;
  /** Whether the counters can be read on every tick. */
  readonly hasFastCounters: bool;
  private readonly registers: StaticArray<CppcRegister>;
  private readonly tickFeedback: Feedback;
  private readonly measurementFeedback: Feedback;
  private readonly wraparoundNs: u64;
  private sampledNs: u64 = 0;

  /** If the CPU has a mailbox, call the mailbox's `fetch` first. */
  constructor(
    readonly record: CppcCpuRecord,
    readonly mailbox: Mailbox | null,
  ) {
    const registers = new StaticArray<CppcRegister>(record.registers.length);
    for (let entry = 0; entry < record.registers.length; entry++) {
      const register = new CppcRegister(record.registers.at(entry));
      if (register.space === Space.Mailbox) mailbox!.reserveSlotFor(register);
      registers[entry] = register;
    }
    const lowest = u32(registers[CppcEntry.Lowest].load());
    const nominal = u32(registers[CppcEntry.Nominal].load());
    const stated = registers[CppcEntry.ReferencePerf].load();
    const referencePerf = stated > 0 ? stated : u64(nominal);
    const reference = registers[CppcEntry.ReferenceCounter];
    const delivered = registers[CppcEntry.DeliveredCounter];
    this.registers = registers;
    this.highest = u32(registers[CppcEntry.Highest].load());
    this.nominal = nominal;
    this.lowestNonlinear = u32(registers[CppcEntry.LowestNonlinear].load());
    this.lowest = lowest;
    this.scale = new Scale(
      lowest,
      max<u32>(nominal, 1),
      registers[CppcEntry.LowestMhz].load(),
      registers[CppcEntry.NominalMhz].load(),
    );
    this.hasFastCounters = reference.space === Space.Memory && delivered.space === Space.Memory;
    this.tickFeedback = new Feedback(referencePerf, reference.mask, delivered.mask);
    this.measurementFeedback = new Feedback(referencePerf, reference.mask, delivered.mask);
    this.wraparoundNs = registers[CppcEntry.WraparoundTime].load() * NS_PER_SECOND;
  }

  at(entry: CppcEntry): CppcRegister {
    return this.registers[entry];
  }

  get highestKhz(): u32 {
    return this.scale.khzOf(this.highest);
  }

  /** The lowest perf at which the CPU runs. That is 1 if lowest perf is 0 and stands for a rate of 0. */
  get slowest(): u32 {
    return this.lowest === 0 && this.scale.khzOf(0) === 0 ? 1 : this.lowest;
  }

  /** The lowest perf that reaches `khz`, or else the highest perf. */
  perfReaching(khz: u32): u32 {
    return min(max(this.scale.perfReaching(khz), this.slowest), this.highest);
  }

  /** The value, or an errno. */
  read(entry: CppcEntry): i64 {
    if (this.at(entry).space === Space.Absent) return Errno.EOPNOTSUPP;
    const error = this.at(entry).space === Space.Mailbox ? this.mailbox!.fetch() : Errno.OK;
    return error ? i64(error) : i64(this.at(entry).load());
  }

  /** Does nothing if the entry is not a register. A mailbox register's value is sent with the next command. */
  write(entry: CppcEntry, value: u32): void {
    const register = this.at(entry);
    register.wanted = value;
    if (register.space === Space.Memory) register.store(value);
    else if (register.space === Space.Mailbox) this.mailbox!.stage(register);
  }

  /** Writes only if the value has changed. Use it for entries that only the driver changes. */
  update(entry: CppcEntry, value: u32): void {
    if (this.at(entry).wanted !== i64(value)) this.write(entry, value);
  }

  /** The speed since the last tick, out of 1024, or 0 if the counters cannot tell. Requires `hasFastCounters`. */
  takeSpeed(nowNs: u64): u32 {
    const finePerf = this.sample(this.tickFeedback);
    const mayHaveWrapped = this.wraparoundNs > 0 && nowNs - this.sampledNs > this.wraparoundNs;
    if (finePerf > 0) this.sampledNs = nowNs;
    return mayHaveWrapped ? 0 : u32(min<i64>(1024, finePerf / this.highest));
  }

  /** Spins for `windowUs` and returns the mean rate in kHz. Returns the desired rate if the CPU slept throughout. */
  measureKhz(windowUs: u32): i32 {
    let error = this.refreshCounters();
    if (error) return error;
    this.measurementFeedback.restart(
      this.at(CppcEntry.ReferenceCounter).load(),
      this.at(CppcEntry.DeliveredCounter).load(),
    );
    delayUs(windowUs);
    error = this.refreshCounters();
    if (error) return error;
    const finePerf = this.sample(this.measurementFeedback);
    if (finePerf > 0) return this.scale.khzOfFine(finePerf);
    const desired = this.read(CppcEntry.Desired);
    return this.scale.khzOf(u32(desired > 0 ? desired : this.at(CppcEntry.Desired).wanted));
  }

  private sample(feedback: Feedback): i64 {
    return feedback.take(this.at(CppcEntry.ReferenceCounter).load(), this.at(CppcEntry.DeliveredCounter).load());
  }

  private refreshCounters(): Errno {
    const isRemote =
      this.at(CppcEntry.ReferenceCounter).space === Space.Mailbox ||
      this.at(CppcEntry.DeliveredCounter).space === Space.Mailbox;
    return isRemote ? this.mailbox!.fetch() : Errno.OK;
  }
}
