const EXIT_STATUS = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 };
type StopSignal = keyof typeof EXIT_STATUS;

const handlers = new Map<string, () => void>();
let isCatching = false;

/**
 * Turns the stop signals into a normal exit, so that "exit" listeners can clean up.
 * Call it as late as possible: a caught signal waits for the event loop, so it cannot end a blocking read.
 */
export function catchStopSignals(): void {
  if (isCatching) return;
  isCatching = true;
  for (const [signal, status] of Object.entries(EXIT_STATUS)) {
    process.on(signal, () => (handlers.get(signal) ?? (() => process.exit(status)))());
  }
}

/** Makes `signals` call `handler`, so that a command can save its results. `handler` must end the command soon. */
export function onStopSignal(handler: () => void, signals: readonly StopSignal[] = ["SIGINT"]): void {
  for (const signal of signals) handlers.set(signal, handler);
  catchStopSignals();
}
