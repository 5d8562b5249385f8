import { NS_PER_SECOND, NS_PER_US, Register, Register16, uptimeNs } from "../../driver";
import { PccRecord } from "./records";
import { CppcRegister } from "./register";

export enum Command {
  Read = 0,
  Write = 1,
}

const SIGNATURE: u32 = 0x5043_4300;
const COMPLETE: u32 = 1 << 0;
const ERROR: u32 = 1 << 2;

/** A command times out after this many times the nominal latency. */
const TIMEOUT_FACTOR: u64 = 500;
const MIN_PAUSE_NS: u64 = 3000;

/** The handshake of one PCC subspace: who owns the shared memory, and when the next command may be sent. */
export class Channel {
  /** True while the platform owns the shared memory. */
  isBusy: bool = true;
  hasFailed: bool = false;
  private readonly COMMAND: Register16;
  private readonly STATUS: Register16;
  private readonly DOORBELL: CppcRegister;
  private sentNs: u64 = 0;
  private readyNs: u64 = 0;

  constructor(private readonly record: PccRecord) {
    this.COMMAND = new Register16(record.base + 4);
    this.STATUS = new Register16(record.base + 6);
    this.DOORBELL = new CppcRegister(record.doorbell.at(0));
  }

  hasSignature(): bool {
    return new Register(this.record.base).read() === (SIGNATURE | this.record.id);
  }

  /** Sends a command. Call this only while the channel is not busy and `timeUntilReadyNs` is 0. */
  send(command: Command): void {
    const record = this.record;
    this.COMMAND.write(command);
    this.STATUS.write(0);
    this.DOORBELL.store((this.DOORBELL.load() & record.preserveMask) | record.writeMask);
    this.isBusy = true;
    this.sentNs = uptimeNs();
    // Space the commands evenly, so that the per-minute limit is never reached and no command has to be rejected.
    const rate = u64(record.commandsPerMinute);
    this.readyNs = this.sentNs + (rate > 0 ? (60 * NS_PER_SECOND) / rate + 1 : 0);
  }

  /** Returns whether the firmware owns the shared memory. */
  poll(): bool {
    if (!this.isBusy) return true;
    const status = this.STATUS.read();
    if (!(status & COMPLETE)) return false;
    this.isBusy = false;
    this.hasFailed = (status & ERROR) !== 0;
    // The counter may be almost a tick behind, so a microsecond is added.
    this.readyNs = max(this.readyNs, uptimeNs() + u64(this.record.turnaroundUs + 1) * NS_PER_US);
    return true;
  }

  /** The time until the turnaround time and the rate limit allow the next command. */
  timeUntilReadyNs(): u64 {
    const nowNs = uptimeNs();
    return this.readyNs > nowNs ? this.readyNs - nowNs : 0;
  }

  /** The delay until the next poll: first the nominal latency, then a growing backoff. 0 once the command times out. */
  pauseNs(): u64 {
    const latencyNs = max(u64(this.record.latencyUs) * NS_PER_US, MIN_PAUSE_NS);
    const waitedNs = uptimeNs() - this.sentNs;
    // An interrupt may have run since the caller polled, so check the status once more before timing out.
    if (waitedNs >= TIMEOUT_FACTOR * latencyNs) return this.STATUS.read() & COMPLETE ? MIN_PAUSE_NS : 0;
    if (waitedNs < latencyNs) return latencyNs - waitedNs;
    return min(max(waitedNs - latencyNs, MIN_PAUSE_NS), TIMEOUT_FACTOR * latencyNs - waitedNs);
  }
}
