import { AdapterError, unreadable, usageError } from "../../core/errors.ts";
import { unknownName } from "../../core/nearest.ts";
import type { LookupContext, Reply } from "../../core/plan.ts";
import type { CatalogEntry } from "../../core/source.ts";
import type { Span } from "../../core/span.ts";
import { DAY, formatTime } from "../../core/time.ts";
import { objectsIn } from "../../formats/json.ts";
import { chosen, type HapiParameter, type Info, readInfo } from "../../formats/hapi/info.ts";
import { EXPLAINED, readObject } from "../../formats/hapi/status.ts";

export const SERVERS: Record<string, string> = {
  cdaweb: "https://cdaweb.gsfc.nasa.gov/hapi",
  iswa: "https://iswa.gsfc.nasa.gov/IswaSystemWebApp/hapi",
  sscweb: "https://hapi-server.org/servers/SSCWeb/hapi",
  vires: "https://vires.services/hapi",
  amda: "https://amda.irap.omp.eu/service/hapi",
  knmi: "https://hapi.spaceweather.knmi.nl/hapi",
  intermagnet: "https://imag-data.bgs.ac.uk/GIN_V1/hapi",
  wdc: "https://wdcapi.bgs.ac.uk/hapi",
  kyoto: "https://wdc.kugi.kyoto-u.ac.jp/hapi",
  csa: "https://csatools.esac.esa.int/HapiServer/hapi",
  lisird: "https://lasp.colorado.edu/lisird/hapi",
  das2: "https://planet.physics.uiowa.edu/das/das2Server/hapi",
  ucalgary: "https://api.phys.ucalgary.ca/hapi",
  helioviewer: "https://api.helioviewer.org/hapi/Helioviewer/hapi",
};

/** The base address for a server's short name or URL. */
export function baseOf(server: string | undefined): string {
  const names = Object.keys(SERVERS);
  if (!server) {
    throw usageError(
      "hapi needs a server",
      `add --param server=NAME or its URL. Known: ${names.join(", ")}`,
    );
  }
  if (names.includes(server.toLowerCase())) return SERVERS[server.toLowerCase()];
  if (/^[\w-]+$/.test(server)) throw unknownName("HAPI server", server, names);
  const url = URL.parse(server.includes("://") ? server : `https://${server}`);
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    throw usageError(
      "the server must be an http or https address with no password",
      "write it like https://cdaweb.gsfc.nasa.gov/hapi",
    );
  }
  // An address pasted from a browser often ends in an endpoint.
  return url.origin + url.pathname.replace(/\/(about|capabilities|catalog|info|data)\/*$|\/+$/, "");
}

export function listCatalog(base: string, context: LookupContext): Promise<CatalogEntry[]> {
  return context.lookUp(`${base}/catalog`, {
    accepts: EXPLAINED,
    read(reply) {
      const { catalog } = readObject(reply);
      if (!Array.isArray(catalog)) throw unreadable("the field catalog is missing");
      return objectsIn(catalog).map(({ id, title }) => ({
        id: String(id),
        title: typeof title === "string" ? title : null,
      }));
    },
  });
}

/** One dataset on one server, as this run finds it. */
export interface Endpoint {
  info: Info;
  infoReply: Reply;
  parameters: HapiParameter[];
  binary: boolean;
  longestRequest: number;
  dataUrl(span: Span, binary: boolean): string;
}

export async function openEndpoint(
  base: string,
  id: string,
  namesIn: (info: Info) => readonly string[] | undefined,
  context: LookupContext,
): Promise<Endpoint> {
  const { HAPI: version, outputFormats } = await context.lookUp(`${base}/capabilities`, {
    accepts: EXPLAINED,
    // Every server takes version 2's names and gives CSV.
    read: (reply) => reply.status >= 400 ? {} : readObject(reply),
  });
  const [idKey, startKey, stopKey] = parseInt(String(version)) >= 3
    ? ["dataset", "start", "stop"]
    : ["id", "time.min", "time.max"];
  const dataset = `${idKey}=${encodeURIComponent(id)}`;
  const { info, infoReply } = await context.lookUp(`${base}/info?${dataset}`, {
    accepts: EXPLAINED,
    read: (reply) => ({ info: readInfo(readObject(reply)), infoReply: reply }),
  });

  const names = namesIn(info);
  const parameters = chosen(info, names);
  // The time comes whether it is asked for or not, but the list must not be empty.
  const asked = parameters.length > 1 ? parameters.slice(1) : parameters;
  const list = names
    ? `&parameters=${asked.map(({ name }) => encodeURIComponent(name)).join(",")}`
    : "";
  const sized = parameters.every(({ fields }) => fields[0].width !== undefined);
  return {
    info,
    infoReply,
    parameters,
    binary: sized && Array.isArray(outputFormats) && outputFormats.includes("binary"),
    // ISWA states no limit, and its clients keep to this one.
    longestRequest: Math.min(
      info.longestRequest,
      new URL(base).host.startsWith("iswa.") ? 31 * DAY : Infinity,
    ),
    dataUrl: ({ start, end }, binary) =>
      `${base}/data?${dataset}${list}&${startKey}=${formatTime(start)}&${stopKey}=${
        formatTime(end)
      }&format=${binary ? "binary" : "csv"}`,
  };
}

/**
 * Servers tell an unknown id in many ways, so the catalogue decides whether that is what a failure
 * means.
 */
export async function explainFailure(
  error: unknown,
  base: string,
  id: string,
  context: LookupContext,
): Promise<unknown> {
  if (
    !(error instanceof AdapterError) ||
    !(error.context.hapi || error.context.http || error.context.status === 500)
  ) {
    return error;
  }
  const ids = await listCatalog(base, context).then(
    (entries) => entries.map(({ id }) => id),
    () => [id],
  );
  return ids.includes(id)
    ? error
    : unknownName("dataset", id, ids, `helios sources hapi --param server=${base}`);
}
