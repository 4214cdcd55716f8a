import type { DatasetReport, HeliosEvent, Report } from "../core/report.ts";
import { formatBytes, plural, printable } from "../core/text.ts";
import { problemsOf, spanIn } from "../output/problems.ts";
import type { Flags } from "./arguments.ts";
import { print, printAside, tell, terminalWidth } from "./terminal.ts";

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
          `${event.error.message} (attempt ${event.attempt + 1} in ${
            (event.waitMs / 1000).toFixed(1)
          } s)`,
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
  async sumUp(): Promise<void> {
    this.clear();
    if (this.#summed) return;
    this.#summed = true;
    const datasets = this.report?.datasets ?? [];
    for (const dataset of datasets) tellProblems(dataset);
    if (this.#flags["dry-run"]) {
      for (const { table, spans = [] } of datasets) {
        await print(spans.map((span) => `${table} needs ${spanIn(span)}\n`).join(""));
      }
      const planned = [
        ...new Map(datasets.flatMap(({ planned }) => planned).map((one) => [one.url, one]))
          .values(),
      ];
      for (const { url, more, bytes } of planned) {
        await print(
          `GET ${url}${bytes === undefined ? "" : `  (${formatBytes(bytes)})`}${
            more ? "  (what follows depends on this reply)" : ""
          }\n`,
        );
      }
      const size = planned.reduce((sum, { bytes = 0 }) => sum + bytes, 0);
      if (!this.#flags.quiet && this.report) {
        tell(
          "",
          `dry run: ${plural(planned.length, "request")} planned${
            size > 0 ? `, ${formatBytes(size)}` : ""
          }`,
        );
      }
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

  #draw({ done, total, bytes, waitingFor }: Extract<HeliosEvent, { type: "progress" }>): void {
    if (total === 0 && !waitingFor) return this.clear();
    if (this.#showing && !waitingFor && performance.now() - this.#drawnAt < 80) return;
    const filled = Math.round(24 * Math.min(1, done / total));
    const bar = `[${"#".repeat(filled).padEnd(24, "-")}] ${done}/${plural(total, "request")}, ${
      formatBytes(bytes)
    }`;
    const wait = `${
      total > 0 ? `${done}/${plural(total, "request")}; ` : ""
    }waiting for ${waitingFor}`;
    printAside(`\r${printable(waitingFor ? wait : bar).slice(0, this.#width! - 1)}\x1b[K`);
    this.#drawnAt = performance.now();
    this.#showing = true;
  }
}

function tellProblems(dataset: DatasetReport): void {
  const problems = problemsOf(dataset);
  for (const [i, { label, message, hint }] of problems.entries()) {
    tell(label, message);
    if (hint && hint !== problems[i - 1]?.hint) tell("hint", hint);
  }
}
