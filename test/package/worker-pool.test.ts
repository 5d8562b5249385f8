import { expect, onTestFinished, test } from "vitest";
import { InputError } from "../../host/common/diagnostic.js";
import { WorkerPool } from "../../host/node/worker-pool.js";
import { scratchFile } from "../support/files.js";

const WORKER = `let count = 0;
  export default (task) => {
    while (task === "spin");
    if (task === "throw") throw new TypeError("planted");
    if (task === "exit") process.exit(3);
    if (task === "bad input") return { inputError: { severity: "error", message: "no such board", remedy: "name one" } };
    return { answer: ++count };
  };`;

function openPool(size: number, script = WORKER) {
  const pool = new WorkerPool(scratchFile("worker.mjs", script), undefined, size);
  onTestFinished(() => pool.close());
  return pool;
}

test("bad input fails only its own task, and an idle thread keeps its state", async () => {
  const pool = openPool(1);
  expect(await pool.run("count")).toBe(1);
  await expect(pool.run("bad input")).rejects.toBeInstanceOf(InputError);
  await new Promise((resolve) => setTimeout(resolve, 5));
  expect(await pool.run("count")).toBe(2);
});

test("an idle thread waits in its event loop, where closing the pool always stops it", async () => {
  const pool = openPool(
    1,
    "export default (name) => ({ answer: void setTimeout(() => new BroadcastChannel(name).postMessage(1), 20) });",
  );
  const channel = new BroadcastChannel("idle thread");
  onTestFinished(() => channel.close());
  const message = new Promise((resolve) => channel.addEventListener("message", resolve));
  await pool.run("idle thread");
  expect(await message).toMatchObject({ data: 1 });
});

test("closing the pool resolves the running, waiting and later tasks to undefined", async () => {
  const pool = openPool(1);
  await pool.run("count");
  const tasks = [pool.run("spin"), pool.run("count")];
  pool.close();
  expect(await Promise.all([...tasks, pool.run("count")])).toEqual([undefined, undefined, undefined]);
});

test.each([
  ["throw", /planted/],
  ["exit", /exited early, with code 3/],
])("a worker's %s during one task fails every task", async (task, message) => {
  const pool = openPool(2);
  const tasks = [pool.run("spin"), pool.run(task), pool.run("spin")];
  await Promise.all(tasks.map((promise) => expect(promise).rejects.toThrow(message)));
  await expect(pool.run("count")).rejects.toThrow(message);
});

test("a script that cannot be loaded fails its tasks", async () => {
  await expect(openPool(1, 'throw new Error("planted");').run("count")).rejects.toThrow("planted");
});
