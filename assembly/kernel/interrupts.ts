// Interrupt dispatch. Each driver connects its own line, as with Zephyr's IRQ_CONNECT.

import { logWarning } from "./log";

/** A driver that takes an interrupt. The handler is its own list node, so connecting it allocates nothing. */
export abstract class InterruptHandler {
  /** @internal */
  connectedLine: u32 = 0;
  /** @internal */
  nextHandler: InterruptHandler | null = null;

  /** Runs with interrupts masked. The handler must clear its device's interrupt before it returns. */
  abstract handleInterrupt(): void;
}

/** The interface of a SoC's interrupt controller. */
export abstract class InterruptController {
  abstract enableLine(line: u32): void;

  /** Returns the line that has interrupted `cpu`. */
  abstract activeLine(cpu: i32): u32;

  /** Called after the handler. The controller may then raise the next interrupt. */
  abstract endInterrupt(line: u32): void;
}

let controller: InterruptController | null = null;
let firstHandler: InterruptHandler | null = null;

/** A line that is connected already is not enabled by this call. */
export function setInterruptController(socController: InterruptController): void {
  controller = socController;
}

/**
 * Connects `handler` to `line` at boot, and enables the line. On a SoC without an interrupt controller, all devices
 * share one line: every handler then runs on every interrupt.
 */
export function irqConnect(line: u32, handler: InterruptHandler): void {
  let last = firstHandler;
  while (last !== null && last.nextHandler !== null) last = last.nextHandler;
  assert(last !== handler && handler.nextHandler === null, "a handler can have only one interrupt line");
  handler.connectedLine = line;
  if (last !== null) last.nextHandler = handler;
  else firstHandler = handler;

  const intc = controller;
  if (intc !== null) intc.enableLine(line);
}

export function dispatchInterrupt(cpu: i32): void {
  const intc = controller;
  let handler = firstHandler;
  if (intc === null) {
    while (handler !== null) {
      handler.handleInterrupt();
      handler = handler.nextHandler;
    }
    return;
  }
  const line = intc.activeLine(cpu);
  while (handler !== null && handler.connectedLine !== line) handler = handler.nextHandler;
  if (handler !== null) handler.handleInterrupt();
  else logWarning("irq: interrupt %u has no handler", line);
  intc.endInterrupt(line);
}
