// The functions that c-policy/include/math.h imports.

const { sqrt, exp, log, log2, log10, floor, ceil, trunc, pow, abs } = Math;

/** If one argument is NaN, C returns the other. */
const ignoringNaN =
  (choose: (x: number, y: number) => number) =>
  (x: number, y: number): number =>
    choose(Number.isNaN(x) ? y : x, Number.isNaN(y) ? x : y);

export const MATH_IMPORTS = {
  ...{ sqrt, exp, log, log2, log10, floor, ceil, trunc, pow },
  fabs: abs,
  // C rounds a half away from zero, and JavaScript rounds it up.
  round: (x: number): number => Math.sign(x) * Math.round(abs(x)),
  fmin: ignoringNaN(Math.min),
  fmax: ignoringNaN(Math.max),
};
