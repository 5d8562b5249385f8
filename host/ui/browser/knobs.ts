import { element } from "../../charts/dom.js";
import { formatHz } from "../../common/units.js";
import { limitCommand, loadCommand } from "../lines.js";
import { ASSUMED_TRIPS, type ClockSetup, type Readings, type Setup } from "../view.js";
import { type BackendCall, errorOf } from "./link.js";
import { type Card, card, ErrorMessage, latestOnly, select, setOptions, setText } from "./parts.js";
import type { TabStorage } from "./storage.js";

const DEFAULT_AMBIENT = 25;

class Slider {
  readonly root: HTMLElement;
  private readonly input = Object.assign(element("input"), { type: "range" });
  private readonly reading = element("span", "value");
  /** The number of moves not yet applied. Readings are ignored meanwhile, as they would pull the handle back. */
  private moves = 0;

  constructor(
    label: string,
    private readonly format: (value: number) => string,
    onMove: (value: number) => Promise<unknown>,
  ) {
    this.input.ariaLabel = label;
    this.root = element("label", "slider", element("span", "", label), this.reading, this.input);
    const send = latestOnly(onMove);
    this.input.addEventListener("input", async () => {
      this.label(this.input.valueAsNumber);
      this.moves++;
      await send(this.input.valueAsNumber);
      this.moves--;
    });
  }

  show(value: number, min: number, max: number): void {
    if (this.moves > 0) return;
    Object.assign(this.input, { min, max, disabled: min === max });
    this.input.valueAsNumber = value;
    this.label(value);
  }

  private label(value: number): void {
    const [min, max] = [Number(this.input.min), Number(this.input.max)];
    this.input.style.setProperty("--filled", `${(100 * (value - min)) / (max - min || 1)}%`);
    this.input.ariaValueText = this.format(value);
    setText(this.reading, this.format(value));
  }
}

/** Sliders for the load, the ambient temperature and one clock's frequency limits. */
export class Knobs implements Card {
  readonly root: HTMLElement;
  private readonly load: Slider;
  private readonly ambient: Slider;
  private readonly floor: Slider;
  private readonly ceiling: Slider;
  private readonly clockMenu: HTMLSelectElement;
  private readonly noThermalModelHint = element(
    "p",
    "hint",
    `The board has no thermal model. Moving this slider reboots the board with assumed trip points at ${ASSUMED_TRIPS.passive} and ${ASSUMED_TRIPS.critical} °C.`,
  );
  private readonly errorMessage = new ErrorMessage();
  private clocks: readonly ClockSetup[] = [];

  constructor(
    callBackend: BackendCall,
    private readonly storage: TabStorage,
    onChooseClock: () => void,
  ) {
    const { errorMessage } = this;
    const attempt = async (call: Promise<unknown>): Promise<void> => errorMessage.show(await errorOf(call));
    const limit = (label: string, end: "min" | "max"): Slider =>
      new Slider(
        label,
        (stop) => formatHz(this.stops[stop] ?? 0, 7),
        (stop) =>
          attempt(
            callBackend("runCommand", limitCommand(end, this.stops[stop] ?? 0, this.clocks[this.clock]?.firstCpu ?? 0)),
          ),
      );
    this.load = new Slider(
      "Added load",
      (percent) => `${percent}%`,
      (percent) => attempt(callBackend("runCommand", loadCommand(percent))),
    );
    this.ambient = new Slider(
      "Ambient",
      (celsius) => `${celsius} °C`,
      (celsius) => attempt(callBackend("setAmbient", celsius)),
    );
    this.floor = limit("Lowest frequency", "min");
    this.ceiling = limit("Highest frequency", "max");
    this.clockMenu = select("Clock", () => {
      storage.set("clock", this.clockMenu.value);
      onChooseClock();
    });
    this.root = card(
      "Conditions",
      [],
      this.load.root,
      this.ambient.root,
      this.noThermalModelHint,
      element("label", "labelled clock", element("span", "", "Clock of"), this.clockMenu),
      this.floor.root,
      this.ceiling.root,
      errorMessage.root,
    );
  }

  /** The index of the clock whose limits and p-states are shown. */
  get clock(): number {
    return Math.max(0, this.clockMenu.selectedIndex);
  }

  prepare({ clocks }: Setup): void {
    this.clocks = clocks;
    setOptions(
      this.clockMenu,
      clocks.map(({ name }) => name),
      this.storage.get("clock"),
    );
    (this.clockMenu.parentElement as HTMLElement).hidden = clocks.length === 1;
    this.errorMessage.show(undefined);
  }

  show({ loadPercent, ambientCelsius, clocks }: Readings): void {
    const { minHz = 0, maxHz = 0, topHz = 0 } = clocks[this.clock] ?? {};
    const stopOf = (hz: number): number => this.stops.indexOf(hz);
    this.load.show(loadPercent, 0, 100);
    this.ambient.show(ambientCelsius ?? DEFAULT_AMBIENT, -40, 125);
    this.noThermalModelHint.hidden = ambientCelsius !== undefined;
    this.floor.show(stopOf(minHz), 0, stopOf(topHz));
    this.ceiling.show(stopOf(maxHz), 0, stopOf(topHz));
  }

  /** The frequencies that the limit sliders can select, slowest first. */
  private get stops(): number[] {
    return [...new Set(this.clocks[this.clock]?.pstates.map(({ hz }) => hz))].reverse();
  }
}
