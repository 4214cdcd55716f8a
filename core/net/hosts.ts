import type { AdapterError } from "../errors.ts";

/**
 * So many requests must fail for good, with none answered, before server errors count as the host
 * being down.
 */
const FAILURES_OF_A_DOWN_HOST = 5;

interface Health {
  answers: number;
  failures: number;
  down?: AdapterError;
}

/**
 * What one run has learnt about its hosts, so that it does not try a dead one four times for each
 * request.
 */
export class HostWatch {
  readonly #hosts = new Map<string, Health>();

  /** Throws the error that showed the host to be down, if one did. */
  check(host: string): void {
    const { down } = this.#of(host);
    if (down) throw down;
  }

  /** How many good answers the host has given so far. */
  answers(host: string): number {
    return this.#of(host).answers;
  }

  answered(host: string): void {
    this.#of(host).answers++;
  }

  /**
   * Notes a request that has run out of attempts. `answersBefore` is what `answers` gave when it
   * began.
   */
  failed(host: string, error: AdapterError, answersBefore: number): void {
    const health = this.#of(host);
    const unreachable = error.code === "CONNECTION_FAILED" && health.answers === answersBefore;
    const broken = error.retryable && health.answers === 0 &&
      ++health.failures >= FAILURES_OF_A_DOWN_HOST;
    const shutOut = error.code === "AUTHENTICATION_FAILED" ||
      error.context.comeBackAt !== undefined;
    if (unreachable || broken || shutOut) health.down ??= error;
  }

  #of(host: string): Health {
    if (!this.#hosts.has(host)) this.#hosts.set(host, { answers: 0, failures: 0 });
    return this.#hosts.get(host)!;
  }
}
