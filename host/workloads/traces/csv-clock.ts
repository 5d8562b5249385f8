// Times of day and dates, as loggers and spreadsheets write them.

const DAY_SECONDS = 86_400;
const TIME = /(?:^|(?<=[\sT]))(?:(\d{1,3}):([0-5]\d)|([0-5]?\d)(?=:\d\d[.,])):([0-5]\d)(?:[.,](\d+))?(.*)$/;
const SUFFIX = /^\s*(?:([ap])\.?m\.?)?\s*(?:Z|UTC|GMT)?\s*(?:([+-])(\d\d):?(\d\d)?)?$/i;
const DATE = /^(\d{1,4})[-./](\d\d?)[-./](\d{1,4}),?\s*T?$/;

/** Reads a column of them, in order. Only their differences mean anything. */
export class WallClock {
  private dayStartSeconds = 0;
  private lastSeconds = 0;
  private lastDays: readonly number[] = [];

  /** The seconds and their fraction are kept apart to be exact. Undefined if it is no such time. */
  read(text: string): { seconds: number; ns: number } | undefined {
    const time = TIME.exec(text);
    const suffix = time && SUFFIX.exec(time[6] as string);
    if (!time || !suffix) return undefined;
    const [, hours, minutes = time[3], , seconds, fraction = "0"] = time;
    const [, half, sign, zoneHours = 0, zoneMinutes = 0] = suffix;
    const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours ?? 0);
    const zone = (sign === "-" ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes));
    const ofDay = (hour * 60 + Number(minutes) - zone) * 60 + Number(seconds);

    const date = text.slice(0, time.index).trim();
    // A spreadsheet shows a time with a fraction as 03:07.2, without its hour.
    const passed = date ? this.secondsTo(date) : this.wrap(ofDay, hours === undefined ? 3600 : DAY_SECONDS);
    if (Number.isNaN(passed + ofDay)) return undefined;
    this.dayStartSeconds += passed;
    this.lastSeconds = ofDay;
    return { seconds: this.dayStartSeconds + ofDay, ns: Number(`0.${fraction}e9`) };
  }

  /** Without a date, a step from the clock's last quarter to its first is a step forward. */
  private wrap(seconds: number, period: number): number {
    return this.lastSeconds >= 0.75 * period && this.lastSeconds < period && seconds < 0.25 * period ? period : 0;
  }

  /** From the date before. 5/6/2024 has two readings, and the nearer one is taken. */
  private secondsTo(date: string): number {
    const days = readingsOf(date);
    const steps = days.map((day, reading) => day - (this.lastDays[reading] ?? day)).filter(Number.isFinite);
    this.lastDays = days;
    return (steps.sort((one, other) => Math.abs(one) - Math.abs(other))[0] ?? Number.NaN) * DAY_SECONDS;
  }
}

/** In days since 1970: with the day before the month, and after it. NaN where there is no such date. */
function readingsOf(date: string): number[] {
  const [first = Number.NaN, second = Number.NaN, third = Number.NaN] = DATE.exec(date)?.slice(1).map(Number) ?? [];
  const dayOf = (year: number, month: number, day: number): number =>
    month >= 1 && month <= 12 && day >= 1 && day <= 31
      ? Date.UTC(year, month - 1, day) / 1000 / DAY_SECONDS
      : Number.NaN;
  if (first > 31) return [dayOf(first, second, third), dayOf(first, second, third)];
  return [dayOf(third, second, first), dayOf(third, first, second)];
}
