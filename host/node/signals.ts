const EXIT_STATUS = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 };
type StopSignal = keyof typeof EXIT_STATUS;

/** A command that listens for the signal itself, through `onStopSignal`, also decides when to end. */
function exitUnlessHandled(signal: StopSignal): void {
  if (process.listenerCount(signal) === 1) process.exit(EXIT_STATUS[signal]);
}

/**
 * Turns the stop signals into a normal exit, so that "exit" listeners can clean up.
 * Call it as late as possible: a caught signal waits for the event loop, so it cannot end a blocking read.
 */
export function catchStopSignals(): void {
  if (process.listeners("SIGINT").some((listener) => listener === exitUnlessHandled)) return;
  for (const signal of Object.keys(EXIT_STATUS)) process.on(signal, exitUnlessHandled);
}

/** Makes `signals` call `handler`, so that a command can save its results. `handler` must end the command soon. */
export function onStopSignal(handler: () => void, signals: readonly StopSignal[] = ["SIGINT"]): void {
  for (const signal of signals) process.on(signal, handler);
  catchStopSignals();
}
