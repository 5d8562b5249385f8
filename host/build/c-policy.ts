// Only Zephyr can run a policy in C, so no image holds one.

import type { Board } from "../board/board.js";
import { InputError } from "../common/diagnostic.js";
import { toPolicyName } from "../run/policies.js";
import { isCPolicy } from "../toolchain/policy-file.js";
import type { BuildOptions } from "./build.js";

/** Whether the policy to build is in C. Throws if the target cannot hold such a policy. */
export function shipsPolicyInC(board: Board, options: BuildOptions): boolean {
  const fromWith = options.with.map((name) => ({ name, origin: { argument: { option: "with", text: name } } }));
  const chosen = options.policy === undefined ? board.policy : toPolicyName(options.policy);
  const inC = [chosen ?? [], fromWith].flat().find(({ name }) => isCPolicy(name));
  if (!inC || options.target === "zephyr") return inC !== undefined;
  throw new InputError(
    `an image cannot hold ${inC.name}, which is written against Zephyr's C API`,
    "build it with --policy and --target zephyr, or write the policy in AssemblyScript",
    inC.origin,
  );
}
