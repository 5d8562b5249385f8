import { setFlagsFromString } from "node:v8";

const FLAGS = ["wasm-dynamic-tiering", "wasm-tier-up"];

let users = 0;

/**
 * Runs `action` with V8's optimising compiler for WASM held off. binaryen is itself WASM, and one short compile is over
 * before optimising it has paid. Firmware that is loaded afterwards is optimised as usual.
 */
export async function onBaselineTier<Result>(action: () => Promise<Result>): Promise<Result> {
  if (users++ === 0) for (const flag of FLAGS) setFlagsFromString(`--no-${flag}`);
  try {
    return await action();
  } finally {
    if (--users === 0) for (const flag of FLAGS) setFlagsFromString(`--${flag}`);
  }
}
