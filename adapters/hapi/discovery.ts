// Any HAPI dataset as a table: its name, its columns from /info, and its rate of rows.
import type { Column } from "../../core/column.ts";
import type { Dataset } from "../../core/dataset.ts";
import { AdapterError } from "../../core/errors.ts";
import { sha256 } from "../../core/hash.ts";
import { unknownName } from "../../core/nearest.ts";
import type { PeriodUnit } from "../../core/period.ts";
import type { LookupContext } from "../../core/plan.ts";
import type { Discovery } from "../../core/source.ts";
import { intersect, isEmpty, type Span } from "../../core/span.ts";
import { DAY, formatTime, HOUR, MINUTE } from "../../core/time.ts";
import { readData } from "../../formats/hapi/data.ts";
import type { Field, FieldType } from "../../formats/hapi/info.ts";
import { offeredPart, partitionFor, planRequests } from "./requests.ts";
import { baseOf, type Endpoint, explainFailure, listCatalog, openEndpoint, SERVERS } from "./server.ts";
import { EXPLAINED } from "../../formats/hapi/status.ts";
import { fieldKeys, keyInUnits, parseByName } from "./table.ts";

interface DefinedColumn {
  name: string;
  /** See `fieldKeys`. */
  field: string;
  type: FieldType;
  units?: string;
  description: string;
}

interface Definition {
  server: string;
  id: string;
  /** The parameters chosen, in lower case and sorted. Left out for all. */
  parameters?: string[];
  columns: DefinedColumn[];
  description?: string;
  citation?: string;
  terms?: string;
  since?: string;
  /** Fixed by the first download, since two periods would hold the same rows twice. */
  partition?: PeriodUnit;
  /** The usual milliseconds between rows, once known. */
  step?: number;
  cuts?: number[];
}

const RESERVED = ["event_time", "receipt_id", "raw"];

function snake(text: string): string {
  return text.normalize("NFKC").toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "_").replace(/^_|_$/g, "");
}

export const discovery: Discovery<Definition> = {
  list: (context) => listCatalog(baseOf(context.parameters.server), context),

  async sketch(id, given) {
    const server = baseOf(given.server);
    const parameters = given.parameters ? [...new Set(given.parameters.toLowerCase().split(","))].sort() : undefined;
    const short = Object.keys(SERVERS).find((name) => SERVERS[name] === server) ??
      new URL(server).hostname.replace(/^(www|hapi|api)\./, "").split(".")[0];
    const readable = `${/^\d/.test(short) ? "ip" : short}_${snake(id)}`.replace(/[^a-z0-9]+/g, "_").slice(0, 48)
      .replace(/_$/, "");
    // Ids that differ in case or punctuation alone, and choices of parameters, must not share a table.
    const hash = (await sha256(JSON.stringify([server, id, parameters]))).slice(0, 8);
    return { name: `${readable}_${hash}`, definition: { server, id, parameters, columns: [] } };
  },

  async define(held, context, wanted) {
    const { server, id } = held;
    const endpoint = await openEndpoint(server, id, held.parameters, context).catch(async (error) => {
      throw held.partition ? error : await explainFailure(error, server, id, context);
    });
    const { info, info: { document } } = endpoint;
    const names = info.parameters.map(({ name }) => name);
    const unknown = held.parameters?.find((typed) => !names.some((name) => name.toLowerCase() === typed));
    if (unknown) {
      const typed = context.parameters.parameters?.split(",").find((name) => name.toLowerCase() === unknown) ?? unknown;
      throw unknownName(`parameter of ${id}`, typed, names);
    }

    const fields = endpoint.parameters.flatMap(({ fields }) => fields);
    const known = info.cadence || held.step;
    const { step, cuts } = known || !wanted ? { step: known, cuts: undefined } : await probe(endpoint, wanted, context);
    const text = (...keys: string[]) =>
      keys.map((key) => document[key]).find((value) => typeof value === "string") as string | undefined;
    return {
      ...held,
      columns: merged(held, fields.slice(1), context),
      description: text("title", "description")?.replace(/\s+/g, " ").slice(0, 300),
      citation: text("datasetCitation", "citation", "contact"),
      terms: text("licenseURL", "x_dataTerms", "resourceURL"),
      since: Number.isFinite(info.start) ? formatTime(info.start) : undefined,
      partition: held.partition ?? (step ? partitionFor(step, fields.length) : "month"),
      step,
      cuts,
    };
  },

  declare(
    name,
    { server, id, parameters, columns, description, citation, terms, since, partition = "month", step = MINUTE, cuts },
  ): Dataset {
    const declared = columns.map((
      { name, type, units, description },
    ): [string, Column] => [name, { type, units, description }]);
    return {
      name,
      recordType: id,
      description: description ?? `${id} at ${server}`,
      credit: {
        text: `${id}, from ${server}${citation ? `: ${citation}` : ""}`,
        licence: `The provider's own${terms ? `: ${terms}` : ""}`,
      },
      columns: Object.fromEntries(declared),
      main: columns.find(({ type }) => type === "double" || type === "integer")?.name,
      since,
      partition,
      repeats: true,
      ahead: Infinity,
      revisedFor: 60 * DAY,
      concurrency: 3,
      products: () => [{ parameters: { server, dataset: id, ...parameters && { parameters: parameters.join(",") } } }],
      async *plan(gap, context) {
        yield* planRequests(await openEndpoint(server, id, parameters, context), gap, { step, cuts });
      },
      parse: (reply, { needs }) => ({
        rows: parseByName(reply, needs[0], Object.fromEntries(columns.map(({ name, field }) => [name, field]))),
      }),
    };
  },
};

/** The held columns in their order, then any new ones. A parameter that the server has dropped keeps its column. */
function merged({ id, columns: held }: Definition, fields: readonly Field[], context: LookupContext): DefinedColumn[] {
  const columns = new Map(held.map((column) => [column.field, column]));
  const taken = new Set([...RESERVED, ...held.map(({ name }) => name)]);
  for (const [i, plainKey] of fieldKeys(fields).entries()) {
    const { parameter, index, type, units, description } = fields[i];
    const first = columns.get(plainKey);
    // One column cannot hold two units, so the new ones get their own.
    const changed = first?.units && units && first.units.toLowerCase() !== units.toLowerCase();
    const key = changed ? keyInUnits(plainKey, units) : plainKey;
    const old = columns.get(key);
    const plain = `${snake(parameter) || "value"}${index === undefined ? "" : `_${index}`}`.replace(/^\d/, "_$&");
    let name = old?.name ?? plain;
    for (let n = 2; !old && taken.has(name); n++) name = `${plain}_${n}`;
    taken.add(name);
    if (changed) {
      context.warn(
        `${id} now gives ${parameter} in ${units}, not ${first.units}; rows fetched since have it in the column ${name}`,
      );
    }
    const kept = old?.type === "double" ? "double" : type;
    columns.set(key, { name, field: key, type: kept, units: units ?? old?.units, description });
  }
  return [...columns.values()];
}

/** Learns the rate of rows from the start of the wanted span. The plan uses these replies, so they cost nothing. */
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
    const span = intersect(offered, { start, end: start + Math.min(length, endpoint.longestRequest) });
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
  const steps = stamps.slice(1).map((time, i) => time - stamps[i]).filter((step) => step > 0).sort((a, b) => a - b);
  return { step: steps[steps.length >> 1], cuts };
}
