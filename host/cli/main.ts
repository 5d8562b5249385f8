import { runCommandLine } from "./program.js";

// A reader that has seen enough, like `head`, is no error.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error: NodeJS.ErrnoException) => process.exit(error.code === "EPIPE" ? 0 : 2));
}

void runCommandLine(process.argv.slice(2)).then((status) => {
  process.exitCode = status;
});
