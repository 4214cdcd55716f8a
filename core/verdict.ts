// Whether an answer can be trusted. `--strict`, the server, pipelines, bundles and notebooks all go
// by this, and it goes by the report alone.
import { AdapterError } from "./errors.ts";
import type { DatasetReport, Report, Verdict } from "./report.ts";
import { parsed, spelt, union } from "./span.ts";

type Findings = Pick<Report, "datasets" | "warnings">;

export function verdictOf(report: Findings): Verdict {
  if (faultOf(report)) return "partial";
  return report.datasets.some(({ held }) => held) ? "cached" : "complete";
}

/** The worst thing that makes an answer partial, if anything does. */
export function faultOf(report: Findings): AdapterError | undefined {
  const { datasets, warnings } = report;
  const ofSpans = errorFor(datasets.flatMap(({ gaps, stale }) => [...gaps, ...stale]), report);
  if (ofSpans) return ofSpans;

  const faulty = datasets.find(({ rejects, errors }) => rejects.length + errors.length > 0);
  if (faulty) {
    const { table, errors, rejects } = faulty;
    const message = errors[0]?.message ?? `a record was set aside: ${rejects[0].reason}`;
    return new AdapterError("VALIDATION_FAILED", `${table}: ${message}`, {
      hint: "leave out --strict to take the other rows",
      context: { report },
    });
  }
  const [warning] = [...datasets.flatMap(({ warnings }) => warnings), ...warnings];
  if (warning === undefined) return undefined;
  const hint = "leave out --strict to take the answer as it is";
  return new AdapterError("NOT_FOUND", warning, { hint, context: { report } });
}

/** The error that stands for an answer's gaps, if it has any. */
export function gapErrorOf(report: Findings): AdapterError | undefined {
  return errorFor(report.datasets.flatMap(({ gaps }) => gaps), report);
}

function errorFor(spans: DatasetReport["gaps"], report: Findings): AdapterError | undefined {
  if (spans.length === 0) return undefined;
  const { code, message, retryable, hint, context } = spans[0].error;
  const more = spans.length > 1 ? ` (and ${spans.length - 1} more)` : "";
  return new AdapterError(code, message + more, {
    retryable,
    hint,
    context: { ...context, report },
  });
}

export function summarise(reports: DatasetReport[], warnings: readonly string[] = []): Report {
  const datasets = [...Map.groupBy(reports, ({ table }) => table).values()].map(joined);
  const any = (list: "gaps" | "stale" | "rejects" | "errors") =>
    datasets.some((dataset) => dataset[list].length > 0);
  // A query that chose its own spans is always answered, with what there is.
  const isVoid = datasets.every(({ rows, spans }) => rows === 0 && !spans);
  const isPartial = any("gaps") || any("stale") || any("rejects") || any("errors");
  const status = any("gaps") && isVoid ? "failed" : isPartial ? "partial" : "complete";
  const findings = { datasets, warnings: [...warnings] };
  return { status, verdict: verdictOf(findings), ...findings };
}

/** One report for a table that a run opened several times. */
function joined(reports: DatasetReport[]): DatasetReport {
  return reports.reduce((a, b) => {
    const sums = Object.entries({ ...b, ...a }).map(([name, value]) => {
      const other = b[name as keyof DatasetReport];
      if (typeof value === "string" || !(name in a && name in b)) return [name, value];
      return [
        name,
        Array.isArray(value) ? [...value, ...other as unknown[]] : value + Number(other),
      ];
    });
    const sum = Object.fromEntries(sums) as DatasetReport;
    // A table that was read as cached in the end has no bound, whatever was fetched before.
    if (sum.held) Object.assign(sum, { rejects: b.rejects, spans: undefined });
    else if (sum.spans) sum.spans = union(sum.spans.map(parsed)).map(spelt);
    return { ...sum, warnings: [...new Set(sum.warnings)] };
  });
}
