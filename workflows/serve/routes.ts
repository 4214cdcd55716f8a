// From a request to its endpoint, past the checks that every request gets.
import { decode } from "../../core/text.ts";
import {
  allowedOrigin,
  isFromAnotherSite,
  isOwner,
  namesThisServer,
  type Rules,
} from "./access.ts";
import { aboutError, type Call, json, refused, type Site } from "./call.ts";
import { hapi } from "./hapi.ts";
import { opening } from "./hapi_request.ts";

const HAPI = /^\/hapi(\/|$)/;
const LONGEST_BODY = 2 ** 20;
const HEADERS = {
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; " +
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
  "x-content-type-options": "nosniff",
  "cross-origin-resource-policy": "same-origin",
  "referrer-policy": "same-origin",
  "cache-control": "no-store",
};

const text = (body: string, type: string) =>
  new Response(body, { headers: { "content-type": `text/${type}; charset=utf-8` } });

/** Each is loaded when it is first asked for, so a server of HAPI alone never starts DuckDB. */
const ROUTES: Record<string, (call: Call, request: Request) => Promise<Response>> = {
  "/": async (_, request) =>
    text((await import("./page/markup.ts")).markup(!isFromAnotherSite(request)), "html"),
  "/page.css": async () => text((await import("./page/markup.ts")).STYLE, "css"),
  "/page.js": async () => text((await import("./page/script.ts")).SCRIPT, "javascript"),
  "/page/tables": async (call) => (await import("./page/api.ts")).tables(call),
  "/page/cache": async (call) => (await import("./page/api.ts")).cache(call),
  "/page/receipt": async (call) => (await import("./page/api.ts")).receipt(call),
  "/page/preview": async (call) => (await import("./page/api.ts")).preview(call),
  "/sql": async (call) => (await import("./sql.ts")).sql(call),
  "/plot": async (call) => (await import("./sql.ts")).plot(call),
};
const TAKES_POST = ["/sql", "/plot", "/page/preview"];

export async function answer(
  request: Request,
  site: Site,
  rules: Rules,
  signal: AbortSignal,
): Promise<Response> {
  const response = await route(request, site, rules, signal).catch((error) => {
    const { status, body } = aboutError(error);
    return json(body, status, status === 401 ? { "www-authenticate": 'Basic realm="helios"' } : {});
  });
  for (const [name, value] of Object.entries(HEADERS)) response.headers.set(name, value);
  const isHapi = HAPI.test(new URL(request.url).pathname);
  if (isHapi) openToPages(response, allowedOrigin(request, rules));
  if (request.method !== "HEAD") return isHapi ? compressed(response, request) : response;
  await response.body?.cancel();
  return new Response(null, response);
}

function openToPages({ headers }: Response, origin: string | undefined): void {
  headers.set("vary", "Origin, Accept-Encoding");
  if (!origin) return;
  headers.set("access-control-allow-origin", origin);
  headers.set("access-control-allow-methods", "GET, HEAD");
  headers.set("access-control-allow-headers", "Content-Type, Authorization");
  headers.set("access-control-expose-headers", "*");
  headers.set("cross-origin-resource-policy", "cross-origin");
}

function compressed(response: Response, { headers }: Request): Response {
  const takesGzip = /(^|,)\s*gzip\s*(,|$|;\s*q=(?!0(\.0*)?\s*(,|$)))/i.test(
    headers.get("accept-encoding") ?? "",
  );
  if (!takesGzip || !response.body) return response;
  response.headers.set("content-encoding", "gzip");
  return new Response(response.body.pipeThrough(new CompressionStream("gzip")), response);
}

async function route(
  request: Request,
  site: Site,
  rules: Rules,
  signal: AbortSignal,
): Promise<Response> {
  if (!namesThisServer(request, rules)) {
    throw refused(
      403,
      "the request is for another host",
      "to use that name, start the server with --allow-host NAME",
    );
  }
  const { method, headers } = request;
  const { pathname: path, searchParams: given } = new URL(request.url);
  const isLink = path === "/" && method === "GET" &&
    (headers.get("sec-fetch-dest") ?? "document") === "document" &&
    !headers.has("origin");
  const isHapi = HAPI.test(path);
  const isAllowed = isHapi && allowedOrigin(request, rules) !== undefined;
  if (isFromAnotherSite(request) && !isLink && !isAllowed) {
    const hint = isHapi
      ? "to let it use /hapi, start the server with --allow-origin ORIGIN"
      : undefined;
    throw refused(403, "another site's page may not use this server", hint);
  }
  // A browser asks first whether it may send the request.
  if (isAllowed && method === "OPTIONS") return new Response(null, { status: 204 });

  const call = { ...site, path, given, signal, isOwner: await isOwner(request, rules) };
  const reads = method === "GET" || method === "HEAD";

  if (!call.isOwner && (!isHapi || headers.has("authorization"))) {
    throw refused(
      401,
      "this needs the server's token",
      "send the value of HELIOS_TOKEN as a bearer token, or as the password",
    );
  }
  if (isHapi) {
    return reads
      ? await hapi(call)
      : json(opening(1400, "HAPI has only GET and HEAD"), 405, { allow: "GET, HEAD" });
  }
  if (!Object.hasOwn(ROUTES, path)) {
    throw refused(404, "there is nothing at that address", "try /, /sql or /hapi");
  }
  if (!reads && (method !== "POST" || !TAKES_POST.includes(path))) {
    throw refused(405, `${path} does not take ${method}`);
  }
  for (const [key, value] of reads ? [] : await posted(request)) given.append(key, value);
  return await ROUTES[path](call, request);
}

/**
 * The arguments in a body: a form, a JSON object, or the query alone, which is what `curl -d` sends
 * as a form.
 */
async function posted({ body, headers }: Request): Promise<Iterable<[string, string]>> {
  const pieces: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  for await (const piece of body ?? []) {
    if ((size += piece.length) > LONGEST_BODY) {
      throw refused(413, "the request is past the limit of 1 MiB");
    }
    pieces.push(piece);
  }
  const sent = decode(await new Blob(pieces).bytes());
  if (!headers.get("content-type")?.includes("json")) {
    return /^(\w+=|$)/.test(sent) ? new URLSearchParams(sent) : [["q", sent]];
  }
  try {
    return Object.entries(JSON.parse(sent)).flatMap(([key, value]) =>
      value === null ? [] : [[key, String(value)]]
    );
  } catch {
    throw refused(
      400,
      "the body is no JSON object",
      'write it like {"q": "from gfz.kp", "start": "2024-05"}',
    );
  }
}
