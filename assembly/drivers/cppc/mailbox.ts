import { DelayedWork, delayUs, Errno, irqLock, irqUnlock, logError, NS_PER_US, Work } from "../../driver";
import { RETRY_NS } from "../../kernel/delayed_work";
import { Channel, Command } from "./channel";
import { PccRecord } from "./records";
import { CppcRegister } from "./register";

/** The longest that a synchronous caller busy-waits for one step. */
const MAX_SPIN_NS: u64 = 100_000_000;

/** Work that runs once the values staged before it have been sent to the platform, whether or not that succeeded. */
export abstract class WriteCompletion extends Work {
  error: Errno = Errno.OK;
  nextCompletion: WriteCompletion | null = null;
}

class Resend extends DelayedWork {
  mailbox: Mailbox | null = null;

  run(): void {
    this.mailbox!.resend();
  }
}

/** Batches the writes of all the CPUs of a subspace into one command. Only a read busy-waits. */
export class Mailbox extends DelayedWork {
  readonly channel: Channel;
  private readonly staged: CppcRegister[] = [];
  private stagedCount: i32 = 0;
  /** True if a value was staged since the last attempt. Failed values are resent with it, or else by `retry`. */
  private isUpdatePending: bool = false;
  private readonly retry: Resend = new Resend();
  private isWriting: bool = false;
  private waiting: WriteCompletion | null = null;
  private sent: WriteCompletion | null = null;

  constructor(private readonly record: PccRecord) {
    super();
    this.channel = new Channel(record);
    this.retry.mailbox = this;
  }

  /** Call this at boot for each register that may be staged. */
  reserveSlotFor(register: CppcRegister): void {
    this.staged.push(register);
  }

  /** Queues the register's `wanted` value for the next command. */
  stage(register: CppcRegister): void {
    irqLock();
    if (!register.isStaged) this.staged[this.stagedCount++] = register;
    register.isStaged = true;
    register.isSent = false;
    // The work goes to the end of the workqueue, so other domains that are due now share the same command.
    if (!this.isUpdatePending) this.submit();
    this.isUpdatePending = true;
    irqUnlock();
  }

  /** Retries the failed writes, which nothing else would request again. */
  resend(): void {
    if (this.stagedCount === 0 || this.isWriting) return;
    this.isUpdatePending = true;
    this.submit();
  }

  /** Submits `completion` when the staged values have been sent. Call this after `stage`. */
  notify(completion: WriteCompletion): void {
    completion.nextCompletion = this.waiting;
    this.waiting = completion;
  }

  run(): void {
    const channel = this.channel;
    if (!this.isWriting && !this.isUpdatePending) return;
    if (!channel.poll()) {
      const pauseNs = channel.pauseNs();
      if (pauseNs > 0) this.submitAfter(pauseNs);
      else this.giveUp();
      return;
    }
    if (this.isWriting) this.finishWrite();
    if (!this.isUpdatePending) return;
    const timeUntilReadyNs = channel.timeUntilReadyNs();
    if (timeUntilReadyNs === 0) this.beginWrite();
    this.submitAfter(timeUntilReadyNs > 0 ? timeUntilReadyNs : channel.pauseNs());
  }

  /** Sends what is staged, and waits for the answer. */
  flush(): Errno {
    let error = this.waitForResponse();
    if (error || this.stagedCount === 0) return error;
    error = this.waitUntilReady();
    if (error) return error;
    this.beginWrite();
    error = this.waitForResponse();
    return error || !this.channel.hasFailed ? error : Errno.EIO;
  }

  /**
   * Asks the platform to refresh all registers of the subspace.
   * Flushes first, because the refresh would overwrite unsent writes.
   */
  fetch(): Errno {
    let error = this.flush();
    if (!error) error = this.waitUntilReady();
    if (error) return error;
    this.channel.send(Command.Read);
    error = this.waitForResponse();
    return error || !this.channel.hasFailed ? error : Errno.EIO;
  }

  private beginWrite(): void {
    irqLock();
    for (let index = 0; index < this.stagedCount; index++) {
      const register = this.staged[index];
      register.store(register.wanted);
      register.isSent = true;
    }
    this.isUpdatePending = false;
    this.isWriting = true;
    this.sent = this.waiting;
    this.waiting = null;
    irqUnlock();
    this.channel.send(Command.Write);
  }

  private finishWrite(): void {
    const hasFailed = this.channel.hasFailed;
    if (hasFailed) logError("cppc: the platform rejected a write to PCC subspace %u", this.record.id);
    irqLock();
    let kept = 0;
    for (let index = 0; index < this.stagedCount; index++) {
      const register = this.staged[index];
      register.isStaged = hasFailed || !register.isSent;
      if (register.isStaged) this.staged[kept++] = register;
    }
    this.stagedCount = kept;
    this.isWriting = false;
    irqUnlock();
    if (hasFailed) this.retry.submitAfter(RETRY_NS);
    completeAll(this.sent, hasFailed ? Errno.EIO : Errno.OK);
    this.sent = null;
  }

  private giveUp(): void {
    logError("cppc: PCC subspace %u does not answer", this.record.id);
    this.isWriting = false;
    this.isUpdatePending = false;
    this.retry.submitAfter(RETRY_NS);
    completeAll(this.sent, Errno.EIO);
    completeAll(this.waiting, Errno.EIO);
    this.sent = null;
    this.waiting = null;
  }

  private waitForResponse(): Errno {
    for (let spunNs: u64 = 0; !this.channel.poll(); ) {
      const pauseNs = this.channel.pauseNs();
      spunNs += pauseNs;
      if (pauseNs === 0 || spunNs > MAX_SPIN_NS) return Errno.EIO;
      spin(pauseNs);
    }
    if (this.isWriting) this.finishWrite();
    return Errno.OK;
  }

  private waitUntilReady(): Errno {
    const timeUntilReadyNs = this.channel.timeUntilReadyNs();
    if (timeUntilReadyNs > MAX_SPIN_NS) return Errno.EIO;
    spin(timeUntilReadyNs);
    return Errno.OK;
  }
}

function spin(ns: u64): void {
  delayUs(u32((ns + NS_PER_US - 1) / NS_PER_US));
}

function completeAll(completion: WriteCompletion | null, error: Errno): void {
  while (completion !== null) {
    completion.error = error;
    completion.submit();
    completion = completion.nextCompletion;
  }
}
