// What `build` does with a policy in C. Only Zephyr can run one, so no image holds it.

import type { Board } from "../board/board.js";
import { InputError } from "../common/diagnostic.js";
import { toPolicyName } from "../run/policies.js";
import { isCPolicy } from "../toolchain/policy-file.js";
import type { BuildOptions } from "./build.js";

/** Throws if the board or the options name a policy in C. */
export function rejectCPolicies(board: Board, options: BuildOptions): void {
  const fromWith = options.with.map((name) => ({ name, origin: { argument: { option: "with", text: name } } }));
  const chosen = options.policy === undefined ? board.policy : toPolicyName(options.policy);
  const inC = [chosen ?? [], fromWith].flat().find(({ name }) => isCPolicy(name));
  if (!inC) return;
  throw new InputError(
    `an image cannot hold ${inC.name}, which is written against Zephyr's C API`,
    "build it with --policy and --target zephyr, or write the policy in AssemblyScript",
    inC.origin,
  );
}
