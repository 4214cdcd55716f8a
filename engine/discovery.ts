// Tables that a service describes itself: found by id, kept as definitions, and described again
// before a download. A definition is all that is needed to declare its table again, so a cached
// table can be read offline.
import { freshSpans } from "../cache/belief/coverage.ts";
import { heldDefinitions, readDefinition, writeDefinition } from "../cache/definitions.ts";
import { listPartitions, ProductCache } from "../cache/product.ts";
import type { Dataset } from "../core/dataset.ts";
import { offeredSpan, storedAs } from "../core/declaration.ts";
import { AdapterError, endsRun, unreadable, usageError } from "../core/errors.ts";
import type { ParameterInput } from "../core/options.ts";
import { join } from "../core/path.ts";
import { periodOf } from "../core/period.ts";
import type { LookupContext } from "../core/plan.ts";
import { type DatasetReport, emptyReport } from "../core/report.ts";
import { clip, type Span, subtract } from "../core/span.ts";
import { type Downloader, NeedsReply, type SourceTable } from "./downloader.ts";
import { refuseUnknown, resolveParameters, splitTypes } from "./selection.ts";

export function heldTables(downloader: Downloader): SourceTable[] {
  const { source, cache } = downloader;
  return heldDefinitions(cache).flatMap(({ name, definition }) => {
    if (definition) {
      return [{ downloader, definition, table: source.discovery!.declare(name, definition) }];
    }
    const { message, hint } = lostDefinition(downloader, name);
    cache.warn(`${message}; ${hint}`);
    return [];
  });
}

function lostDefinition({ source }: Downloader, name: string): AdapterError {
  return unreadable(`${source.name}.${name} has lost its definition, so its rows cannot be read`, {
    hint: "fetch its dataset once by its id and without --offline, which describes it again",
  });
}

/** The tables that some ids name. A held table's name is taken too. */
export async function discover(
  downloader: Downloader,
  types: readonly string[] = [],
): Promise<SourceTable[]> {
  const { source, run } = downloader;
  const discovery = source.discovery!;
  refuseUnknown([{ source }], run.options.params);
  if (types.length === 0) {
    throw usageError(
      `${source.name} needs a dataset's id as --type`,
      `see helios sources ${source.name}`,
    );
  }
  const report = emptyReport(source.name);
  const context = contextOf(downloader, report);
  const find = async (type: string): Promise<SourceTable & { held: boolean }> => {
    const own = type.replace(`${source.name}.`, "");
    // A name that is an id leaves the parameters to choose the table.
    const named = /^\w+$/.test(own) &&
      !(discovery.namedByIds && Object.keys(context.parameters).length > 0) &&
      readDefinition(downloader.cache, own);
    const { name, definition: sketch } = named
      ? { name: own, definition: named }
      : await discovery.sketch(type, context.parameters, context);
    const held = readDefinition(downloader.cache, name);
    return {
      downloader,
      definition: held ?? sketch,
      table: discovery.declare(name, held ?? sketch),
      held: held !== undefined,
    };
  };

  const found: SourceTable[] = [];
  for (const type of types) {
    const [whole, parts] = [
      await find(type.trim()),
      await Promise.all(splitTypes([type]).map(find)),
    ];
    // A comma parts two ids, except on the few servers that have ids with commas.
    const undecided = parts.length > 1 && !whole.held && !parts.some(({ held }) => held);
    const listed = undecided &&
      (await discovery.list(context).catch(() => [])).some(({ id }) => id === type.trim());
    found.push(...whole.held || listed ? [whole] : parts);
  }
  const [first, ...others] = new Map(found.map((one) => [one.table.name, one])).values();
  return [{ ...first, spent: { requests: report.requests, bytes: report.bytes } }, ...others];
}

/** The table as the service describes it now. Nothing is kept. */
export async function definedAfresh(
  { downloader, table, definition }: SourceTable,
): Promise<Dataset> {
  const discovery = downloader.source.discovery!;
  return discovery.declare(
    table.name,
    await discovery.define(definition, contextOf(downloader, emptyReport(table.name))),
  );
}

/**
 * The table that one id and some parameters name. One that the cache does not hold is described,
 * for its columns.
 */
export async function discoverOne(
  downloader: Downloader,
  id: string,
  params: ParameterInput,
  near?: Span,
): Promise<SourceTable> {
  const { source } = downloader;
  const discovery = source.discovery!;
  const report = emptyReport(source.name);
  const context = downloader.lookupContext(resolveParameters(source, undefined, params), report);
  const { name, definition: sketch } = await discovery.sketch(id, context.parameters, context);
  const held = readDefinition(downloader.cache, name);
  const described = held ??
    await discovery.define(sketch, context, undefined, near).catch((error) => {
      if (error instanceof NeedsReply) return sketch;
      throw error;
    });
  const spent = { requests: report.requests, bytes: report.bytes, planned: report.planned };
  // How it is stored is settled by its first download, so the sketch is what that starts from.
  return {
    downloader,
    definition: held ?? sketch,
    table: discovery.declare(name, described),
    spent,
  };
}

/**
 * The table, described again if some spans will need a download. Otherwise it comes with its
 * products, which are open.
 */
export async function upToDate(
  { downloader, table, definition }: SourceTable,
  spans: readonly Span[],
  report: DatasetReport,
): Promise<{ table: Dataset; products?: ProductCache[] }> {
  const { source, run, cache } = downloader;
  const dataset = storedAs(table);
  const held = readDefinition(cache, table.name) !== undefined;
  const orphans = held ? [] : listPartitions(join(cache.root, source.name, table.name)).partitions;
  if (orphans.length > 0 && (run.options.offline || cache.readOnly)) {
    throw lostDefinition(downloader, table.name);
  }
  if (run.options.offline) return { table: dataset };
  const products = held ? ProductCache.all(cache, dataset) : [];
  const standings = await Promise.all(products.map((product) => product.standing(spans)));
  const fresh = standings.flatMap((standing) => freshSpans(standing, dataset, run.now));
  const [gap] = run.options.refresh ? spans : subtract(clip(spans, offeredSpan(dataset)), fresh);
  if (!gap && orphans.length === 0) return { table: dataset, products };

  let current: unknown;
  try {
    current = await source.discovery!.define(definition, contextOf(downloader, report), gap);
  } catch (error) {
    // The plan meets the same failure and reports it as a gap, so that the held rows are still
    // served.
    const mistake = error instanceof AdapterError && endsRun(error);
    if (error instanceof NeedsReply || (held && !mistake && !run.signal.aborted)) {
      return { table: dataset };
    }
    throw error;
  }
  const declared = source.discovery!.declare(table.name, current);
  if (
    orphans.some(({ period }) => periodOf(period.start, declared.partition).name !== period.name)
  ) {
    throw unreadable(
      `${report.table} has lost its definition, and its files do not fit the new one`,
      {
        hint: `helios cache prune ${report.table} makes room to fetch it again`,
      },
    );
  }
  if (!cache.readOnly) await writeDefinition(cache, table.name, current);
  return { table: declared };
}

function contextOf(downloader: Downloader, report: DatasetReport): LookupContext {
  return downloader.lookupContext(
    resolveParameters(downloader.source, undefined, downloader.run.options.params),
    report,
  );
}
