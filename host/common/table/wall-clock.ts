// Times of day and dates, as loggers, spreadsheets and the C library's locales write them.

const HOUR_SECONDS = 3600;
const DAY_SECONDS = 86_400;
const MAX_TIMESTAMP_LENGTH = 100;

const TIME = /(?:^|(?<=[\sT_]))(\d{1,3}):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d+))?(?![\d:])/;
const HALF_DAY = /(?<![a-z])([ap])\.? ?m\.?(?![a-z])|(午前|上午|오전)|午後|下午|오후/i;
const ZONE = /^\s*(?:(?:Z|UTC|GMT)|([A-Z]{2,5}))?\s*(?:([+-])(\d\d):?(\d\d)?)?\s*(\d{4})?$/;
const NUMERIC_DATE = /^(\d{1,4})[-./] ?(\d\d?)[-./] ?(\d{1,4})\.?$/;
const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/** The seconds and their fraction are kept apart, as nanoseconds since 1970 would not be exact. */
export interface Instant {
  readonly seconds: number;
  readonly ns: number;
}

/** What the two numbers of a time such as 14:03 count. */
export type ShortTime = "hh:mm" | "mm:ss";

/** Reads a sequence of times. Only the differences between them mean anything. */
export class WallClock {
  private dayStartSeconds = 0;
  private lastSeconds = 0;
  private lastDays: readonly number[] = [];
  private zoneName: string | undefined;

  /** Returns undefined if the text is not a time of day, or if its time zone's name differs from earlier ones. */
  read(written: string, shortTime?: ShortTime): Instant | undefined {
    if (written.length > MAX_TIMESTAMP_LENGTH) return undefined;
    const halfDay = HALF_DAY.exec(written);
    const text = withColons(halfDay ? written.replace(HALF_DAY, " ").trim() : written);
    const time = TIME.exec(text);
    const zone = time && ZONE.exec(text.slice(time.index + time[0].length));
    if (!time || !zone) return undefined;
    const [, first, second, third, fraction] = time;
    const [, zoneName, sign, zoneHours = 0, zoneMinutes = 0, year = ""] = zone;
    const date = `${text.slice(0, time.index).replace(/[\sT_,]+$/, "")} ${year}`.trim();
    this.zoneName ??= zoneName;
    if (zoneName !== undefined && sign === undefined && zoneName !== this.zoneName) return undefined;

    // A spreadsheet shows a time with a fraction as 03:07.2, without its hour, and a date as 5/17/2024 14:03.
    const lacksHour = third === undefined && (fraction !== undefined || shortTime === "mm:ss");
    if (third === undefined && !lacksHour && !date && !halfDay && !shortTime) return undefined;
    let hours = lacksHour ? 0 : Number(first);
    if (halfDay) hours = (hours % 12) + (/a/i.test(halfDay[1] ?? "") || halfDay[2] ? 0 : 12);
    const offsetMinutes = (sign === "-" ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes));
    const minutes = hours * 60 + Number(lacksHour ? first : second) - offsetMinutes;
    const seconds = minutes * 60 + Number(lacksHour ? second : (third ?? 0));

    const rolloverSeconds = date
      ? this.secondsToDate(date)
      : this.wrap(seconds, lacksHour ? HOUR_SECONDS : DAY_SECONDS);
    if (Number.isNaN(rolloverSeconds)) return undefined;
    this.dayStartSeconds += rolloverSeconds;
    this.lastSeconds = seconds;
    return { seconds: this.dayStartSeconds + seconds, ns: Number(`0.${fraction ?? 0}e9`) };
  }

  /** Without a date, a step back by more than half the clock's period is a step forward past midnight. */
  private wrap(seconds: number, period: number): number {
    return this.lastSeconds < period && this.lastSeconds - seconds > period / 2 ? period : 0;
  }

  /** Returns the seconds since the previous date. For an ambiguous date such as 5/6/2024, uses the nearer one. */
  private secondsToDate(date: string): number {
    const days = possibleDaysOf(date);
    const steps = days.map((day, reading) => day - (this.lastDays[reading] ?? day)).filter(Number.isFinite);
    if (steps.length === 0) return Number.NaN;
    this.lastDays = days;
    return (steps.sort((a, b) => Math.abs(a) - Math.abs(b))[0] as number) * DAY_SECONDS;
  }
}

/** Rewrites 11時59分58秒, 11시 59분 58초 and 11.59.58 as 11:59:58. */
function withColons(text: string): string {
  if (text.includes(":")) return text;
  return text
    .replace(/(\d+)[時时시] ?(\d+)[分분] ?(\d+)[秒초]/, "$1:$2:$3")
    .replace(/(?<=^|\s)(\d\d?)\.(\d\d)\.(\d\d)$/, "$1:$2:$3");
}

/** The date in days since 1970, read with the day first and with the month first. NaN where there is no such date. */
function possibleDaysOf(date: string): number[] {
  const numeric = NUMERIC_DATE.exec(date);
  if (numeric) {
    const [first, second, third] = numeric.slice(1).map(Number) as [number, number, number];
    if (first > 31) return [dayOf(first, second, third), dayOf(first, second, third)];
    return [dayOf(third, second, first), dayOf(third, first, second)];
  }
  const month = MONTHS.findIndex((name) => new RegExp(`\\b${name}`, "i").test(date)) + 1;
  // syslog and ts write no year. 2000 is a leap year, so each of their dates exists.
  const [first = Number.NaN, second = 2000] = date.match(/\d+/g)?.map(Number) ?? [];
  const day = first > 31 ? dayOf(first, month, second) : dayOf(second, month, first);
  return [day, day];
}

function dayOf(year: number, month: number, day: number): number {
  if (!(month >= 1 && month <= 12 && day >= 1 && day <= 31)) return Number.NaN;
  return Date.UTC(year < 100 ? 2000 + year : year, month - 1, day) / 1000 / DAY_SECONDS;
}
