import {
  bit,
  type Cpu,
  type Device,
  type DeviceContext,
  type DeviceModel,
  type Field,
  type FieldSpec,
  type InterruptController,
  type Register,
  register,
  Violation,
} from "../../host/soc/index.js";
import { SHARED_RULES } from "./shared-rules.js";

/**
 * Routes the devices' interrupts to CPU 0. Each device has a bit in both registers, at the position of its line.
 * An interrupt stays pending until it is acknowledged.
 */
class SimpleInterruptController implements DeviceModel, InterruptController {
  readonly interruptController = this;
  readonly lineCount = 32;
  readonly registers: Record<string, Register>;
  private readonly cpu: Cpu;
  private readonly enabled: Register;
  private readonly pending: Register;
  /** One bit for each line that is high. */
  private levels = 0;
  /** True from when the CPU takes an interrupt until one is acknowledged. */
  private isInService = false;

  constructor(private readonly context: DeviceContext) {
    const bitPerDevice = (spec: FieldSpec): Record<string, Field> =>
      Object.fromEntries(
        context.devices.flatMap(({ name, interrupt }) =>
          interrupt === undefined ? [] : [[name, bit(interrupt, spec)]],
        ),
      );
    this.cpu = context.cpu(0);
    this.enabled = register(0x0, bitPerDevice({ onWrite: () => this.driveCpu() }));
    this.pending = register(
      0x4,
      bitPerDevice({ access: "write-1-to-clear", onWrite: (isSet) => isSet && this.acknowledge() }),
    );
    this.registers = { ENABLE: this.enabled, PENDING: this.pending };
  }

  setLine(line: number, isHigh: boolean): void {
    this.levels = isHigh ? this.levels | (1 << line) : this.levels & ~(1 << line);
    if (isHigh) this.latchLevels();
  }

  isEnabled(line: number): boolean {
    return (this.enabled.stored & (1 << line)) !== 0;
  }

  onInterruptEnter(): void {
    this.isInService = true;
  }

  onInterruptExit(): void {
    if (!this.isInService) return;
    const message = "the handler returned without acknowledging the interrupt";
    throw new Violation(SHARED_RULES.acknowledgeInterrupt, message, this.context.latestAccess());
  }

  private acknowledge(): void {
    this.isInService = false;
    this.latchLevels();
  }

  /** A line that is still high becomes pending again. */
  private latchLevels(): void {
    this.pending.stored |= this.levels;
    this.driveCpu();
  }

  private driveCpu(): void {
    this.cpu.setInterruptLine((this.pending.stored & this.enabled.stored) !== 0);
  }
}

export const IRQ_BASE = 0x1000_2000;

export const INTERRUPT_CONTROLLER: Device = {
  name: "IRQ",
  compatible: "downclock,interrupt-controller",
  base: IRQ_BASE,
  createModel: (context) => new SimpleInterruptController(context),
};
