/** The chart that gestures control. Positions are fractions of the plot's width, with 0 at the left. */
export interface ZoomTarget {
  /** Moves the cursor to `at`, or hides the cursor if `at` is undefined. */
  point(at: number | undefined): void;
  /** Highlights the range that is being dragged. Called with undefined when the drag ends. */
  mark(range: readonly [number, number] | undefined): void;
  /** Zooms to this range of the current view. The range may extend beyond the view. */
  frame(from: number, to: number): void;
  reset(): void;
}

const MIN_DRAG_PIXELS = 4;

export function zoomAbout(chart: ZoomTarget, at: number, factor: number): void {
  chart.frame(at - at * factor, at + (1 - at) * factor);
}

/** Handles mouse, touch and key events on `surface`. The wheel without a modifier still scrolls the page. */
export function attachGestures(surface: HTMLElement, plotted: HTMLElement, chart: ZoomTarget): void {
  const pan = (by: number): void => chart.frame(by, 1 + by);
  const positionOf = ({ clientX }: MouseEvent): number => {
    const { left, width } = plotted.getBoundingClientRect();
    return (clientX - left) / width;
  };
  const clamp = (at: number): number => Math.max(0, Math.min(1, at));
  let drag: { from: number; readonly pans: boolean } | undefined;
  const rangeTo = (event: MouseEvent): [number, number] | undefined => {
    if (!drag || drag.pans) return undefined;
    const at = clamp(positionOf(event));
    const isLong = Math.abs(at - drag.from) * plotted.clientWidth >= MIN_DRAG_PIXELS;
    return isLong ? [Math.min(at, drag.from), Math.max(at, drag.from)] : undefined;
  };
  const endDrag = (): void => {
    drag = undefined;
    chart.mark(undefined);
  };

  surface.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || positionOf(event) < 0 || (event.target as Element).closest("summary")) return;
    drag = { from: positionOf(event), pans: event.shiftKey || event.pointerType === "touch" };
    surface.setPointerCapture(event.pointerId);
    chart.point(drag.from);
  });
  surface.addEventListener("pointermove", (event) => {
    const at = positionOf(event);
    if (drag?.pans) {
      pan(drag.from - at);
      drag.from = at;
    }
    chart.mark(rangeTo(event));
    chart.point(at === clamp(at) ? at : undefined);
  });
  surface.addEventListener("pointerup", (event) => {
    const range = rangeTo(event);
    if (range) chart.frame(...range);
    endDrag();
  });
  surface.addEventListener("pointercancel", endDrag);
  surface.addEventListener("pointerleave", ({ pointerType }) => pointerType === "touch" || chart.point(undefined));
  surface.addEventListener("dblclick", () => chart.reset());
  surface.addEventListener(
    "wheel",
    (event) => {
      const { deltaX, deltaY } = event;
      // Browsers report a touchpad pinch as a wheel event with Ctrl held.
      if (event.ctrlKey || event.metaKey) zoomAbout(chart, clamp(positionOf(event)), 2 ** Math.tanh(deltaY / 100));
      else if (event.shiftKey || Math.abs(deltaX) > Math.abs(deltaY)) pan((deltaX || deltaY) / plotted.clientWidth);
      else return;
      event.preventDefault();
    },
    { passive: false },
  );

  const keys = new Map([
    ["+", () => zoomAbout(chart, 0.5, 0.5)],
    ["=", () => zoomAbout(chart, 0.5, 0.5)],
    ["-", () => zoomAbout(chart, 0.5, 2)],
    ["ArrowLeft", () => pan(-0.1)],
    ["ArrowRight", () => pan(0.1)],
    ["0", () => chart.reset()],
  ]);
  surface.tabIndex = 0;
  surface.addEventListener("keydown", (event) => {
    const action = event.ctrlKey || event.metaKey || event.altKey ? undefined : keys.get(event.key);
    if (action) event.preventDefault();
    action?.();
  });
}
