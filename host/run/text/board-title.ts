import { formatOs } from "../../board/os-choice.js";
import { formatHz, formatVolts } from "../../common/units.js";
import type { Result } from "../../result/result.js";

/** The board's name, with its SoC if that has another name, its speed bin, and what the user has qualified it for. */
export function boardTitle(result: Pick<Result, "board" | "bin" | "qualifiedPoints">, soc = result.board): string {
  const { board, bin, qualifiedPoints } = result;
  const details = [
    ...(soc === board ? [] : [soc]),
    ...(bin ? [describeBin(bin)] : []),
    ...(qualifiedPoints ? [describeQualified(qualifiedPoints)] : []),
  ];
  return details.length > 0 ? `${board} (${details.join(", ")})` : board;
}

function describeBin({ choice, name }: NonNullable<Result["bin"]>): string {
  if (choice === "safe") return "p-states safe on every speed bin";
  return `${choice === "best" ? "best speed bin" : "speed bin"}${name === null ? "" : ` ${name}`}`;
}

function describeQualified(points: NonNullable<Result["qualifiedPoints"]>): string {
  const listed = points.map(({ hz, microvolts }) => `${formatHz(hz)} at ${formatVolts(microvolts)}`);
  return `qualified by the user for ${listed.join(" and ")}`;
}

/** Like "Linux (250 Hz tick)". */
export function systemTitle({ os, tickHz }: Pick<Result, "os" | "tickHz">): string {
  return formatOs({ name: os, tickHz });
}
