// CDAWeb's REST service: its datasets, the files of one, and its master.
import { AdapterError, unreadable } from "../../core/errors.ts";
import { snake } from "../../core/naming.ts";
import { unknownName } from "../../core/nearest.ts";
import type { LookupContext, Reply } from "../../core/plan.ts";
import type { CatalogEntry } from "../../core/source.ts";
import type { Span } from "../../core/span.ts";
import { decode, excerpt } from "../../core/text.ts";
import { formatTime, MINUTE, parseIso } from "../../core/time.ts";
import { type Cdf, openCdf } from "../../formats/cdf/file.ts";
import { isObject, type JsonObject, objectsIn, parseJson } from "../../formats/json.ts";
import { fieldAt } from "../../formats/records.ts";

const DATASETS = "https://cdaweb.gsfc.nasa.gov/WS/cdasr/1/dataviews/sp_phys/datasets";
const MASTERS = "https://spdf.gsfc.nasa.gov/pub/software/cdawlib/0MASTERS";
/** The service takes long to list a year of files. */
const LISTING_TAKES = 2 * MINUTE;
/** The missions whose ids do not spell out their names. */
const MISSIONS: [RegExp, string][] = [
  [/^AC_/, "ACE"],
  [/^WI_/, "Wind"],
  [/^GE_/, "Geotail"],
  [/^PO_/, "Polar"],
  [/^UY_/, "Ulysses"],
  [/^ST[AB]_/, "STEREO"],
  [/^SOLO_/, "Solar Orbiter"],
  [/^PSP_/, "Parker Solar Probe"],
  [/^TH[A-EG]_/, "THEMIS"],
  [/^C[1-4]_/, "Cluster"],
];

export interface Described extends Span {
  id: string;
  label?: string;
  doi?: string;
  investigator?: string;
}

export interface ListedFile extends Span {
  url: string;
  size?: number;
  changedAt?: number;
  /** What is wrong with its entry, if it cannot be used. */
  fault?: string;
}

export interface Listing {
  files: ListedFile[];
  reply: Reply;
}

/** The list under a field of a reply. The service leaves the field out where it has nothing. */
function listIn(reply: Reply, field: string): JsonObject[] {
  const document = parseJson(reply.body);
  if (!isObject(document)) throw unreadable("it is not an object");
  const said = (name: string) => [document[name] ?? []].flat().join("; ");
  if (said("Error")) {
    throw unreadable(`it says ${said("Error").slice(0, 200)}`, { retryable: true });
  }
  const strange = Object.keys(document).find((name) =>
    ![field, "Message", "Warning", "Status", "Error"].includes(name)
  );
  if (!(field in document) && strange) {
    throw unreadable(`it has ${strange} where ${field} should be`);
  }
  return objectsIn([document[field] ?? []].flat());
}

async function datasets(
  context: LookupContext,
  query = "",
): Promise<(Described & { missions: string[] })[]> {
  const found = await context.lookUp(DATASETS + query, {
    accept: "application/json",
    inDryRun: true,
    read: (reply) => listIn(reply, "DatasetDescription"),
  });
  return found.map((dataset) => {
    const text = (path: string) => String(fieldAt(dataset, path) ?? "").trim() || undefined;
    const id = String(dataset.Id);
    const [start, end] = ["Start", "End"].map((side) =>
      parseIso(text(`TimeInterval.${side}`) ?? "")
    );
    const missions = [MISSIONS.find(([ids]) => ids.test(id))?.[1], dataset.ObservatoryGroup].flat()
      .filter((one) => typeof one === "string");
    return {
      id,
      label: text("Label"),
      doi: text("Doi")?.replace(/^.*?(?=10\.)/, ""),
      investigator: text("PiName"),
      start,
      end,
      missions,
    };
  });
}

export async function listCatalog(context: LookupContext): Promise<CatalogEntry[]> {
  return (await datasets(context)).map(({ id, label = "", missions }) => {
    const unnamed = [...new Set(missions)].filter((mission) =>
      !label.toLowerCase().includes(mission.toLowerCase())
    );
    return { id, title: `${label}${unnamed.length > 0 ? ` (${unnamed.join(", ")})` : ""}` };
  });
}

/** The dataset that an id or a table's name stands for. */
export async function describe(typed: string, context: LookupContext): Promise<Described> {
  const pattern = snake(typed).toUpperCase().replaceAll("_", ".");
  const alike = (await datasets(context, `?idPattern=${encodeURIComponent(pattern)}`)).filter((
    { id },
  ) => snake(id) === snake(typed));
  const found = alike.find(({ id }) => id === typed.toUpperCase()) ?? alike[0];
  if (found) return found;
  const ids = await listCatalog(context).then((entries) => entries.map(({ id }) => id), () => []);
  throw unknownName("CDAWeb dataset", typed, ids, 'helios sources cdaweb --search "ace mfi"');
}

/** The files whose data overlap a span. */
export function listFiles(
  id: string,
  { start, end }: Span,
  context: LookupContext,
): Promise<Listing> {
  const times = [start, end].map((time) => formatTime(time).replace(/[-:]|\.\d+/g, ""));
  return context.lookUp(`${DATASETS}/${encodeURIComponent(id)}/orig_data/${times}`, {
    accept: "application/json",
    inDryRun: true,
    accepts: [404],
    patienceMs: LISTING_TAKES,
    read: (reply) => ({ files: entriesIn(reply).map(listedFile), reply }),
  });
}

/** Only these words mean that a span has no files. Any other 404 says nothing about the span. */
function entriesIn(reply: Reply): JsonObject[] {
  const text = decode(reply.body);
  if (/no data available/i.test(text) && !text.includes('"Name"')) return [];
  if (reply.status !== 404) return listIn(reply, "FileDescription");
  throw new AdapterError(
    "DOWNLOAD_FAILED",
    `it is a 404 that does not say "No data available": ${excerpt(text)}`,
    {
      hint: "try again later",
    },
  );
}

/** Some datasets have a single file for decades, and some have predicted orbits. */
export function hasPossibleTimes({ start, end }: Span): boolean {
  return start >= Date.UTC(1900, 0) && start <= end && end <= Date.UTC(2100, 0);
}

function listedFile({ Name, StartTime, EndTime, Length, LastModified }: JsonObject): ListedFile {
  const [start, end, changedAt] = [StartTime, EndTime, LastModified].map((time) =>
    parseIso(String(time))
  );
  const url = String(Name);
  const hasAddress = /^https:\/\//.test(url) && URL.canParse(url);
  const fault = !hasAddress
    ? "no https address"
    : hasPossibleTimes({ start, end })
    ? undefined
    : "impossible times";
  // With no time of change, its version is all that tells a file from its successor.
  return { url, start, end, size: Number(Length) || undefined, changedAt: changedAt || 0, fault };
}

const opened = new WeakMap<Uint8Array, Promise<Cdf>>();

/** A master, which every file of a run shares. */
export function openMaster({ body }: Reply): Promise<Cdf> {
  return opened.get(body) ?? opened.set(body, openCdf(body)).get(body)!;
}

/**
 * A dataset's master, if it has one. Any failure but a 404 throws, or the file's own attributes
 * would pass for right.
 */
export function masterOf(id: string, context: LookupContext): Promise<Reply | undefined> {
  return context.lookUp(`${MASTERS}/${encodeURIComponent(id.toLowerCase())}_00000000_v01.cdf`, {
    accepts: [404],
    read: async (reply) => reply.status === 404 ? undefined : (await openMaster(reply), reply),
  });
}

export function notCdf(url: string): AdapterError | undefined {
  if (/\.cdf$/i.test(new URL(url).pathname)) return undefined;
  return new AdapterError(
    "VALIDATION_FAILED",
    `${url} is no CDF file, and helios reads no other kind from CDAWeb`,
    {
      hint: "the hapi source may have this dataset, with server=cdaweb",
    },
  );
}
