// A pipeline's [[source]] as an adapter, so that it has the cache, retries and receipts of any
// other.
import { type AdapterOptions, BaseAdapter } from "../../adapters/base.ts";
import { isObject, type JsonObject, parseJson } from "../../formats/json.ts";
import { fieldAt, readRecords } from "../../formats/records.ts";
import type { Column } from "../../core/column.ts";
import type { Dataset } from "../../core/dataset.ts";
import { unreadable } from "../../core/errors.ts";
import { nearest } from "../../core/nearest.ts";
import { pieces } from "../../core/period.ts";
import type { Download, Reply } from "../../core/plan.ts";
import type { Span } from "../../core/span.ts";
import { decode } from "../../core/text.ts";
import { DAY, formatTime, MINUTE, SECOND } from "../../core/time.ts";
import { credentialOf } from "./auth.ts";
import type { PipelineSource } from "./types.ts";

export function jsonAdapters(
  sources: readonly PipelineSource[],
  options: AdapterOptions,
): BaseAdapter[] {
  return [...Map.groupBy(sources, ({ name }) => name)].map(([name, own]) =>
    new BaseAdapter({
      name,
      description: "A pipeline's own service",
      tables: own.map(datasetOf),
      credentials: own.flatMap(({ dataset, url, auth }) =>
        auth ? [{ ...credentialOf(auth, new URL(url).host), tables: [dataset] }] : []
      ),
    }, options)
  );
}

function datasetOf(source: PipelineSource): Dataset {
  const { dataset, url, records = "", time, time_unit, key, partition = "month", paging } = source;
  const columns = Object.fromEntries(
    Object.entries(source.columns).map((
      [name, given],
    ): [string, Column] => [name, {
      description: name,
      from: name,
      ...typeof given === "string" ? { type: given } : given,
    }]),
  );
  const reading = JSON.stringify([
    records,
    time,
    time_unit,
    Object.values(columns).map(({ from }) => from),
  ]);
  const timeOf = (record: JsonObject) => {
    const stamp = fieldAt(record, time);
    const since1970 = Number(stamp) * (time_unit === "s" ? SECOND : 1);
    return time_unit && stamp && Math.abs(since1970) < 8e15 ? formatTime(since1970) : stamp;
  };
  return {
    name: dataset,
    description: `Records from ${new URL(url).host}`,
    credit: { text: new URL(url).host, licence: "The service's own" },
    columns,
    partition,
    raw: true,
    ...key ? { key: [...new Set(["event_time", ...key])] } : { repeats: true },
    // Reading the replies another way is a new parser, so the cached rows are rebuilt.
    version: [...reading].reduce((hash, c) => (Math.imul(hash, 31) + c.codePointAt(0)!) >>> 0, 0),
    revisedFor: DAY,
    askAgainAfter: 5 * MINUTE,
    products: () => [{ parameters: { url, ...paging && { paging: JSON.stringify(paging) } } }],
    events: source.events ?? false,
    plan: (gap) =>
      pieces(gap, SECOND, url.includes("{") ? 31 * DAY : Infinity).map((span) =>
        download(source, span)
      ),
    async parse(reply, { needs }) {
      const found = [...needs, reply].flatMap((page) => recordsIn(parseJson(page.body), records));
      // Pages can overlap, and a record that is sent twice is one record.
      const distinct = [
        ...new Map(found.map((record) => [JSON.stringify(record), record])).values(),
      ];
      const read = await readRecords(distinct, { columns, time: timeOf, timeName: time });
      const absent = found.length > 0 &&
        Object.values(columns).find(({ from }) =>
          found.every((record) => fieldAt(record, from as string) === undefined)
        );
      if (absent) {
        throw unreadable(`no record has the field ${absent.from}`, {
          hint: "check the source's columns",
        });
      }
      const meant = paging?.next !== undefined && misspeltField(parseJson(reply.body), paging.next);
      const stopped =
        `paging stopped, since the reply has no field ${paging?.next}; did you mean ${meant}?`;
      // The last page says that it is the last, and an address without a span has no rest to ask
      // for.
      return {
        ...read,
        warnings: meant ? [{ message: stopped }] : [],
        whole: Boolean(paging) || !url.includes("{"),
      };
    },
  };
}

function recordsIn(document: unknown, path: string): unknown[] {
  const records = path ? fieldAt(document, path) : document;
  if (!Array.isArray(records)) {
    throw unreadable(`it has no list of records${path && ` at ${path}`}`, {
      hint: "check the source's records key",
    });
  }
  return records;
}

/**
 * The field that a path probably stands for, if the document has a value there and none at the path
 * itself.
 */
function misspeltField(document: unknown, path: string): string | undefined {
  if (fieldAt(document, path) !== undefined) return undefined;
  const paths = (value: unknown, prefix: string): string[] =>
    isObject(value)
      ? Object.entries(value).flatMap(([name, inner]) => paths(inner, `${prefix}.${name}`))
      : value && !Array.isArray(value)
      ? [prefix.slice(1)]
      : [];
  return nearest(path, paths(document, ""))[0];
}

function download(
  { url: template, records = "", paging }: PipelineSource,
  covers: Span,
): Download {
  const url = template.replace(
    /\{(start|end)\}/g,
    (_, side: "start" | "end") => formatTime(covers[side]),
  );
  if (!paging) return { url, covers };
  const { kind, param, next, first = kind === "page" ? 1 : 0 } = paging;
  const at = (value: unknown) => {
    const address = new URL(url);
    address.searchParams.set(param, String(value));
    return address.href;
  };
  /** Which address each page came from, to tell a service that ignores the parameter. */
  const seen = new Map<string, string>();
  function nextPage({ url: own, body }: Reply): string | undefined {
    const document = parseJson(body);
    const { length } = recordsIn(document, records);
    const pointer = next === undefined ? true : fieldAt(document, next) ?? "";
    if (pointer === "" || pointer === false) return undefined;
    if (kind === "cursor") return at(pointer);
    if (length === 0) return undefined;
    const text = decode(body);
    if ((seen.get(text) ?? own) !== own) {
      throw unreadable(`it repeats an earlier page, so the service may ignore ${param}`, {
        hint: "check the source's paging",
      });
    }
    seen.set(text, own);
    return at(Number(new URL(own).searchParams.get(param)) + (kind === "page" ? 1 : length));
  }
  return { url: kind === "cursor" ? url : at(first), covers, nextPage };
}
