// Any CDAWeb dataset as a table: its name, and its columns from its master and one of its files.
import { AdapterError, endsRun } from "../../core/errors.ts";
import { sha256 } from "../../core/hash.ts";
import { snake } from "../../core/naming.ts";
import { partitionFor } from "../../core/period.ts";
import type { LookupContext } from "../../core/plan.ts";
import type { Discovery } from "../../core/source.ts";
import { intersect, isEmpty, type Span } from "../../core/span.ts";
import { DAY, formatDay, formatTime } from "../../core/time.ts";
import { namedChoice, usualChoice } from "../../formats/cdf/choice.ts";
import { type CdfColumn, columnsOf } from "../../formats/cdf/columns.ts";
import { type Cdf, openCdf } from "../../formats/cdf/file.ts";
import { Istp } from "../../formats/cdf/istp.ts";
import { sharesOf } from "./files.ts";
import {
  describe,
  type Described,
  listCatalog,
  type ListedFile,
  listFiles,
  masterOf,
  notCdf,
  openMaster,
} from "./service.ts";
import { declare, type Definition } from "./table.ts";

/** So many files are tried for one that can be read. */
const MOST_SAMPLES = 3;

export const discovery: Discovery<Definition> = {
  namedByIds: true,
  list: listCatalog,
  declare,

  async sketch(id, given) {
    const variables = given.variables?.split(",").sort((a, b) =>
      a.toLowerCase() < b.toLowerCase() ? -1 : 1
    );
    const choice = variables
      ? `_${(await sha256(variables.join().toLowerCase())).slice(0, 8)}`
      : "";
    return {
      name: (snake(id) || "_") + choice,
      definition: { id: id.toUpperCase(), variables, columns: [] },
    };
  },

  async define(held, context, wanted, near) {
    const described = await describe(held.id, context);
    const { id, label, doi, investigator, start, end } = described;
    const masterReply = await masterOf(id, context);
    const master = masterReply && await openMaster(masterReply);
    const isNew = held.partition === undefined;
    // A master alone tells the columns. How the rows are stored takes a file, which is one that is
    // wanted anyway.
    const sample = master && !wanted
      ? undefined
      : await sampleOf(described, wanted ?? near, isNew, context);
    if (!sample && !master && !isNew) return held;
    if (!sample && !master) {
      throw new AdapterError("NOT_FOUND", `CDAWeb has neither a master nor a file of ${id}`);
    }

    const istp = new Istp(sample?.cdf ?? master!, master);
    const choice = isNew && held.variables
      ? namedChoice(istp, held.variables)
      : held.variables
      ? undefined
      : usualChoice(istp, held.axis);
    const axis = held.axis ?? choice?.axis;
    if (!axis) {
      throw new AdapterError("VALIDATION_FAILED", `the variables of ${id} have no time axis`);
    }
    const known = held.columns.map(({ variable }) => variable).filter((name) =>
      istp.named(name) === name && istp.storedAs(name)
    );
    const columns = await columnsOf(
      istp,
      [...new Set([...known, ...choice?.variables ?? []])],
      held.columns,
    );
    const rows = sample && istp.named(axis) ? istp.variable(istp.named(axis)!).records : 0;
    const step = held.step ??
      (rows > 1 ? (sample!.file.end - sample!.file.start) / rows : undefined);
    return {
      ...held,
      id,
      axis,
      columns: merged(held.columns, columns, master !== undefined),
      description: label ?? istp.text("LOGICAL_SOURCE_DESCRIPTION"),
      doi: doi ?? istp.doi,
      investigator: investigator ?? istp.text("PI_NAME"),
      terms: istp.text("RULES_OF_USE")?.slice(0, 500),
      since: Number.isNaN(start) ? undefined : formatDay(start),
      lastTime: Number.isNaN(end) ? undefined : formatTime(end),
      partition: held.partition ?? (step ? partitionFor(step, columns.length + 1) : "month"),
      step,
      notes: choice?.notes,
    };
  },
};

/**
 * The held columns in their order, then any new ones. Only a master may correct what was said of a
 * held one.
 */
function merged(
  held: readonly CdfColumn[],
  found: readonly CdfColumn[],
  fromMaster: boolean,
): CdfColumn[] {
  const columns = new Map(held.map((column) => [column.name, column]));
  for (const column of found) {
    const old = columns.get(column.name);
    const { units, description } = column;
    if (!old) columns.set(column.name, column);
    else if (fromMaster && old.of === column.of) {
      columns.set(column.name, { ...old, units, description });
    }
  }
  return [...columns.values()];
}

/**
 * One file, opened: of the given times, or with `anywhere` else of the dataset's first that have
 * any.
 */
async function sampleOf(
  dataset: Described,
  span: Span | undefined,
  anywhere: boolean,
  context: LookupContext,
): Promise<{ file: ListedFile; cdf: Cdf } | undefined> {
  const shares = span && isFinite(span.end - span.start)
    ? await Array.fromAsync(sharesOf(dataset.id, span, context))
    : [];
  let files = [...new Set(shares.flatMap(({ file }) => file ?? []))];
  if (anywhere) context.checkSize?.(files.reduce((sum, { size = 0 }) => sum + size, 0));
  for (const days of anywhere ? [3, 400, Infinity] : []) {
    const early = intersect(dataset, { start: dataset.start, end: dataset.start + days * DAY });
    if (files.length === 0 && !isEmpty(early)) {
      files = (await listFiles(dataset.id, early, context)).files.filter(({ fault }) => !fault);
    }
  }
  let failure: unknown;
  for (const file of files.slice(0, MOST_SAMPLES)) {
    try {
      if (notCdf(file.url)) throw notCdf(file.url);
      return {
        file,
        cdf: await context.lookUp(file.url, { anyAge: true, read: ({ body }) => openCdf(body) }),
      };
    } catch (error) {
      if (!(error instanceof AdapterError) || endsRun(error)) throw error;
      failure ??= error;
    }
  }
  if (failure && anywhere) throw failure;
  return undefined;
}
