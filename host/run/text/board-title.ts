import type { Result } from "../../result/result.js";

/** The board's name, with its SoC if that has another name, and with its speed bin if it has bins. */
export function boardTitle({ board, bin }: Pick<Result, "board" | "bin">, soc = board): string {
  const details = [...(soc === board ? [] : [soc]), ...(bin ? [describeBin(bin)] : [])];
  return details.length > 0 ? `${board} (${details.join(", ")})` : board;
}

function describeBin({ choice, name }: NonNullable<Result["bin"]>): string {
  if (choice === "safe") return "p-states safe on every speed bin";
  return `${choice === "best" ? "best speed bin" : "speed bin"}${name === null ? "" : ` ${name}`}`;
}
