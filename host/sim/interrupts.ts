import type { Cpu } from "./hardware.js";

/** Devices interrupt only this CPU. */
export const INTERRUPT_CPU = 0;

/** A device's interrupt output. For an edge-triggered interrupt, set it high and then low. */
export interface InterruptLine {
  set(isHigh: boolean): void;
}

/** Combines the devices' lines, and drives the interrupt input of CPU 0. */
export interface InterruptController {
  /** The lines are numbered from 0 to `lineCount - 1`. */
  readonly lineCount: number;
  setLine(line: number, isHigh: boolean): void;
  /** Whether an interrupt on `line` would reach the CPU. */
  isEnabled(line: number): boolean;
}

/** The members of a device's model that concern interrupts. */
export interface InterruptHooks {
  /**
   * Whether the device will raise its line if the firmware writes nothing more.
   * The last CPU that is awake may execute WFI only if some device will.
   */
  willInterrupt?(): boolean;
  /** Called when the CPU enters the interrupt handler, whichever device caused that. */
  onInterruptEnter?(): void;
  /** Called when the handler returns. */
  onInterruptExit?(): void;
}

/** For a SoC without an interrupt controller: the CPU's input is high while any line is high. */
class WiredOr implements InterruptController {
  readonly lineCount = 1024;
  private readonly levels = new Uint8Array(this.lineCount);
  private highLines = 0;

  constructor(private readonly cpu: Cpu) {}

  setLine(line: number, isHigh: boolean): void {
    const level = isHigh ? 1 : 0;
    this.highLines += level - (this.levels[line] as number);
    this.levels[line] = level;
    this.cpu.setInterruptLine(this.highLines > 0);
  }

  isEnabled(): boolean {
    return true;
  }
}

interface Source {
  readonly line: number;
  readonly device: InterruptHooks;
}

/** Connects the devices' interrupt lines to the controller, and tells the devices when the handler runs. */
export class Interrupts {
  controller: InterruptController;
  /** The devices that have an interrupt line. */
  readonly deviceNames: string[] = [];
  /** The position in `deviceNames` of the device that last raised its line. */
  raisedBy = -1;
  private readonly sources: Source[] = [];
  private readonly withHandlerHooks: InterruptHooks[] = [];

  constructor(cpu: Cpu) {
    this.controller = new WiredOr(cpu);
  }

  /** Returns a device's interrupt output. */
  connect(deviceName: string, line: number): InterruptLine {
    const device = this.deviceNames.push(deviceName) - 1;
    return {
      set: (isHigh) => {
        if (isHigh) this.raisedBy = device;
        this.controller.setLine(line, isHigh);
      },
    };
  }

  /** `line` is undefined for a device without an interrupt output. */
  addDevice(device: InterruptHooks, line: number | undefined): void {
    if (line !== undefined) this.sources.push({ line, device });
    if (device.onInterruptEnter || device.onInterruptExit) this.withHandlerHooks.push(device);
  }

  /** Whether an interrupt will reach `cpu` if the firmware writes nothing more. */
  willReach(cpu: number): boolean {
    if (cpu !== INTERRUPT_CPU) return false;
    for (let index = 0; index < this.sources.length; index++) {
      const { line, device } = this.sources[index] as Source;
      if (device.willInterrupt?.() && this.controller.isEnabled(line)) return true;
    }
    return false;
  }

  enterHandler(): void {
    const devices = this.withHandlerHooks;
    for (let index = 0; index < devices.length; index++) (devices[index] as InterruptHooks).onInterruptEnter?.();
  }

  exitHandler(): void {
    const devices = this.withHandlerHooks;
    for (let index = 0; index < devices.length; index++) (devices[index] as InterruptHooks).onInterruptExit?.();
  }
}
