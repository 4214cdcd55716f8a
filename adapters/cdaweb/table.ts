// The table that a definition stands for: which files answer a gap, and the rows of one.
import { byName, type Column } from "../../core/column.ts";
import type { Dataset } from "../../core/dataset.ts";
import type { PeriodUnit } from "../../core/period.ts";
import type { ParseContext, Parsed, Reply } from "../../core/plan.ts";
import { times } from "../../core/table.ts";
import { plural } from "../../core/text.ts";
import { DAY, HOUR, SECOND } from "../../core/time.ts";
import { NeedsReply } from "../../engine/downloader.ts";
import { type CdfColumn, columnsOf } from "../../formats/cdf/columns.ts";
import { openCdf } from "../../formats/cdf/file.ts";
import { Istp } from "../../formats/cdf/istp.ts";
import { readRows } from "../../formats/cdf/rows.ts";
import { versionOf } from "../../formats/cdf/versions.ts";
import { sharesOf } from "./files.ts";
import { describe, masterOf, notCdf, openMaster } from "./service.ts";

/** A row is stamped at the centre of its interval, which may be just before its file's midnight. */
const EARLY = 60 * SECOND;

export interface Definition {
  id: string;
  /** The variables that were named. Left out for the usual ones. */
  variables?: string[];
  /** The variable that has the times. It is left out until the table has been described. */
  axis?: string;
  columns: CdfColumn[];
  /** What the usual variables leave out. */
  notes?: readonly string[];
  description?: string;
  doi?: string;
  investigator?: string;
  terms?: string;
  since?: string;
  lastTime?: string;
  /** Fixed by the first download, since two periods would hold the same rows twice. */
  partition?: PeriodUnit;
  /** The usual milliseconds between rows, once known. */
  step?: number;
}

export function declare(name: string, definition: Definition): Dataset {
  const {
    id,
    variables,
    axis,
    columns,
    description,
    doi,
    investigator,
    terms,
    since,
    partition = "month",
  } = definition;
  return {
    name,
    recordType: id,
    startsEarlyBy: EARLY,
    description: description ?? `${id} at CDAWeb`,
    timeDescription: `The file's own stamp${
      axis ? `, ${axis}` : ""
    }, which is mostly the centre of its interval`,
    credit: {
      text: `${id}${
        investigator ? `, ${investigator}` : ""
      }, from NASA's Space Physics Data Facility (CDAWeb)`,
      licence: terms ?? "Acknowledge the investigator and CDAWeb",
      doi,
    },
    columns: byName(columns),
    main: columns.find(({ type }) => type === "double" || type === "integer")?.name,
    since,
    lastTime: definition.lastTime,
    partition,
    repeats: true,
    ahead: Infinity,
    // Files of any age get new versions. Looking costs only a listing.
    revisedFor: Infinity,
    askAgainAfter: (age) => age < 60 * DAY ? 6 * HOUR : 30 * DAY,
    // Each file that is under way is held in memory.
    concurrency: 3,
    products:
      () => [{ parameters: { dataset: id, ...variables && { variables: variables.join() } } }],
    async *plan(gap, context) {
      const own = axis ? id : (await describe(id, context)).id;
      const master = await masterOf(own, context).catch((error) => {
        // A dry run can tell the files without it.
        if (!(error instanceof NeedsReply)) throw error;
      });
      for await (const { covers, file, failed, listing } of sharesOf(own, gap, context)) {
        if (failed) yield { covers, failed };
        else if (!file) yield { covers, absent: listing };
        else if (notCdf(file.url)) yield { covers, failed: notCdf(file.url)! };
        else {
          yield {
            url: file.url,
            covers,
            size: file.size,
            changedAt: file.changedAt,
            needs: master ? [master] : [],
          };
        }
      }
    },
    parse: (reply, context) => parse(definition, reply, context),
  };
}

async function parse(
  { axis, columns, variables, notes = [] }: Definition,
  reply: Reply,
  { span, needs: [master] }: ParseContext,
): Promise<Parsed> {
  const istp = new Istp(await openCdf(reply.body), master && await openMaster(master));
  const { table, absent, warnings } = await readRows(istp, axis, columns);
  const lacks = absent.length > 0
    ? [`a file lacks ${absent.join(", ")}, so its rows have NULL there`]
    : [];
  const lacking = columns.filter(({ variable }) => absent.includes(variable)).map(({ name }) =>
    name
  );
  const stamps = times(table);
  const isEarly = stamps.every((time) => time >= span.start - EARLY);
  const start = isEarly ? -Infinity : span.start;
  let outside = 0;
  // The row at a file's very end is its neighbour's first.
  for (let row = 0; row < stamps.length; row++) {
    if (stamps[row] < start || stamps[row] >= span.end + SECOND) outside++;
  }
  const spills = outside > 0
    ? [
      `a file has ${
        plural(outside, "row")
      } outside its own times, which are left to its neighbours`,
    ]
    : [];
  const said = (messages: string[]) => messages.map((message) => ({ message }));
  const changed = await changesIn(
    istp,
    columns.filter(({ variable }) => !absent.includes(variable)),
    master !== undefined,
  );
  return {
    rows: table,
    whole: true,
    edition: versionOf(reply.url),
    warnings: said([...warnings, ...changed, ...variables ? lacks : []]),
    notes: [
      ...notes.map((message) => ({ message, columns: ["*"] })),
      ...said(spills),
      ...(variables ? [] : lacks).map((message) => ({ message, columns: lacking })),
    ],
  };
}

/** Where a file's units or bins are not those that the table is declared with. */
async function changesIn(
  istp: Istp,
  declared: readonly CdfColumn[],
  hasMaster: boolean,
): Promise<string[]> {
  const variables = new Set(
    declared.map(({ variable }) => variable).filter((name) => istp.named(name) === name),
  );
  const own = new Map(
    (await columnsOf(istp, [...variables], declared)).map((column) => [column.name, column]),
  );
  const centres = ({ bins = [] }: Column) =>
    bins.map(({ centre }) => centre?.toPrecision(4)).join();
  return [
    ...new Set(declared.flatMap((column) => {
      const { name, variable, units, bins } = column;
      const found = own.get(name);
      const inOtherUnits = !hasMaster && units && found?.units &&
        found.units.toLowerCase() !== units.toLowerCase();
      if (inOtherUnits) {
        return `a file has ${variable} in ${found.units}, and the table says ${units}`;
      }
      const hasOtherBins = bins && found?.bins && centres(found) !== centres(column);
      return hasOtherBins
        ? `a file has other bins of ${variable} than helios.bins; name ${
          bins[0].axis
        } among the variables for each row's own`
        : [];
    })),
  ];
}
