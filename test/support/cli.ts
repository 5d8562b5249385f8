// esbuild keeps the folder in which it was first loaded, and `runCli` enters folders that are later deleted.
import "esbuild";
import { spawnSync } from "node:child_process";
import { vi } from "vitest";
import { SOCS } from "../../boards/index.js";
import { runCommandLine } from "../../host/cli/program.js";
import { root } from "./environment.js";

export const CLI = `${root}/dist/host/cli.cjs`;

type CommandLine = string | string[];

const wordsOf = (line: CommandLine) => (Array.isArray(line) ? line : line.split(" "));

const outcomeOf = (status: number | null, stdout: string, stderr: string) => ({
  status,
  stdout,
  stderr,
  json: () => JSON.parse(stdout),
});

/**
 * Runs the built command in a new process. That takes a third of a second, and several seconds if it compiles a policy,
 * so use `runCli` unless the test is about the process itself.
 */
export function spawnCli(line: CommandLine, options: { cwd?: string; env?: object } = {}) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [CLI, ...wordsOf(line)], {
    encoding: "utf8",
    cwd: options.cwd ?? root,
    env: { ...process.env, ...options.env },
    maxBuffer: 1 << 28,
  });
  return outcomeOf(status, stdout, stderr);
}

let isRunning = false;

/** Runs the command line in this process. It changes the working folder and the streams, so await each call in turn. */
export async function runCli(line: CommandLine, options: { cwd?: string; env?: Record<string, string> } = {}) {
  if (isRunning) throw new Error("runCli was called before the previous command had ended");
  isRunning = true;
  const words = wordsOf(line);
  const { argv, env } = process;
  const savedEnv = Object.keys(options.env ?? {}).map((name) => [name, env[name]] as const);
  const savedCwd = process.cwd();
  const [stdout, stderr] = [capture(process.stdout), capture(process.stderr)];
  try {
    process.chdir(options.cwd ?? root);
    process.argv = [process.execPath, CLI, ...words];
    Object.assign(env, options.env);
    return outcomeOf(await runCommandLine(SOCS, words), stdout.text(), stderr.text());
  } finally {
    for (const [name, value] of savedEnv) {
      if (value === undefined) delete env[name];
      else env[name] = value;
    }
    process.argv = argv;
    process.chdir(savedCwd);
    stdout.restore();
    stderr.restore();
    isRunning = false;
  }
}

function capture(stream: NodeJS.WriteStream) {
  const chunks: Buffer[] = [];
  const spy = vi.spyOn(stream, "write").mockImplementation((chunk, ...rest) => {
    chunks.push(Buffer.from(chunk));
    rest.find((argument) => typeof argument === "function")?.();
    return true;
  });
  return { text: () => Buffer.concat(chunks).toString(), restore: () => spy.mockRestore() };
}
