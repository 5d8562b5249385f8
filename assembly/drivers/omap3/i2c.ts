// An ordinary device driver. Its only power management interfaces are omap_device and PM QoS.

import {
  DelayedWork,
  Errno,
  Field16,
  InterruptHandler,
  irqConnect,
  irqLock,
  irqUnlock,
  logError,
  NS_PER_SECOND,
  Register16,
} from "../../driver";
import { OmapDevice } from "../../omap/omap_device";
import { I2cRecord } from "../../omap/records";
import { Owner, Request } from "../../pm/qos";
import { cpuLatency } from "../../pm/qos_classes";

export const MAX_READ: i32 = 256;

// I2C_IE and I2C_STAT.
const NACK: u32 = 1 << 1;
const ARDY: u32 = 1 << 2;
const RRDY: u32 = 1 << 3;
const ROVR: u32 = 1 << 11;
const RDR: u32 = 1 << 13;
const EVENTS = NACK | ARDY | RRDY | RDR;

// I2C_CON.
const I2C_EN: u32 = 1 << 15;
const MST: u32 = 1 << 10;
const STP: u32 = 1 << 1;
const STT: u32 = 1 << 0;

class Completion extends DelayedWork {
  bus: I2cBus | null = null;

  run(): void {
    this.bus!.complete();
  }
}

export class I2cBus extends InterruptHandler {
  readonly data: StaticArray<u8> = new StaticArray<u8>(MAX_READ);
  /** The result of the latest read: a byte count, an errno, or EINPROGRESS. */
  outcome: i32 = 0;
  private readonly I2C_IE: Register16;
  private readonly I2C_STAT: Register16;
  private readonly I2C_BUF: Register16;
  private readonly I2C_CNT: Register16;
  private readonly I2C_DATA: Register16;
  private readonly I2C_CON: Register16;
  private readonly I2C_SA: Register16;
  private readonly I2C_PSC: Register16;
  private readonly I2C_SCLL: Register16;
  private readonly I2C_SCLH: Register16;
  private readonly RTRSH: Field16;
  private readonly RXFIFO_CLR: Field16;
  private readonly FIFODEPTH: Field16;
  private readonly RXSTAT: Field16;
  private readonly latency: Request;
  private readonly completion: Completion = new Completion();
  private wanted: i32 = 0;
  private received: i32 = 0;
  private seenEvents: u32 = 0;

  constructor(
    private readonly device: OmapDevice,
    base: u32,
    private readonly record: I2cRecord,
  ) {
    super();
    const I2C_BUF = new Register16(base + 0x14);
    const I2C_BUFSTAT = new Register16(base + 0x40);
    this.I2C_IE = new Register16(base + 0x04);
    this.I2C_STAT = new Register16(base + 0x08);
    this.I2C_BUF = I2C_BUF;
    this.I2C_CNT = new Register16(base + 0x18);
    this.I2C_DATA = new Register16(base + 0x1c);
    this.I2C_CON = new Register16(base + 0x24);
    this.I2C_SA = new Register16(base + 0x2c);
    this.I2C_PSC = new Register16(base + 0x30);
    this.I2C_SCLL = new Register16(base + 0x34);
    this.I2C_SCLH = new Register16(base + 0x38);
    this.RTRSH = I2C_BUF.field(13, 8);
    this.RXFIFO_CLR = I2C_BUF.bit(14);
    this.FIFODEPTH = I2C_BUFSTAT.field(15, 14);
    this.RXSTAT = I2C_BUFSTAT.field(13, 8);
    this.latency = new Request(Owner.Driver, record.module);
    this.completion.bus = this;
    irqConnect(record.line, this);
  }

  get module(): i32 {
    return this.record.module;
  }

  /** Starts an asynchronous read. Returns EBUSY while the previous read is in progress. */
  read(address: u32, count: i32): Errno {
    if (address > 0x7f || count < 1 || count > MAX_READ) return Errno.EINVAL;
    const error = this.device.claim();
    if (error) return error;
    this.outcome = Errno.EINPROGRESS;
    this.wanted = count;
    this.received = 0;
    this.seenEvents = 0;

    // The interrupt fires when the FIFO is half full, so the CPU must wake before the other half fills.
    const threshold = (u32(8) << this.FIFODEPTH.read()) / 2;
    if (this.record.requestsLatency)
      this.latency.add(cpuLatency, (1_000_000 * threshold) / ((1000 * this.record.khz) / 8));

    this.setBitRate();
    this.I2C_SA.write(address);
    this.I2C_CNT.write(count);
    this.I2C_BUF.write(this.RXFIFO_CLR.of(1) | this.RTRSH.of(threshold - 1));
    this.I2C_STAT.write(EVENTS | ROVR);
    this.I2C_IE.write(EVENTS);
    this.completion.submitAfter(NS_PER_SECOND);
    this.I2C_CON.write(I2C_EN | MST | STP | STT);
    return Errno.OK;
  }

  handleInterrupt(): void {
    const status = this.I2C_STAT.read() & (EVENTS | ROVR);
    // RXSTAT has six bits, so a full FIFO of 64 bytes reads as 0. If RRDY is set, at least the threshold is there.
    const waiting = max(this.RXSTAT.read(), status & RRDY ? this.RTRSH.read() + 1 : 0);
    for (let taken: u32 = 0; taken < waiting && this.received < this.wanted; taken++) {
      this.data[this.received++] = u8(this.I2C_DATA.read());
    }
    // Acknowledge ARDY only in a pass that finds no more data.
    const handled = status & RRDY ? status & ~ARDY : status;
    this.I2C_STAT.write(handled);
    this.seenEvents |= handled;
    if (handled & (ARDY | NACK)) this.completion.submit();
  }

  /** Runs on the workqueue when the transfer has ended or timed out. */
  complete(): void {
    irqLock();
    this.completion.cancelDelay();
    this.I2C_IE.write(0);
    this.I2C_CON.write(0);
    irqUnlock();
    if (this.record.requestsLatency) this.latency.remove();
    this.device.release();

    if (!(this.seenEvents & (ARDY | NACK))) this.outcome = Errno.ETIMEDOUT;
    else this.outcome = this.seenEvents & (NACK | ROVR) ? Errno.EIO : this.received;
    if (this.seenEvents & ROVR)
      logError("i2c: the FIFO overran, and %u of %u bytes were lost", this.wanted - this.received, this.wanted);
    else if (this.outcome < 0) logError("i2c: a read failed: %e", this.outcome);
  }

  /** The bit rate is 96 MHz / (PSC + 1) / (SCLL + SCLH + 12). Change these only while the controller is disabled. */
  private setBitRate(): void {
    const isFast = this.record.khz > 100;
    this.I2C_CON.write(0);
    this.I2C_PSC.write(isFast ? 9 : 23);
    this.I2C_SCLL.write(isFast ? 9 : 13);
    this.I2C_SCLH.write(isFast ? 3 : 15);
    this.I2C_CON.write(I2C_EN);
  }
}
