// Data goes to stdout, and everything else to stderr.
import { AdapterError } from "../core/errors.ts";
import { printable } from "../core/text.ts";
import { fitted, fittedHint } from "./layout.ts";

const encoder = new TextEncoder();

/** The reader of stdout has gone, as `head` does. */
export class ClosedPipe extends Error {}

function write(stream: typeof Deno.stdout, data: string | Uint8Array): void {
  const bytes = typeof data === "string" ? encoder.encode(data) : data;
  for (let written = 0; written < bytes.length;) {
    try {
      written += stream.writeSync(bytes.subarray(written));
    } catch (error) {
      if (error instanceof Deno.errors.BrokenPipe) throw new ClosedPipe();
      // A parent process may have left the pipe non-blocking, and it is full.
      if (!(error instanceof Deno.errors.WouldBlock)) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
    }
  }
}

/** Every pipe takes so much without waiting for its reader. */
let room = 4096;

/**
 * Past the first bytes it writes on another thread, so that a reader which has stalled keeps no
 * signal unheard.
 */
export async function print(data: string | Uint8Array): Promise<void> {
  const bytes = typeof data === "string" ? encoder.encode(data) : data;
  if ((room -= bytes.length) >= 0) return write(Deno.stdout, bytes);
  for (let written = 0; written < bytes.length;) {
    try {
      written += await Deno.stdout.write(bytes.subarray(written));
    } catch (error) {
      if (error instanceof Deno.errors.BrokenPipe) throw new ClosedPipe();
      if (!(error instanceof Deno.errors.WouldBlock)) throw error;
      await new Promise((resolve) => setTimeout(resolve, 2));
    }
  }
}

/** What is left to say, once the command has been told to stop. */
let lastWords: Promise<unknown> | undefined;

/** From now on stderr is not waited for either, since it may be the same stalled pipe. */
export function stopWaiting(): void {
  lastWords ??= Promise.resolve();
}

/** Resolves when all that was said since then has been written. */
export async function allSaid(): Promise<void> {
  await lastWords;
}

export function printAside(text: string): void {
  if (lastWords) {
    return void (lastWords = lastWords.then(() => Deno.stderr.write(encoder.encode(text))).catch(
      () => {},
    ));
  }
  try {
    write(Deno.stderr, text);
  } catch { /* With no one to read stderr, the data can still be delivered. */ }
}

/**
 * A labelled message. A `multiline` one keeps its line breaks, and DuckDB's excerpt of a query is
 * never wrapped.
 */
export function tell(label: string, message: string, multiline = false): void {
  const text = multiline ? message.split("\n").map(printable).join("\n") : printable(message);
  const line = `${label && `${label}:`.padEnd(6) + " "}${text}`;
  const fit = label === "hint" ? fittedHint : fitted;
  const [prose, ...excerpt] = line.split(/(?=\nLINE \d+: )/);
  printAside(`${fit(prose, terminalWidth(Deno.stderr))}${excerpt.join("")}\n`);
}

/** Asks a question on the terminal. Anything but a yes is a no. */
export async function ask(question: string): Promise<boolean> {
  printAside(`${fitted(`${printable(question)} [y/N]`, terminalWidth(Deno.stderr))} `);
  const line = new Uint8Array(256);
  const length = await Deno.stdin.read(line) ?? 0;
  return /^\s*y(es)?\s*$/i.test(new TextDecoder().decode(line.subarray(0, length)));
}

/** Prints an error with its way out, and returns the exit status for it. */
export function tellError(thrown: unknown, verbose: boolean): number {
  const error = AdapterError.from(thrown instanceof SuppressedError ? thrown.suppressed : thrown);
  tell("error", error.message, error.context.sql === true || error.context.lines === true);
  if (error.hint) tell("hint", error.hint);
  if (verbose) {
    tell(
      "",
      (error.code === "UNKNOWN" && error.cause instanceof Error ? error.cause : error).stack ?? "",
      true,
    );
  } else if (error.code === "UNKNOWN") {
    tell("hint", "run it again with --verbose to see where this came from");
  }
  const isMiswritten = error.context.sql === true &&
    /^(Parser|Binder|Catalog) Error/.test(error.message);
  return error.code === "INVALID_CONFIG" || isMiswritten ? 2 : 1;
}

export function terminalWidth(stream: typeof Deno.stdout): number | undefined {
  if (!stream.isTerminal()) return undefined;
  try {
    return Deno.consoleSize().columns || 80;
  } catch {
    return 80;
  }
}
