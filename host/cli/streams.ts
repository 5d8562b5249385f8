// Handles errors on stdout and stderr. A closed pipe is not an error. Output lost for any other reason is an error.

import { fstatSync, writeFileSync } from "node:fs";
import { formatDiagnostic } from "../common/diagnostic.js";
import { isClosedPipe } from "../node/destinations.js";
import { Exit } from "./shared.js";

type StandardStream = typeof process.stdout | typeof process.stderr;

export function guardStandardStreams(): void {
  for (const stream of [process.stdout, process.stderr]) {
    if (fstatSync(stream.fd).isFile()) detectShortWrites(stream);
    stream.on("error", (error: NodeJS.ErrnoException) => {
      // The command continues, so that its files and its exit status are the same as without the pipe.
      if (isClosedPipe(error)) return;
      if (stream === process.stdout) {
        const message = `cannot write to stdout (${error.code})`;
        const remedy = "the output is incomplete; free some space, or redirect it elsewhere";
        process.stderr.write(`${formatDiagnostic({ severity: "error", message, remedy })}\n`);
      }
      process.exit(Exit.badInput);
    });
  }
}

/** On a nearly full disk, Node's own stream drops the rest of a short write and reports no error. */
function detectShortWrites(stream: StandardStream): void {
  stream._write = (chunk: Uint8Array, _encoding, done) => {
    try {
      writeFileSync(stream.fd, chunk);
    } catch (error) {
      return done(error as Error);
    }
    done();
  };
}

/** Resolves once the stream has room for more output, or has lost its reader. */
export function drained(stream: StandardStream): Promise<void> {
  // The callback of a write is called after all earlier writes, and after an error too.
  return stream.writableNeedDrain ? new Promise((resolve) => stream.write("", () => resolve())) : Promise.resolve();
}
