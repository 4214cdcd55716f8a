/** How often a failed request is tried, and how long helios waits in between. */
export interface RetryPolicy {
  /** Tries in all, the first included. Default 4. */
  attempts: number;
  /** The first wait, which doubles each time. Default 1000. */
  baseDelayMs: number;
  /** The longest wait. Default 30000. */
  maxDelayMs: number;
  /** The share by which a wait is made longer or shorter at random. Default 0.3. */
  jitter: number;
}

export const DEFAULT_RETRY: RetryPolicy = {
  attempts: 4,
  baseDelayMs: 1000,
  maxDelayMs: 30_000,
  jitter: 0.3,
};

/** A server that asks for a longer wait than this is not waited for. */
export const LONGEST_RETRY_AFTER = 120_000;

/** The wait after the given attempt, counted from 1. */
export function backoff(policy: RetryPolicy, attempt: number, random = Math.random()): number {
  const wait = Math.min(policy.baseDelayMs * 2 ** (attempt - 1), policy.maxDelayMs);
  return Math.round(wait * (1 + policy.jitter * (2 * random - 1)));
}

/** The wait that a `Retry-After` header asks for, given in seconds or as a date. */
export function parseRetryAfter(header: string | null, now: number): number | undefined {
  if (!header) return undefined;
  const wait = /^\s*\d+(\.\d+)?\s*$/.test(header)
    ? Math.min(Number(header), 1e9) * 1000
    : httpDate(header) - now;
  return Number.isNaN(wait) ? undefined : Math.max(0, wait);
}

/**
 * A date in a header. One that names no zone, as in the asctime form, is in UTC and not in the
 * machine's.
 */
export function httpDate(header: string): number {
  const text = header.trim();
  return Date.parse(
    /(GMT|UTC?|Z|[ECMP][SD]T|:\d\d ?[+-]\d\d:?\d\d)$/i.test(text)
      ? text
      : `${text}${/\dT\d/.test(text) ? "Z" : " GMT"}`,
  );
}
