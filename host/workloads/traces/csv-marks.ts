import type { Place } from "../../common/diagnostic.js";

/** Like 1,500 or 1.500, whose mark may group thousands as well as begin a fraction. */
const DOUBTFUL = /^[1-9]\d{0,2}([.,])\d{3}(?![\d.,])/;
const DECIMAL = /^[+-]?\d*([.,])\d+(?![\d.,])/;
const WHOLE = /^\d+(?![\d.,])/;

/** Tells what the points and commas in a column of rising times mean, from the numbers around them. */
export class Marks {
  private readonly decimal = new Set<string>();
  private grouping: string | undefined;
  /** The latest time, if it had no mark. */
  private whole: number | undefined;
  private hasWholeTimes = false;
  private doubt: { readonly mark: string; readonly isRound: boolean; readonly place: Place } | undefined;

  /** A load is below a thousand, so its mark is a decimal one. */
  noteLoad(text: string): void {
    const mark = DECIMAL.exec(text)?.[1];
    if (mark) this.decimal.add(mark);
  }

  /** The time without the marks that are known to group thousands. */
  ungrouped(text: string, placeOf: () => Place): string {
    const [number = "", mark] = DOUBTFUL.exec(text) ?? [];
    if (mark === undefined) {
      const decimal = DECIMAL.exec(text)?.[1];
      if (decimal) this.decimal.add(decimal);
      const whole = WHOLE.exec(text)?.[0];
      this.whole = whole === undefined ? undefined : Number(whole);
      this.hasWholeTimes ||= whole !== undefined;
      return text;
    }
    // 1,000 is no fraction after 500, nor beside 12.5.
    const wouldGoBack = (this.whole ?? 0) > Number(number.replace(",", "."));
    if ((wouldGoBack || this.decimal.has(".")) && !this.decimal.has(mark)) this.grouping = mark;
    this.whole = undefined;
    if (mark === this.grouping) return text.replace(mark, "");
    this.doubt ??= { mark, isRound: number.endsWith("0"), place: placeOf() };
    return text;
  }

  /**
   * The first time that was read as a fraction, though something speaks against that and nothing for it: other numbers
   * have the other mark, or whoever wrote 0 and not 0.000 would hardly have written 1.500.
   */
  get suspect(): Place | undefined {
    const { doubt, decimal } = this;
    if (!doubt || decimal.has(doubt.mark)) return undefined;
    return decimal.size > 0 || (this.hasWholeTimes && doubt.isRound) ? doubt.place : undefined;
  }
}
