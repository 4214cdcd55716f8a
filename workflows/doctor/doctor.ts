import { checkRoot } from "../../cache/root.ts";
import type { Downloader } from "../../engine/downloader.ts";
import { refuseUnknown } from "../../engine/selection.ts";
import { parseDamagedJson } from "../../formats/damaged_json.ts";
import type { Dataset } from "../../core/dataset.ts";
import {
  askAgainAfter,
  fieldsOf,
  publishedBy,
  schemaOf,
  storedAs,
} from "../../core/declaration.ts";
import { AdapterError } from "../../core/errors.ts";
import { unknownName } from "../../core/nearest.ts";
import type { RunOptions } from "../../core/options.ts";
import { hull } from "../../core/span.ts";
import { conform, times } from "../../core/table.ts";
import { plural } from "../../core/text.ts";
import { formatTime, SECOND } from "../../core/time.ts";
import { nameOf, tablesOf } from "../../query/tables.ts";
import type { Workspace } from "../workspace.ts";
import { type Drift, driftOf, schemaHash } from "./drift.ts";
import { newestStored, probe, type Sample } from "./probe.ts";

/** What `doctor` found out about one dataset. */
export interface Checkup {
  /** Its name in SQL. */
  table: string;
  /** `fail` would break a fetch, `warn` would not, and `skip` had no stored reply to look at. */
  status: "ok" | "warn" | "fail" | "skip";
  /** Whether its host answered. Null if it was not asked. */
  reachable: boolean | null;
  /** Whether credentials stood in the way. Null if that could not be told. */
  credentials: "ok" | "missing" | "refused" | null;
  /** The address of the reply that was looked at. */
  url: string | null;
  /** How many rows that reply has. */
  rows: number | null;
  /** The time of its newest row, in ISO 8601. */
  newest: string | null;
  /** How long ago that is, in seconds. */
  age: number | null;
  /** A hash of the schema that was observed. It changes only with the drift. */
  schema: string | null;
  /** How the reply departs from the declaration. */
  drift: Drift[];
  /** What is wrong, in words. */
  problems: string[];
  /** The way out. */
  hint: string | null;
}

export async function doctor(
  workspace: Workspace,
  names: readonly string[],
  options: RunOptions,
): Promise<Checkup[]> {
  await using cached = workspace.start(options);
  const typed = names.map((name) => name.trim().toLowerCase());
  const sources = typed.length > 0 ? typed.map((name) => name.split(".")[0]) : undefined;
  const all = await tablesOf(workspace, cached, sources);
  const unknown = typed.find((name) =>
    name.includes(".") && !all.some((wanted) => nameOf(wanted) === name)
  );
  if (unknown) throw unknownName("table", unknown, all.map(nameOf), "helios sources");
  const chosen = all.filter((wanted) =>
    !sources || typed.includes(nameOf(wanted)) || typed.includes(wanted.downloader.source.name)
  );
  refuseUnknown(
    chosen.map(({ downloader: { source }, table }) => ({ source, table })),
    options.params,
  );

  // What is asked for here may be anything, so it stays out of the cache.
  await using fresh = cached.options.offline
    ? undefined
    : workspace.start(options, { cache: false });
  if (fresh && checkRoot(cached.root)) fresh.coolingRoot = cached.root;
  const datasets = new Map(
    chosen.map(({ downloader, table }) => [storedAs(table), downloader.source.name]),
  );
  return await Promise.all(
    [...datasets].map(async ([dataset, source]) =>
      examine(await workspace.downloader(fresh ?? cached, source), dataset)
    ),
  );
}

async function examine(downloader: Downloader, dataset: Dataset): Promise<Checkup> {
  const { run, source } = downloader;
  const { offline } = run.options;
  const unknowns = {
    reachable: null,
    credentials: null,
    url: null,
    rows: null,
    newest: null,
    age: null,
    schema: null,
    hint: null,
  };
  const checkup: Checkup = {
    table: `${source.name}.${dataset.name}`,
    status: "ok",
    ...unknowns,
    drift: [],
    problems: [],
  };
  let sample: Sample | undefined;
  try {
    sample = offline ? await newestStored(downloader, dataset) : await probe(downloader, dataset);
    if (!offline) Object.assign(checkup, { reachable: true, credentials: "ok" });
    if (!sample) {
      return {
        ...checkup,
        status: offline ? "skip" : "warn",
        problems: [offline ? "no reply is stored" : "upstream has nothing recent"],
      };
    }
    await inspect(checkup, dataset, sample, run.now);
  } catch (thrown) {
    run.signal.throwIfAborted();
    const error = AdapterError.from(thrown);
    if (error.code === "INVALID_CONFIG") throw error;
    const asked = sample !== undefined || error.context.url !== undefined;
    if (!offline && asked) {
      checkup.reachable = error.code !== "CONNECTION_FAILED" && error.code !== "TIMEOUT";
    }
    if (error.code === "AUTHENTICATION_FAILED") checkup.credentials = asked ? "refused" : "missing";
    return {
      ...checkup,
      status: "fail",
      problems: [error.message, ...checkup.problems],
      hint: error.hint ?? null,
    };
  }
  return checkup.status === "ok" && checkup.problems.length + checkup.drift.length > 0
    ? { ...checkup, status: "warn" }
    : checkup;
}

async function inspect(
  checkup: Checkup,
  dataset: Dataset,
  { reply, context, old }: Sample,
  now: number,
): Promise<void> {
  checkup.url = reply.url;
  const declared = { ...fieldsOf(dataset.columns), ...dataset.fields };
  if (Object.keys(declared).length > 0) {
    // Whatever keeps the records from being found, the parser says it better.
    const records = await Promise.try(() =>
      dataset.records?.(reply, context) ?? [parseDamagedJson(reply.body).value].flat()
    ).catch(() => []);
    const { drift, hash } = await driftOf(records, declared);
    if (records.length > 0) Object.assign(checkup, { drift, schema: hash });
  }

  const { rows, rejects = [], covers = [], cutShort } = await dataset.parse(reply, context);
  const table = conform(rows, schemaOf(dataset));
  const newest = times(table).reduce((latest, time) => time > latest ? time : latest, -Infinity);
  checkup.rows = table.length;
  if (table.length > 0) {
    // A format with no named fields has the parser's own checks, and its columns for a schema.
    checkup.schema ??= await schemaHash(
      Object.entries(dataset.columns).map(([name, { type }]) => `${name}:${type}`),
    );
    Object.assign(checkup, {
      newest: formatTime(newest),
      age: Math.round((now - newest) / SECOND),
    });
  }
  if (table.length === 0 && dataset.drawnAs !== "events") {
    checkup.problems.push("the reply has no rows");
  }
  if (old) {
    checkup.problems.push(`upstream has nothing recent, so ${dataset.sampleDay} was looked at`);
  }
  if (
    dataset.feed && covers.length > 0 &&
    hull(covers).end < publishedBy(dataset, reply.fetchedAt) - askAgainAfter(dataset)
  ) {
    checkup.problems.push("the feed has stopped updating");
  }
  if (rejects.length > 0) {
    checkup.problems.push(
      `${plural(rejects.length, "record")} would be set aside: ${rejects[0].reason}`,
    );
  }
  if (cutShort) checkup.problems.push("the reply is truncated");
  const driftBreaks = rejects.length > 0 &&
    (table.length === 0 || checkup.drift.some(({ change }) => change !== "new"));
  if (cutShort || driftBreaks) checkup.status = "fail";
}
