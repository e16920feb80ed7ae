/** What drawing may take of one frame. The rest waits for the next, so scrolling and typing stay smooth. */
const BUDGET_MS = 4;

const waiting = new Set<() => void>();
let scheduled = false;

function frame(): void {
  const end = performance.now() + BUDGET_MS;
  scheduled = false;
  for (const paint of waiting) {
    if (performance.now() > end) {
      schedule();
      return;
    }
    waiting.delete(paint);
    paint();
  }
}

function schedule(): void {
  if (!scheduled) requestAnimationFrame(frame);
  scheduled = true;
}

/** Runs a drawing in a coming frame, at most once in `everyMs` however often it is asked for. */
export class Painter {
  private lastAt = Number.NEGATIVE_INFINITY;
  private timer: ReturnType<typeof setTimeout> | undefined;
  private readonly paint = () => {
    this.lastAt = performance.now();
    this.draw();
  };

  constructor(
    private readonly draw: () => void,
    public everyMs: number,
  ) {}

  request(): void {
    if (this.timer !== undefined || waiting.has(this.paint)) return;
    const wait = this.lastAt + this.everyMs - performance.now();
    if (wait > 0) this.timer = setTimeout(() => this.now(), wait);
    else this.now();
  }

  /** Skips the pause, for what the user has just done. */
  now(): void {
    this.cancel();
    waiting.add(this.paint);
    schedule();
  }

  cancel(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    waiting.delete(this.paint);
  }
}
