import { sum } from "./sum.js";

type Vector = readonly number[];

/**
 * Returns the coefficients, none of them negative, with which a sum of `columns` comes closest to `target`. It tries every
 * subset of the columns, so it is only for a few of them.
 */
export function nonNegativeLeastSquares(columns: readonly Vector[], target: Vector): number[] {
  let best = { coefficients: columns.map(() => 0), error: dot(target, target) };
  for (let subset = 1; subset < 1 << columns.length; subset++) {
    const chosen = columns.filter((_, index) => subset & (1 << index));
    const solution = leastSquares(chosen, target);
    if (!solution || solution.some((coefficient) => coefficient < 0)) continue;
    const coefficients = columns.map((column) => solution[chosen.indexOf(column)] ?? 0);
    const residual = columns.reduce((rest, column, index) => minus(rest, column, coefficients[index] ?? 0), target);
    const error = dot(residual, residual);
    if (error < best.error) best = { coefficients, error };
  }
  return best.coefficients;
}

/** Solves by projecting out one column at a time. Returns undefined if the columns are not independent. */
function leastSquares([first, ...others]: readonly Vector[], target: Vector): number[] | undefined {
  if (!first) return [];
  const along = (vector: Vector): number => dot(first, vector) / dot(first, first);
  const across = (vector: Vector): Vector => minus(vector, first, along(vector));
  const isDependent = (column: Vector): boolean => dot(across(column), across(column)) <= 1e-20 * dot(column, column);
  if (dot(first, first) === 0 || others.some(isDependent)) return undefined;
  const rest = leastSquares(others.map(across), across(target));
  return (
    rest && [along(others.reduce((left, column, index) => minus(left, column, rest[index] ?? 0), target)), ...rest]
  );
}

export function dot(a: Vector, b: Vector): number {
  return sum(a.map((value, index) => value * (b[index] ?? 0)));
}

/** Returns a − factor × b. */
function minus(a: Vector, b: Vector, factor: number): Vector {
  return a.map((value, index) => value - factor * (b[index] ?? 0));
}
