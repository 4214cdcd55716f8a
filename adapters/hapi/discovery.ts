// Any HAPI dataset as a table: its name, its columns from /info, and its rate of rows.
import { type Bin, byName } from "../../core/column.ts";
import type { Dataset } from "../../core/dataset.ts";
import { AdapterError } from "../../core/errors.ts";
import { sha256 } from "../../core/hash.ts";
import { ColumnNames, snake } from "../../core/naming.ts";
import { unknownName } from "../../core/nearest.ts";
import { partitionFor, type PeriodUnit } from "../../core/period.ts";
import type { LookupContext } from "../../core/plan.ts";
import type { Discovery } from "../../core/source.ts";
import { intersect, isEmpty, type Span } from "../../core/span.ts";
import { DAY, formatTime, HOUR, MINUTE } from "../../core/time.ts";
import { readData } from "../../formats/hapi/data.ts";
import {
  type Field,
  type FieldType,
  type Info,
  parameterInAnyCase,
  parameterNamed,
  withBins,
} from "../../formats/hapi/info.ts";
import { offeredPart, planRequests } from "./requests.ts";
import {
  baseOf,
  type Endpoint,
  explainFailure,
  listCatalog,
  openEndpoint,
  SERVERS,
} from "./server.ts";
import { EXPLAINED } from "../../formats/hapi/status.ts";
import { fieldKeys, keyInCase, keyInUnits, parseByName } from "./table.ts";

interface DefinedColumn {
  name: string;
  /** See `fieldKeys`. */
  field: string;
  type: FieldType;
  units?: string;
  description: string;
  bins?: Bin[];
}

interface Definition {
  server: string;
  id: string;
  /** The parameters chosen, in lower case and sorted. Left out for all. */
  parameters?: string[];
  /** They are spelt as the server spells them, since it has others that differ only in case. */
  exact?: boolean;
  /** Its `timeStampLocation`, in lower case. */
  stamp?: string;
  columns: DefinedColumn[];
  description?: string;
  citation?: string;
  terms?: string;
  since?: string;
  lastTime?: string;
  /** Fixed by the first download, since two periods would hold the same rows twice. */
  partition?: PeriodUnit;
  /** The usual milliseconds between rows, once known. */
  step?: number;
  cuts?: number[];
}

const STAMPS = new Map([
  [
    undefined,
    "The centre of its interval: the server gives no timeStampLocation, whose default is center",
  ],
  ["center", "The centre of its interval: timeStampLocation is center"],
  ["begin", "The start of its interval: timeStampLocation is begin"],
  ["end", "The end of its interval: timeStampLocation is end"],
]);

/**
 * A choice of parameters. It is the same in any case, unless a name matches exactly where another
 * differs from it only in case, which takes the dataset's `/info` to tell.
 */
async function choiceOf(
  server: string,
  id: string,
  typed: string[],
  context: LookupContext,
): Promise<Pick<Definition, "parameters" | "exact">> {
  const sorted = (names: string[]) => [...new Set(names)].sort();
  const stored: LookupContext = {
    ...context,
    lookUp: (url, lookup) => context.lookUp(url, { ...lookup, anyAge: true }),
  };
  // Whatever goes wrong here goes wrong again when the table is defined, and is told then.
  const info = await openEndpoint(server, id, () => undefined, stored).then(
    ({ info }) => info,
    () => undefined,
  );
  if (
    !info || typed.every((name) => parameterNamed(info, name) === parameterInAnyCase(info, name))
  ) {
    return { parameters: sorted(typed.map((name) => name.toLowerCase())) };
  }
  return {
    parameters: sorted(typed.map((name) => parameterNamed(info, name)?.name ?? name)),
    exact: true,
  };
}

function namesOf({ parameters, exact }: Definition): (info: Info) => string[] | undefined {
  return (info) =>
    parameters &&
    withBins(
      info,
      exact ? parameters : parameters.map((name) => parameterInAnyCase(info, name)?.name ?? name),
    );
}

export const discovery: Discovery<Definition> = {
  list: (context) => listCatalog(baseOf(context.parameters.server), context),

  async sketch(id, given, context) {
    const server = baseOf(given.server);
    const choice = given.parameters
      ? await choiceOf(server, id, given.parameters.split(","), context)
      : {};
    const identity = [server, id, choice.parameters, ...choice.exact ? ["exact"] : []];
    // Kyoto's tables are named after its host, as they are in caches from before its short name.
    const short =
      Object.keys(SERVERS).find((name) => SERVERS[name] === server && name !== "kyoto") ??
        new URL(server).hostname.replace(/^(www|hapi|api)\./, "").split(".")[0];
    const readable = `${/^\d/.test(short) ? "ip" : short}_${snake(id)}`.replace(/[^a-z0-9]+/g, "_")
      .slice(0, 48)
      .replace(/_$/, "");
    // Ids that differ in case or punctuation alone, and choices of parameters, must not share a
    // table.
    const hash = (await sha256(JSON.stringify(identity))).slice(0, 8);
    return { name: `${readable}_${hash}`, definition: { server, id, ...choice, columns: [] } };
  },

  async define(held, context, wanted) {
    const { server, id } = held;
    const endpoint = await openEndpoint(server, id, namesOf(held), context).catch(async (error) => {
      throw held.partition ? error : await explainFailure(error, server, id, context);
    });
    const { info, info: { document } } = endpoint;
    const names = info.parameters.map(({ name }) => name);
    const unknown = held.parameters?.find((typed) =>
      !names.some((name) => name.toLowerCase() === typed.toLowerCase())
    );
    if (unknown) {
      const typed = context.parameters.parameters?.split(",").find((name) =>
        name.toLowerCase() === unknown
      ) ?? unknown;
      throw unknownName(`parameter of ${id}`, typed, names);
    }

    const fields = endpoint.parameters.flatMap(({ fields }) => fields);
    const known = info.cadence || held.step;
    const { step, cuts } = known || !wanted
      ? { step: known, cuts: undefined }
      : await probe(endpoint, wanted, context);
    const text = (...keys: string[]) =>
      keys.map((key) => document[key]).find((value) => typeof value === "string") as
        | string
        | undefined;
    return {
      ...held,
      columns: merged(held, fields.slice(1), context),
      description: text("title", "description")?.replace(/\s+/g, " ").slice(0, 300),
      citation: text("datasetCitation", "citation", "contact"),
      terms: text("licenseURL", "x_dataTerms", "resourceURL"),
      stamp: text("timeStampLocation")?.trim().toLowerCase(),
      since: Number.isFinite(info.start) ? formatTime(info.start) : undefined,
      lastTime: Number.isFinite(info.stop) ? formatTime(info.stop) : undefined,
      partition: held.partition ?? (step ? partitionFor(step, fields.length) : "month"),
      step,
      cuts,
    };
  },

  declare(name, definition): Dataset {
    const { server, id, parameters, columns, description, citation, terms, since, stamp, cuts } =
      definition;
    const { partition = "month", step = MINUTE } = definition;
    return {
      name,
      recordType: id,
      description: description ?? `${id} at ${server}`,
      credit: {
        text: `${id}, from ${server}${citation ? `: ${citation}` : ""}`,
        licence: `The provider's own${terms ? `: ${terms}` : ""}`,
      },
      columns: byName(columns),
      main: columns.find(({ type }) => type === "double" || type === "integer")?.name,
      since,
      lastTime: definition.lastTime,
      partition,
      version: 2,
      timeDescription: STAMPS.get(stamp) ??
        `Where in its interval it lies is not known: timeStampLocation is ${stamp}`,
      cadence: definition.step || undefined,
      repeats: true,
      ahead: Infinity,
      revisedFor: 60 * DAY,
      concurrency: 3,
      products: () => [{
        parameters: {
          server,
          dataset: id,
          ...parameters && { parameters: parameters.join(",") },
        },
      }],
      async *plan(gap, context) {
        yield* planRequests(await openEndpoint(server, id, namesOf(definition), context), gap, {
          step,
          cuts,
        });
      },
      parse: (reply, { needs }) => ({
        rows: parseByName(
          reply,
          needs[0],
          Object.fromEntries(columns.map(({ name, field }) => [name, field])),
        ),
      }),
    };
  },
};

/**
 * The held columns in their order, then any new ones. A parameter that the server has dropped keeps
 * its column.
 */
function merged(
  { id, columns: held }: Definition,
  fields: readonly Field[],
  context: LookupContext,
): DefinedColumn[] {
  const columns = new Map(held.map((column) => [column.field, column]));
  const names = new ColumnNames(held.map(({ name }) => name));
  const made: DefinedColumn[] = [];
  const spellings = Map.groupBy(
    new Set(fields.map(({ parameter }) => parameter)),
    (name) => name.toLowerCase(),
  );
  for (const [i, usualKey] of fieldKeys(fields).entries()) {
    const { parameter, index, type, units, description } = fields[i];
    const hasTwin = spellings.get(parameter.toLowerCase())!.length > 1;
    const inCase = columns.has(keyInCase(fields[i])) || (hasTwin && !columns.has(usualKey));
    const plainKey = inCase ? keyInCase(fields[i]) : usualKey;
    const first = columns.get(plainKey);
    // One column cannot hold two units, so the new ones get their own.
    const changed = first?.units && units && first.units.toLowerCase() !== units.toLowerCase();
    const key = changed ? keyInUnits(plainKey, units) : plainKey;
    const old = columns.get(key);
    const name = old?.name ?? names.next(parameter, index);
    if (changed) {
      context.warn(
        `${id} now gives ${parameter} in ${units}, not ${first.units}; rows fetched since have it in the column ${name}`,
      );
    }
    const kept = old?.type === "double" ? "double" : type;
    columns.set(
      key,
      made[i] = { name, field: key, type: kept, units: units ?? old?.units, description },
    );
  }
  const columnAt = new Map(
    fields.map(({ parameter, index }, i) => [`${parameter} ${index}`, made[i].name]),
  );
  for (const [i, { bins }] of fields.entries()) {
    if (!bins?.length) continue;
    made[i].bins = bins.map(({ centreAt, ...bin }) => ({
      ...bin,
      centreColumn: columnAt.get(`${centreAt?.parameter} ${centreAt?.index}`),
    }));
  }
  return [...columns.values()];
}

/**
 * Learns the rate of rows from the start of the wanted span. The plan uses these replies, so they
 * cost nothing.
 */
async function probe(
  endpoint: Endpoint,
  wanted: Span,
  context: LookupContext,
): Promise<{ step?: number; cuts: number[] }> {
  const offered = offeredPart(endpoint, wanted);
  const cuts: number[] = [];
  const stamps: number[] = [];
  for (const length of [HOUR, DAY, 6 * DAY, 20 * DAY]) {
    const start = cuts.at(-1) ?? offered.start;
    const span = intersect(offered, {
      start,
      end: start + Math.min(length, endpoint.longestRequest),
    });
    if (isEmpty(span) || stamps.length >= 10) break;
    const times = await context.lookUp(endpoint.dataUrl(span, endpoint.binary), {
      accepts: EXPLAINED,
      read: (reply) => readData(reply, endpoint.info).columns[0].slice(0, 1000) as Float64Array,
    }).catch((error) => {
      // The plan has remedies for these.
      if (
        error instanceof AdapterError &&
        ([1405, 1408, 1409].includes(error.context.hapi as number) || error.context.mismatch)
      ) return undefined;
      throw error;
    });
    cuts.push(span.end);
    if (!times) break;
    stamps.push(...times);
  }
  const steps = stamps.slice(1).map((time, i) => time - stamps[i]).filter((step) => step > 0).sort((
    a,
    b,
  ) => a - b);
  return { step: steps[steps.length >> 1], cuts };
}
