import { button, element } from "../../charts/dom.js";
import { significant } from "../../common/units.js";
import { labelled, select, setOptions, setText } from "./parts.js";
import type { TabStorage } from "./storage.js";

const SPEEDS = [0.001, 0.01, 0.1, 1, 10, 100];
/** The actual simulation speed is measured over this interval. */
const SPEED_WINDOW_MS = 1000;

export interface TransportActions {
  restart(): void;
  step(): void;
  /** Called when the user pauses, resumes or changes the speed. */
  change(): void;
}

/** Play, pause, step and speed, and the board's clock. */
export class Transport {
  readonly root: HTMLElement;
  isPlaying = true;
  private readonly toggle: HTMLButtonElement;
  private readonly stepper: HTMLButtonElement;
  private readonly speeds: HTMLSelectElement;
  private readonly time = Object.assign(element("span", "time"), { role: "timer", ariaLabel: "The board's time" });
  private readonly hintText = element("span", "hint");
  private windowStart: { readonly atMs: number; readonly nowNs: number } | undefined;
  private shortfall = "";
  private isBusy = false;

  constructor({ restart, step, change }: TransportActions, storage: TabStorage) {
    this.toggle = button("Pause", () => {
      this.isPlaying = !this.isPlaying && !this.isBusy;
      change();
    });
    this.toggle.className = "toggle";
    this.stepper = button("Step", () => {
      this.isPlaying = false;
      step();
    });
    this.stepper.title = "Run for one sampling interval of the policy";
    this.speeds = select("Speed", () => {
      this.windowStart = undefined;
      storage.set("speed", this.speeds.value);
      change();
    });
    setOptions(
      this.speeds,
      SPEEDS.map((speed) => `${speed}×`),
      storage.get("speed") ?? "1×",
    );
    const buttons = element("div", "buttons", this.toggle, this.stepper, button("Restart", restart));
    this.root = element("div", "transport", this.hintText, this.time, buttons, labelled("Speed", this.speeds));
  }

  get speed(): number {
    return SPEEDS[this.speeds.selectedIndex] ?? 1;
  }

  show(nowNs: number, durationNs: number | undefined, { isBusy, isOver }: { isBusy: boolean; isOver: boolean }): void {
    const isRunning = this.isPlaying && !isOver;
    this.isBusy = isBusy;
    this.measure(nowNs, isRunning);
    const seconds = (nowNs / 1e9).toFixed(isRunning ? Math.max(1, 1 - Math.log10(this.speed)) : 6);
    setText(this.time, `${seconds}${durationNs ? ` of ${significant(durationNs / 1e9, 6)}` : ""} s`);
    setText(this.toggle, isRunning || isBusy ? "Pause" : "Play");
    setText(this.hintText, isOver ? "stopped" : isRunning || isBusy ? this.shortfall : "paused");
    this.toggle.disabled = isOver;
    this.stepper.disabled = isOver;
  }

  private measure(nowNs: number, isRunning: boolean): void {
    const atMs = performance.now();
    const { windowStart } = this;
    if (windowStart && isRunning && atMs - windowStart.atMs < SPEED_WINDOW_MS) return;
    const reached = windowStart && isRunning ? (nowNs - windowStart.nowNs) / 1e6 / (atMs - windowStart.atMs) : 0;
    this.shortfall = reached > 0 && reached < 0.8 * this.speed ? `reaching ${significant(reached, 2)}×` : "";
    this.windowStart = isRunning ? { atMs, nowNs } : undefined;
  }
}
