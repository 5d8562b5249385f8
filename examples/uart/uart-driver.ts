// Receives a sensor's frames on UART3, and idles the UART between them, as Linux's runtime PM would.
// A transfer lasts from `enable` to `idle`. The sensor wakes the chip 800 µs before each frame.

import {
  Constraints,
  cpuLatency,
  DelayedWork,
  DeviceDriver,
  DeviceInfo,
  Errno,
  irqConnect,
  irqLock,
  irqUnlock,
  logError,
  metric,
  Notifier,
  NS_PER_MS,
  publishMetric,
  QosRequest,
  Register,
  Register16,
  Work,
} from "downclock/assembly/driver";
import { findOmapDevice, OmapDevice } from "downclock/assembly/omap";

// The 800 µs are shared out: the CPU wakes, the workqueue finishes what it is doing, and then the UART wakes.
const CPU_LATENCY_US: i32 = 350;
const UART_LATENCY_US: i32 = 100;
/** The UART goes idle once the line has been quiet for this long. */
const AUTOSUSPEND_NS: u64 = 2 * NS_PER_MS;

const UART3: u64 = 0x4902_0000;
const RHR = new Register(UART3 + 0x00);
const THR = new Register(UART3 + 0x00);
const DLL = new Register(UART3 + 0x00);
const IER = new Register(UART3 + 0x04);
const DLH = new Register(UART3 + 0x04);
const LCR = new Register(UART3 + 0x0c);
const RX_FIFO_E = new Register(UART3 + 0x14).bit(0); // LSR: 1 if the FIFO holds a byte.
const MDR1 = new Register(UART3 + 0x20);
const PADCONF_UART3_RX = new Register16(0x4800_219e);
const WAKEUPENABLE = PADCONF_UART3_RX.bit(14);
const WAKEUPEVENT = PADCONF_UART3_RX.bit(15);

const CLOCK_HZ: u32 = 48_000_000;
const FIFO_BYTES = 64;
const IER_RHR_IT: u32 = 0x01;
const LCR_8N1: u32 = 0x03;
const LCR_DIV_EN: u32 = 0x80;
const MDR1_UART_16X: u32 = 0;
const MDR1_DISABLED: u32 = 7;
const XON: u32 = 0x11;
const XOFF: u32 = 0x13;

// The console's `metric list` shows these, and a policy can read them.
const receivedBytes = metric({ name: "uart-bytes", summary: "the bytes that the UART's driver has read" });
const limitChanges = metric({ name: "uart-limit-changes", summary: "the changes of the UART's latency limit" });

/** Runs when the UART's latency limit changes, whoever has made the request. */
class LimitNotifier extends Notifier<Constraints> {
  notify(_limit: Constraints): void {
    publishMetric(limitChanges, limitChanges.value + 1);
  }
}

/** Waking a power domain can take a long time, so the interrupt handler leaves that to the workqueue. */
class Resume extends Work {
  uart: Uart | null = null;

  run(): void {
    this.uart!.resumeForFrame();
  }
}

class Autosuspend extends DelayedWork {
  uart: Uart | null = null;

  run(): void {
    this.uart!.suspend();
  }
}

export class Uart extends DeviceDriver {
  // `driverConfig` in uart.ts sets these two from the devicetree.
  baudRate: u32 = 0;
  requestsLatency: bool = true;

  private readonly cpuRequest: QosRequest = new QosRequest("uart3");
  private readonly uartRequest: QosRequest = new QosRequest("uart3");
  private readonly resumeWork: Resume = new Resume();
  private readonly autosuspend: Autosuspend = new Autosuspend();
  private device: OmapDevice | null = null;
  private divisor: u32 = 0;
  private isTransferring: bool = false;
  /** True while the UART has its clocks. */
  private isActive: bool = false;
  private lossesAtSetUp: u32 = u32.MAX_VALUE;

  probe(info: DeviceInfo): Errno {
    const device = findOmapDevice(info.base);
    if (device === null) return Errno.ENODEV;
    if (this.baudRate < 300 || this.baudRate > CLOCK_HZ / 16) return Errno.EINVAL;
    this.device = device;
    this.divisor = (CLOCK_HZ / 16 + this.baudRate / 2) / this.baudRate;
    this.resumeWork.uart = this;
    this.autosuspend.uart = this;
    irqConnect(info.interrupt, this);
    return device.wakeUpLatency.notifiers.register(new LimitNotifier());
  }

  /** Starts a transfer. */
  enable(): Errno {
    let error = this.addRequests();
    if (!error) error = this.resume();
    if (error) {
      this.removeRequests();
      return error;
    }
    this.isTransferring = true;
    THR.write(XON);
    this.suspend();
    return Errno.OK;
  }

  /** Ends the transfer. */
  idle(): Errno {
    const error = this.resume();
    if (error) return error;
    THR.write(XOFF);
    this.isTransferring = false;
    this.suspend();
    this.removeRequests();
    return Errno.OK;
  }

  handleInterrupt(): void {
    if (WAKEUPEVENT.read()) {
      WAKEUPENABLE.write(0);
      this.resumeWork.submit();
    }
    if (!this.isActive) return;
    this.emptyFifo();
    this.autosuspend.submitAfter(AUTOSUSPEND_NS);
  }

  resumeForFrame(): void {
    if (!this.isTransferring) return;
    const error = this.resume();
    if (error) logError("uart3: the UART did not wake: %e", error);
    this.autosuspend.submitAfter(AUTOSUSPEND_NS);
  }

  /** Stops the UART's clocks. During a transfer, the RX pin then waits for the sensor's next pulse. */
  suspend(): void {
    WAKEUPENABLE.write(u32(this.isTransferring));
    if (!this.isActive) return;
    irqLock();
    this.autosuspend.cancelDelay();
    IER.write(0);
    this.emptyFifo();
    this.isActive = false;
    irqUnlock();
    this.device!.release();
  }

  private resume(): Errno {
    if (this.isActive) return Errno.OK;
    const device = this.device!;
    const error = device.claim();
    if (error) return error;
    if (device.hwmod.contextLosses !== this.lossesAtSetUp) this.setUp();
    this.lossesAtSetUp = device.hwmod.contextLosses;
    this.isActive = true;
    IER.write(IER_RHR_IT);
    return Errno.OK;
  }

  /** Writes the registers that the UART loses when PER goes OFF. */
  private setUp(): void {
    MDR1.write(MDR1_DISABLED);
    LCR.write(LCR_DIV_EN);
    DLL.write(this.divisor & 0xff);
    DLH.write(this.divisor >> 8);
    LCR.write(LCR_8N1);
    MDR1.write(MDR1_UART_16X);
  }

  /** A real driver would hand the bytes to the application. This one only counts them. */
  private emptyFifo(): void {
    for (let count = 0; count < FIFO_BYTES && RX_FIFO_E.read(); count++) {
      RHR.read();
      publishMetric(receivedBytes, receivedBytes.value + 1);
    }
  }

  /** PER takes 671 µs to wake from OFF and 31 µs from RET, so the UART's limit keeps it out of OFF. */
  private addRequests(): Errno {
    if (!this.requestsLatency) return Errno.OK;
    const error = this.cpuRequest.add(cpuLatency, CPU_LATENCY_US);
    return error ? error : this.uartRequest.add(this.device!.wakeUpLatency, UART_LATENCY_US);
  }

  private removeRequests(): void {
    if (this.uartRequest.isActive) this.uartRequest.remove();
    if (this.cpuRequest.isActive) this.cpuRequest.remove();
  }
}
