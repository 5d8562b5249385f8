import { domainOfCpu } from "../../cpu_freq/subsystem";
import { DelayedWork, Errno, logError, NS_PER_MS, NS_PER_US } from "../../driver";
import { RETRY_NS } from "../../kernel/delayed_work";
import { cores, OfflineReason } from "../../pm/hotplug";
import { cppcCpus } from "../cppc/probe";
import { CppcEntry } from "../cppc/register";
import { coreRegisters } from "./cores";
import { Level } from "./level";
import { Bank, BitField, hasCpu } from "./tpmi";

const PP_HEADER: u32 = 0;
const LEVELS = new BitField(19, 12);
const ALLOWED_LEVELS = new BitField(27, 20);
const CAN_SWITCH = new BitField(42, 42);
const PP_OFFSET_0: u32 = 1;
const PP_OFFSET_1: u32 = 2;

// PP_CONTROL and PP_STATUS have the same four settings.
const PP_CONTROL: u32 = 3;
const PP_STATUS: u32 = 4;
export const LEVEL = new BitField(2, 0);
export const LOCK = new BitField(3, 3);
export const BF = new BitField(8, 8);
export const TF = new BitField(9, 9);
const FEATURES = BF.mask | TF.mask;
const SETTINGS = LEVEL.mask | LOCK.mask | FEATURES;
const ERRORS = new BitField(7, 4).mask | new BitField(37, 32).mask;

const MAX_LEVELS = 5;

// Linux's wait for PP_STATUS.
const STATUS_PAUSE_NS = 5 * NS_PER_MS;
const MAX_STATUS_POLLS: u32 = 4;
// Assumed: a core may first have to wake from a deep sleep.
const CORES_PAUSE_NS = 250 * NS_PER_US;
const MAX_CORES_POLLS: u32 = 400;

/** SST-PP: the levels, and all writes to PP_CONTROL. A change takes milliseconds, so it runs on the workqueue. */
export class Profiles extends DelayedWork {
  /** The result of the latest change, or EINPROGRESS until it ends. */
  outcome: Errno = Errno.OK;
  /** Null for a level that does not exist. */
  private readonly levels: Array<Level | null> = [];
  private wanted: u64 = 0;
  /** True if PP_CONTROL was written and PP_STATUS has not confirmed it. That may still happen after a timeout. */
  private isPending: bool = false;
  private pollCount: u32 = 0;

  constructor(private readonly bank: Bank) {
    super();
    const header = bank.read(PP_HEADER);
    const offsets = bank.read(PP_OFFSET_0);
    const starts = bank.read(PP_OFFSET_1);
    const allowed = CAN_SWITCH.extract(header) ? ALLOWED_LEVELS.extract(header) : 0;
    for (let index = 0; index < MAX_LEVELS; index++) {
      const start = u32(starts >> u64(8 * index)) & 0xff;
      const exists = (LEVELS.extract(header) >> index) & 1;
      this.levels.push(exists ? new Level(bank.at(start), offsets, ((allowed >> index) & 1) !== 0) : null);
    }
  }

  get status(): u64 {
    return this.bank.read(PP_STATUS);
  }

  get current(): Level {
    return this.levels[LEVEL.extract(this.status)]!;
  }

  levelAt(index: u32): Level | null {
    return index < u32(MAX_LEVELS) ? this.levels[index] : null;
  }

  /** Whether a change may begin. */
  isReady(): bool {
    if (this.outcome === Errno.EINPROGRESS) return false;
    if (this.isPending && this.readResult() !== Errno.EINPROGRESS) this.applyLevel();
    return !this.isPending;
  }

  /** Call this only if `isReady`. Returns EINPROGRESS, or OK if the setting already has this value. */
  change(setting: BitField, value: u32): Errno {
    const settings = this.status & SETTINGS;
    if (setting.extract(settings) === value) return Errno.OK;
    // BF and TF belong to a level, so the write that switches it also turns them off. Linux clears them with a second
    // write, but PP_STATUS shows them off by then, and so cannot confirm that write.
    this.wanted = setting.replace(setting === LEVEL ? settings & ~FEATURES : settings, value);
    this.pollCount = 0;
    this.outcome = Errno.EINPROGRESS;
    this.cancelDelay();
    // Cores that the new level lacks go down first, and those that it adds come up last.
    limitOnlineCpus(this.current.cpus & this.target.cpus);
    this.submit();
    return Errno.EINPROGRESS;
  }

  /** Updates hotplug and `cpu_freq` to match the active level and features. */
  applyLevel(): void {
    limitOnlineCpus(this.current.cpus);
    for (let index = 0; index < cppcCpus.length; index++) {
      const cpu = cppcCpus[index];
      domainOfCpu(index).setBaseKhz(cpu.scale.khzOf(u32(cpu.read(CppcEntry.Nominal))));
    }
  }

  run(): void {
    if (this.outcome !== Errno.EINPROGRESS) this.pollAfterTimeout();
    else if (this.isPending) this.pollStatus();
    else if (areCoresOutsideMaskDown(this.target.cpus)) this.write();
    else if (++this.pollCount < MAX_CORES_POLLS) this.submitAfter(CORES_PAUSE_NS);
    else this.finish(Errno.ETIMEDOUT);
  }

  private get target(): Level {
    return this.levels[LEVEL.extract(this.wanted)]!;
  }

  private write(): void {
    this.bank.write(PP_CONTROL, (this.bank.read(PP_CONTROL) & ~SETTINGS) | this.wanted);
    this.isPending = true;
    this.pollCount = 0;
    this.submitAfter(STATUS_PAUSE_NS);
  }

  private pollStatus(): void {
    const result = this.readResult();
    if (result !== Errno.EINPROGRESS) this.finish(result);
    else if (++this.pollCount < MAX_STATUS_POLLS) this.submitAfter(STATUS_PAUSE_NS);
    else this.finish(Errno.ETIMEDOUT);
  }

  private pollAfterTimeout(): void {
    if (!this.isReady()) this.submitAfter(RETRY_NS);
  }

  /** Returns the result of the pending change, or EINPROGRESS if PP_STATUS does not show one yet. */
  private readResult(): Errno {
    const status = this.status;
    const isRejected = (status & ERRORS) !== 0;
    this.isPending = !isRejected && (status & SETTINGS) !== this.wanted;
    if (this.isPending) return Errno.EINPROGRESS;
    return isRejected ? Errno.EIO : Errno.OK;
  }

  private finish(error: Errno): void {
    if (error) logError("sst: a change of profile failed: %e", error);
    // The level may still switch late, so until PP_STATUS confirms, only the cores that are in both levels may run.
    if (this.isPending) this.submitAfter(RETRY_NS);
    else this.applyLevel();
    this.outcome = error;
  }
}

function limitOnlineCpus(mask: u64): void {
  for (let cpu = 1; cpu < cores.length; cpu++) cores[cpu].setOfflineReason(OfflineReason.Platform, !hasCpu(mask, cpu));
}

function areCoresOutsideMaskDown(mask: u64): bool {
  for (let cpu = 0; cpu < cores.length; cpu++) if (!hasCpu(mask, cpu) && !coreRegisters[cpu].isDown) return false;
  return true;
}
