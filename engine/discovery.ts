// Tables that a service describes itself: found by id, kept as definitions, and described again before a download.
// A definition is all that is needed to declare its table again, so a cached table can be read offline.
import { freshSpans } from "../cache/coverage.ts";
import { heldDefinitions, readDefinition, writeDefinition } from "../cache/definitions.ts";
import { ProductCache } from "../cache/product.ts";
import type { Dataset } from "../core/dataset.ts";
import { offeredSpan, storedAs } from "../core/declaration.ts";
import { AdapterError, endsRun, usageError } from "../core/errors.ts";
import type { ParameterInput } from "../core/options.ts";
import type { LookupContext } from "../core/plan.ts";
import { type DatasetReport, emptyReport } from "../core/report.ts";
import { clip, type Span, subtract } from "../core/span.ts";
import { type Downloader, NeedsReply, type SourceTable } from "./downloader.ts";
import { refuseUnknown, resolveParameters, splitTypes } from "./selection.ts";

export function heldTables(downloader: Downloader): SourceTable[] {
  const { source, run } = downloader;
  return heldDefinitions(run.root, source.name).map(({ name, definition }) => (
    { downloader, definition, table: source.discovery!.declare(name, definition) }
  ));
}

/** The tables that some ids name. A held table's name is taken too. */
export async function discover(downloader: Downloader, types: readonly string[] = []): Promise<SourceTable[]> {
  const { source, run } = downloader;
  const discovery = source.discovery!;
  refuseUnknown([{ source }], run.options.params);
  if (types.length === 0) {
    throw usageError(`${source.name} needs a dataset's id as --type`, `see helios sources ${source.name}`);
  }
  const report = emptyReport(source.name);
  const context = contextOf(downloader, report);
  const find = async (type: string): Promise<SourceTable & { held: boolean }> => {
    const own = type.replace(`${source.name}.`, "");
    const named = /^\w+$/.test(own) && readDefinition(run.root, source.name, own);
    const { name, definition: sketch } = named
      ? { name: own, definition: named }
      : await discovery.sketch(type, context.parameters, context);
    const held = readDefinition(run.root, source.name, name);
    return {
      downloader,
      definition: held ?? sketch,
      table: discovery.declare(name, held ?? sketch),
      held: held !== undefined,
    };
  };

  const found: SourceTable[] = [];
  for (const type of types) {
    const [whole, parts] = [await find(type.trim()), await Promise.all(splitTypes([type]).map(find))];
    // A comma parts two ids, except on the few servers that have ids with commas.
    const undecided = parts.length > 1 && !whole.held && !parts.some(({ held }) => held);
    const listed = undecided && (await discovery.list(context).catch(() => [])).some(({ id }) => id === type.trim());
    found.push(...whole.held || listed ? [whole] : parts);
  }
  const [first, ...others] = new Map(found.map((one) => [one.table.name, one])).values();
  return [{ ...first, spent: { requests: report.requests, bytes: report.bytes } }, ...others];
}

/** The table as the service describes it now. Nothing is kept. */
export async function definedAfresh({ downloader, table, definition }: SourceTable): Promise<Dataset> {
  const discovery = downloader.source.discovery!;
  return discovery.declare(
    table.name,
    await discovery.define(definition, contextOf(downloader, emptyReport(table.name))),
  );
}

/** The table that one id and some parameters name. One that the cache does not hold is described, for its columns. */
export async function discoverOne(downloader: Downloader, id: string, params: ParameterInput): Promise<SourceTable> {
  const { source, run } = downloader;
  const discovery = source.discovery!;
  const report = emptyReport(source.name);
  const context = downloader.lookupContext(resolveParameters(source, undefined, params), report);
  const { name, definition: sketch } = await discovery.sketch(id, context.parameters, context);
  const held = readDefinition(run.root, source.name, name);
  const described = held ?? await discovery.define(sketch, context).catch((error) => {
    if (error instanceof NeedsReply) return sketch;
    throw error;
  });
  const spent = { requests: report.requests, bytes: report.bytes, planned: report.planned };
  // How it is stored is settled by its first download, so the sketch is what that starts from.
  return { downloader, definition: held ?? sketch, table: discovery.declare(name, described), spent };
}

/** The table, described again if some spans will need a download. */
export async function upToDate(
  { downloader, table, definition }: SourceTable,
  spans: readonly Span[],
  report: DatasetReport,
): Promise<Dataset> {
  const { source, run, cache } = downloader;
  const dataset = storedAs(table);
  if (run.options.offline) return dataset;
  const held = readDefinition(run.root, source.name, table.name) !== undefined;
  const products = held ? ProductCache.all(cache, dataset) : [];
  const standings = await Promise.all(products.map((product) => product.standing(spans)));
  const fresh = standings.flatMap((standing) => freshSpans(standing, dataset, run.now));
  const [gap] = run.options.refresh ? spans : subtract(clip(spans, offeredSpan(dataset)), fresh);
  if (!gap) return dataset;

  let current: unknown;
  try {
    current = await source.discovery!.define(definition, contextOf(downloader, report), gap);
  } catch (error) {
    // The plan meets the same failure and reports it as a gap, so that the held rows are still served.
    const mistake = error instanceof AdapterError && endsRun(error);
    if (error instanceof NeedsReply || (held && !mistake && !run.signal.aborted)) return dataset;
    throw error;
  }
  if (!cache.readOnly && JSON.stringify(current) !== JSON.stringify(definition)) {
    writeDefinition(run.root, source.name, table.name, current);
  }
  return source.discovery!.declare(table.name, current);
}

function contextOf(downloader: Downloader, report: DatasetReport): LookupContext {
  return downloader.lookupContext(
    resolveParameters(downloader.source, undefined, downloader.run.options.params),
    report,
  );
}
