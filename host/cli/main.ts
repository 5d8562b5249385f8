import { SOCS } from "../../boards/index.js";
import { exitWithBug, exitWithStrayError } from "./bug-report.js";
import { runCommandLine } from "./program.js";
import { guardStandardStreams } from "./streams.js";

guardStandardStreams();
process.on("uncaughtException", exitWithStrayError);
process.on("unhandledRejection", exitWithStrayError);

// Node exits with 0 when it has nothing left to wait for, even if the command has not finished.
const onStall = (): void => exitWithBug(new Error("the command stopped before it had finished"));
process.on("beforeExit", onStall);

runCommandLine(SOCS, process.argv.slice(2)).then((status) => {
  process.off("beforeExit", onStall);
  process.exitCode = status;
}, exitWithBug);
