// The words and units in a column's title.

/** Splits a title such as "cpu0Freq [MHz]" into lower-case words, numbers and symbols: cpu, 0, freq, mhz. */
export function wordsOf(title: string): string[] {
  const spaced = title.replace(/[kKMG]Hz/, (unit) => ` ${unit.toLowerCase()}`).replace(/([a-z])([A-Z][a-z])/g, "$1 $2");
  return (spaced.toLowerCase().match(/\p{L}+|\d+|[%‰‱°]/gu) ?? []).filter((word) => word !== "in");
}

const TIME_UNITS_NS: readonly (readonly [RegExp, number])[] = [
  [/^(?:ns(?:ecs?)?|nanoseconds?)$/i, 1],
  [/^(?:[uµμ]s(?:ecs?)?|microseconds?)$/i, 1e3],
  [/^(?:ms(?:ecs?)?|millis(?:econds?)?)$/i, 1e6],
  [/^(?:s|secs?|seconds?)$/i, 1e9],
  [/^(?:mins?|minutes?)$/i, 60e9],
  [/^(?:h|hours?)$/i, 3600e9],
  [/^(?:d|days?)$/i, 86_400e9],
];

/** Returns the nanoseconds in a unit of time, or undefined if the word is not such a unit. */
export function timeUnitNs(word: string): number | undefined {
  return TIME_UNITS_NS.find(([spelling]) => spelling.test(word))?.[1];
}

const FREQUENCY_UNITS_HZ = new Map([
  ["hz", 1],
  ["khz", 1e3],
  ["mhz", 1e6],
  ["ghz", 1e9],
]);

/** Returns the hertz in a unit of frequency, or undefined if the word is not such a unit. */
export function frequencyUnitHz(word: string): number | undefined {
  return FREQUENCY_UNITS_HZ.get(word.toLowerCase());
}
