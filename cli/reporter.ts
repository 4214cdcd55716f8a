import type { DatasetReport, Gap, HeliosEvent, Report } from "../core/report.ts";
import { formatSpan } from "../core/span.ts";
import { formatBytes, plural } from "../core/text.ts";
import { parseIso } from "../core/time.ts";
import type { Flags } from "./arguments.ts";
import { print, printAside, tell, terminalWidth } from "./terminal.ts";

const MOST_LISTED = 5;

/** Turns the library's events into stderr. */
export class Reporter {
  /** The reports so far, joined. */
  report: Report | undefined;
  readonly #flags: Flags;
  readonly #width = terminalWidth(Deno.stderr);
  #drawnAt = 0;
  #showing = false;
  #summed = false;

  constructor(flags: Flags) {
    this.#flags = flags;
  }

  readonly hear = (event: HeliosEvent): void => {
    const { quiet, verbose } = this.#flags;
    if (event.type === "progress") return quiet || !this.#width ? undefined : this.#draw(event);
    if (event.type === "report") this.report = event.report;
    else if (event.type === "request") {
      if (verbose) this.#tell("GET", event.url);
    } else if (event.type === "retry") {
      if (!quiet) {
        this.#tell(
          "retry",
          `${event.error.message} (attempt ${event.attempt + 1} in ${(event.waitMs / 1000).toFixed(1)} s)`,
        );
      }
    } else if (!quiet || event.type === "warning") this.#tell(event.type, event.message);
  };

  /** Takes the progress bar off the screen. */
  clear(): void {
    if (this.#showing) printAside("\r\x1b[K");
    this.#showing = false;
  }

  /** Names every gap, stale span and rejected record, and sums up. */
  sumUp(): void {
    this.clear();
    if (this.#summed) return;
    this.#summed = true;
    const datasets = this.report?.datasets ?? [];
    for (const dataset of datasets) tellProblems(dataset);
    if (this.#flags["dry-run"]) {
      const planned = [...new Map(datasets.flatMap(({ planned }) => planned).map((one) => [one.url, one])).values()];
      for (const { url, more } of planned) print(`GET ${url}${more ? "  (what follows depends on this reply)" : ""}\n`);
      if (!this.#flags.quiet && this.report) tell("", `dry run: ${plural(planned.length, "request")} planned`);
    } else if (!this.#flags.quiet) {
      for (const { table, rows, requests, bytes } of datasets) {
        tell(
          "",
          `${table}: ${plural(rows, "row")}, ${
            requests > 0 ? `${plural(requests, "request")}, ${formatBytes(bytes)}` : "no request"
          }`,
        );
      }
    }
  }

  #tell(label: string, message: string): void {
    this.clear();
    tell(label, message);
  }

  #draw({ done, total, bytes }: { done: number; total: number; bytes: number }): void {
    if (total === 0 || (this.#showing && performance.now() - this.#drawnAt < 80)) return;
    const filled = Math.round(24 * Math.min(1, done / total));
    const bar = `[${"#".repeat(filled).padEnd(24, "-")}] ${done}/${plural(total, "request")}, ${formatBytes(bytes)}`;
    printAside(`\r${bar.slice(0, this.#width! - 1)}\x1b[K`);
    this.#drawnAt = performance.now();
    this.#showing = true;
  }
}

function tellProblems({ table, gaps, stale, rejects, errors }: DatasetReport): void {
  const spanOf = ({ start, end }: Gap) => formatSpan({ start: parseIso(start), end: parseIso(end) });
  let lastHint: string | undefined;
  const tellOne = (label: string, message: string, hint?: string) => {
    tell(label, message);
    if (hint && hint !== lastHint) tell("hint", hint);
    lastHint = hint;
  };
  for (const gap of gaps.slice(0, MOST_LISTED)) {
    const { message, hint } = gap.error;
    tellOne("error", message.startsWith(table) ? message : `${table} has a gap for ${spanOf(gap)}: ${message}`, hint);
  }
  for (const span of stale.slice(0, MOST_LISTED)) {
    tellOne(
      "warning",
      `${table} may be stale for ${spanOf(span)}, so it is served as cached: ${span.error.message}`,
      span.error.hint,
    );
  }
  const unlisted = Math.max(0, gaps.length - MOST_LISTED) + Math.max(0, stale.length - MOST_LISTED);
  if (unlisted > 0) tell("warning", `${table} has ${plural(unlisted, "more such span")}; --report FILE lists them all`);
  if (gaps.length + stale.length === 0) {
    for (const { message, hint } of errors) tellOne("warning", `${table}: ${message}`, hint);
  }
  if (rejects.length > 0) {
    const reasons = [...new Set(rejects.map(({ reason }) => reason))].slice(0, 3).join("; ");
    tellOne(
      "warning",
      `${table}: ${plural(rejects.length, "record")} set aside: ${reasons}`,
      'see them with helios sql "from helios.rejects"',
    );
  }
}
