/** What kind of thing went wrong. `INVALID_CONFIG` is always the caller's to mend. */
export type ErrorCode =
  | "CONNECTION_FAILED"
  | "AUTHENTICATION_FAILED"
  | "VALIDATION_FAILED"
  | "DOWNLOAD_FAILED"
  | "UPLOAD_FAILED"
  | "TIMEOUT"
  | "RATE_LIMITED"
  | "NOT_FOUND"
  | "INVALID_CONFIG"
  | "UNKNOWN";

/** The optional parts of an {@linkcode AdapterError}. */
export interface AdapterErrorOptions {
  /**
   * Whether the same call may succeed if it is made again. By default, true for transport errors
   * and rate limits.
   */
  retryable?: boolean;
  /** The way out, for a person to read. */
  hint?: string;
  /** Facts for a program to read, such as `url` and `status`. Never holds a secret. */
  context?: Record<string, unknown>;
  /** The error underneath. */
  cause?: unknown;
}

/** An {@linkcode AdapterError} as plain data. */
export interface AdapterErrorJson {
  /** Always `AdapterError`. */
  name: string;
  /** What kind of thing went wrong. */
  code: ErrorCode;
  /** What could not be done. */
  message: string;
  /** Whether the same call may succeed later. */
  retryable: boolean;
  /** The way out. */
  hint?: string;
  /** Facts for a program to read. */
  context: Record<string, unknown>;
  /** The message of the error underneath. */
  cause?: string;
}

const RETRYABLE: readonly ErrorCode[] = ["CONNECTION_FAILED", "TIMEOUT", "RATE_LIMITED"];

/**
 * The one kind of error that helios throws.
 *
 * @example
 * ```ts
 * import { AdapterError, DonkiAdapter } from "@helios/connectors";
 *
 * try {
 *   await new DonkiAdapter().fetchAll("05/10/2024", "2024-06");
 * } catch (error) {
 *   if (error instanceof AdapterError) console.log(error.code, error.hint);
 * }
 * ```
 */
export class AdapterError extends Error {
  /** Always `AdapterError`. */
  override readonly name: string = "AdapterError";
  /** What kind of thing went wrong. */
  readonly code: ErrorCode;
  /** Whether the same call may succeed if it is made again. */
  readonly retryable: boolean;
  /** The way out, for a person to read. */
  readonly hint: string | undefined;
  /** Facts for a program to read. */
  readonly context: Record<string, unknown>;

  /** Makes an error whose message says what could not be done, and with which value. */
  constructor(code: ErrorCode, message: string, options: AdapterErrorOptions = {}) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause });
    this.code = code;
    this.retryable = options.retryable ?? RETRYABLE.includes(code);
    this.hint = options.hint;
    this.context = options.context ?? {};
  }

  /** Wraps anything that was thrown. An `AdapterError` is returned as it is. */
  static from(error: unknown, code: ErrorCode = "UNKNOWN"): AdapterError {
    return error instanceof AdapterError
      ? error
      : new AdapterError(code, messageOf(error), { cause: error });
  }

  /** The error as plain data, without a stack. */
  toJSON(): AdapterErrorJson {
    const { name, code, message, retryable, hint, context, cause } = this;
    return {
      name,
      code,
      message,
      retryable,
      hint,
      context,
      cause: cause === undefined ? undefined : messageOf(cause),
    };
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A mistake in what the caller asked for. */
export function usageError(message: string, hint?: string): AdapterError {
  return new AdapterError("INVALID_CONFIG", message, { hint });
}

/** A reply that is not what its format promises. */
export function unreadable(message: string, options?: AdapterErrorOptions): AdapterError {
  return new AdapterError("VALIDATION_FAILED", message, options);
}

/** The caller's mistake, or a cache that cannot be written. Any other failure is only a gap. */
export function endsRun({ code, context }: AdapterError): boolean {
  return context.sql === true || code === "INVALID_CONFIG" || code === "UPLOAD_FAILED";
}
