// The HAPI endpoints. All that a reply needs is downloaded before its first byte, so a gap is
// always an error status.
import { storedAs } from "../../core/declaration.ts";
import { AdapterError } from "../../core/errors.ts";
import type { Gap, Report } from "../../core/report.ts";
import { summarise } from "../../core/verdict.ts";
import type { Span } from "../../core/span.ts";
import { between, slice, type Table } from "../../core/table.ts";
import { DAY, formatTime, parseIso } from "../../core/time.ts";
import { VERSION } from "../../core/version.ts";
import type { SourceTable } from "../../engine/downloader.ts";
import type { OpenTable } from "../../engine/open_table.ts";
import { spanIn } from "../../output/problems.ts";
import { openEach } from "../../engine/open_tables.ts";
import type { Run } from "../../engine/run.ts";
import { binaryOf, csvOf, jsonOf, type Parameter, recordSize } from "../../output/hapi.ts";
import { nameOf, tablesOf } from "../../query/tables.ts";
import { bodyOf } from "./body.ts";
import { type Call, json, reportHeaders, throwIfGap, warningsOf } from "./call.ts";
import { infoOf, parametersFor, rangeOf } from "./hapi_info.ts";
import {
  argumentsOf,
  chosen,
  DEPTHS,
  FORMATS,
  hapiError,
  httpStatusOf,
  opening,
  spanOf,
} from "./hapi_request.ts";

type Arguments = Partial<Record<string, string>>;

const TYPES: Record<string, string> = {
  csv: "text/csv; charset=utf-8",
  binary: "application/octet-stream",
  json: "application/json",
};
const PIECE_BYTES = 1 << 18;
const LANDING =
  `<!doctype html><html lang="en"><meta charset="utf-8"><title>helios HAPI</title><h1>helios HAPI</h1>
<p>Give this page's address to a HAPI client, or see <a href="/hapi/catalog">catalog</a>,
<a href="/hapi/capabilities">capabilities</a> and <a href="/hapi/about">about</a>.</p></html>`;

export async function hapi(call: Call): Promise<Response> {
  const endpoint = call.path.replace(/^\/hapi\/?|\/$/g, "");
  if (endpoint === "") {
    return new Response(LANDING, { headers: { "content-type": "text/html; charset=utf-8" } });
  }
  try {
    const given = argumentsOf(endpoint, call.given);
    return endpoint === "data"
      ? await data(call, given)
      : json({ ...opening(), ...await about(call, endpoint, given) });
  } catch (thrown) {
    const { code, message, hint, context } = AdapterError.from(thrown);
    const isTooMuch = code === "INVALID_CONFIG" && hint?.includes("--yes");
    const status = context.hapiCode as number | undefined ??
      (context.report ? 1501 : isTooMuch ? 1408 : 1500);
    // A fault's message may name the owner's files.
    const detail = call.isOwner || context.hapiCode
      ? message
      : context.report
      ? "the cache lacks some of that span"
      : undefined;
    return json(opening(status, detail), httpStatusOf(status));
  }
}

function start({ workspace, isOwner, signal }: Call): Run {
  return workspace.start({ allowGaps: true, signal, ...!isOwner && { offline: true } });
}

/** The tables that a client may read, of some sources or of all. */
async function offered(
  { workspace, isOwner }: Call,
  run: Run,
  sources?: readonly string[],
): Promise<SourceTable[]> {
  const all = await tablesOf(workspace, run, sources);
  return all.filter(({ table }) =>
    isOwner || ![table, storedAs(table)].some(({ credit }) => credit.noRedistribution)
  );
}

async function datasetOf(call: Call, run: Run, id: string): Promise<SourceTable> {
  const sources = call.workspace.names.filter((source) => id.startsWith(`${source}.`));
  const found = (await offered(call, run, sources)).find((one) => nameOf(one) === id);
  if (!found) throw hapiError(1406, "catalog lists them");
  return found;
}

async function about(call: Call, endpoint: string, given: Arguments): Promise<object> {
  if (endpoint === "capabilities") return { outputFormats: FORMATS, catalogDepthOptions: DEPTHS };
  if (endpoint === "about") {
    const description = `Space weather tables, served from a cache by helios ${VERSION}`;
    return { id: "helios", title: "helios", contact: "Whoever runs this server", description };
  }
  await using run = start(call);
  if (endpoint === "info") {
    const named = await datasetOf(call, run, given.dataset!);
    return await infoOf(named, chosen(parametersFor(named), given.parameters), run.now, call.dates);
  }
  const entryOf = async (one: SourceTable) => ({
    id: nameOf(one),
    title: one.table.description,
    info: given.depth === "all"
      ? await infoOf(one, parametersFor(one), run.now, call.dates)
      : undefined,
  });
  return { catalog: await Array.fromAsync(await offered(call, run), entryOf) };
}

async function data(call: Call, given: Arguments): Promise<Response> {
  const { format = "csv" } = given;
  const headers = { "content-type": TYPES[format] };

  async function* pieces(): AsyncGenerator<string | Uint8Array, void> {
    await using run = start(call);
    const named = await datasetOf(call, run, given.dataset!);
    const parameters = chosen(parametersFor(named), given.parameters);
    const span = spanOf(given);
    const { open, report } = await load(call, run, named, span);
    Object.assign(
      headers,
      call.isOwner ? reportHeaders(report, run) : { "helios-status": report.verdict },
    );

    const rows = piecesOf(open, span, Math.ceil(PIECE_BYTES / recordSize(parameters)));
    let { value: table } = await rows.next();
    let body = table && encode(format, parameters, table);
    if (format === "json" || given.include) {
      const warnings = call.isOwner ? warningsOf(report, run.warnings) : [];
      const info = await infoOf(named, parameters, run.now, call.dates);
      const header = {
        ...opening(table ? 1200 : 1201),
        ...info,
        ...warnings.length > 0 && { warning: warnings },
        format,
      };
      yield format === "json"
        ? `${JSON.stringify(header).slice(0, -1)},"data":[\n`
        : `#${JSON.stringify(header)}\n`;
    }
    while (body !== undefined) {
      yield body;
      ({ value: table } = await rows.next());
      body = table && encode(format, parameters, table, ",\n");
    }
    if (format === "json") yield "\n]}\n";
    // The next `info` can tell where the list ends.
    if (open.report.uncatalogued) call.dates.delete(nameOf(named));
  }
  return new Response(await bodyOf(pieces(), call.signal), { headers });
}

function encode(
  format: string,
  parameters: readonly Parameter[],
  table: Table,
  comma = "",
): string | Uint8Array {
  if (format === "binary") return binaryOf(parameters, table);
  return format === "csv" ? csvOf(parameters, table) : comma + jsonOf(parameters, table);
}

/** Downloads what the cache lacks of a span, and throws unless all of it has an answer. */
async function load(
  call: Call,
  run: Run,
  named: SourceTable,
  span: Span,
): Promise<{ open: OpenTable; report: Report }> {
  const dataset = storedAs(named.table);
  const range = rangeOf(dataset, run.now);
  const outside = hapiError(
    1405,
    `it runs from ${formatTime(range.start)} to ${formatTime(range.end)}`,
  );
  if (span.end > range.end || (span.start < range.start && !dataset.feed)) throw outside;

  using _ = await call.turns.toLoad(run.options.offline ? [] : [nameOf(named)], span, run.signal);
  const window = { ...span, openStart: false, openEnd: false };
  const { opened: [open], account } = await openEach(run, [{ ...named, window }]);
  await Promise.all(open.parts.map(({ update }) => update?.finish()));
  const datasets = await account();
  // A feed's startDate is the midnight before its oldest row, so a request from there lacks
  // nothing.
  if (dataset.feed && span.start === call.dates.get(nameOf(named))?.range.start) {
    const latest = Math.max(span.start + DAY, run.now - dataset.feed.reach / 2);
    const isBefore = ({ start, end }: Gap) =>
      parseIso(start) <= span.start && parseIso(end) <= latest;
    open.report.gaps = open.report.gaps.filter((gap) => !isBefore(gap));
  }
  const report = summarise(datasets);
  // Its rows have not been counted, which is all that tells `failed` from `partial`.
  throwIfGap(report);
  const [unlisted] = open.report.uncatalogued ?? [];
  // Before the cache has a list, its stopDate is today's end. A request up to there asks for all
  // that there is, and is answered, with the warning.
  const asksForAll = unlisted && span.end === range.end && span.start < parseIso(unlisted.start);
  if (unlisted && !asksForAll) {
    throw hapiError(1405, `${open.report.table} is not yet catalogued for ${spanIn(unlisted)}`);
  }
  return { open, report };
}

/** A window takes in the intervals that overlap it, and HAPI only the stamps inside it. */
async function* piecesOf(
  open: OpenTable,
  span: Span,
  most: number,
): AsyncGenerator<Table, undefined> {
  for await (const whole of open.tables()) {
    const table = between(whole, span);
    for (let from = 0; from < table.length; from += most) {
      yield slice(table, from, Math.min(from + most, table.length));
    }
  }
}
