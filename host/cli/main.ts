import { SOCS } from "../../boards/index.js";
import { exitWithBug, exitWithStrayError } from "./bug-report.js";
import { runCommandLine } from "./program.js";
import { guardStandardStreams } from "./streams.js";
import { tuneV8ForBuild } from "./v8-flags.js";

guardStandardStreams();
process.on("uncaughtException", exitWithStrayError);
process.on("unhandledRejection", exitWithStrayError);

// Node exits with 0 when it has nothing left to wait for, even if the command has not finished.
const onStall = (): void => exitWithBug(new Error("the command stopped before it had finished"));
process.on("beforeExit", onStall);

const words = process.argv.slice(2);
// The flags apply to the whole process, so they are set here and not by the command.
if (words[0] === "build") await tuneV8ForBuild();

runCommandLine(SOCS, words).then((status) => {
  process.off("beforeExit", onStall);
  process.exitCode = status;
}, exitWithBug);
