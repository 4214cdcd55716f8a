import type { Clock } from "../clock.ts";

/**
 * Hands out `rate` turns a second, first come first served, after a burst of one second's worth.
 */
export class TokenBucket {
  readonly #rate: number;
  readonly #burst: number;
  readonly #clock: Clock;
  #tokens: number;
  #countedAt: number;
  #pausedUntil = 0;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(rate: number, clock: Clock, burst = Math.max(1, rate)) {
    this.#rate = rate;
    this.#clock = clock;
    this.#burst = this.#tokens = burst;
    this.#countedAt = clock.now();
  }

  take(signal?: AbortSignal): Promise<void> {
    const turn = this.#queue.then(() => this.#waitForToken(signal));
    this.#queue = turn.catch(() => {});
    return turn;
  }

  /** Holds back every caller for `ms`. */
  pause(ms: number): void {
    this.#pausedUntil = Math.max(this.#pausedUntil, this.#clock.now() + ms);
  }

  async #waitForToken(signal?: AbortSignal): Promise<void> {
    while (true) {
      signal?.throwIfAborted();
      const now = this.#clock.now();
      if (now > this.#countedAt) {
        this.#tokens = Math.min(
          this.#burst,
          this.#tokens + (now - this.#countedAt) * this.#rate / 1000,
        );
      }
      this.#countedAt = now;
      const wait = Math.max(this.#pausedUntil - now, (1 - this.#tokens) * 1000 / this.#rate);
      if (wait <= 1e-6) break;
      await this.#clock.sleep(Math.ceil(wait), signal);
    }
    this.#tokens -= 1;
  }
}

/** Lets at most `size` jobs run at once. */
export class Slots {
  #free: number;
  readonly #waiting: (() => void)[] = [];

  constructor(size: number) {
    this.#free = size;
  }

  async run<T>(job: () => Promise<T>): Promise<T> {
    if (this.#free > 0) this.#free--;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      return await job();
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#free++;
    }
  }
}
