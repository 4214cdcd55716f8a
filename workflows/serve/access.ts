// Who gets in. A browser lets any site's page send requests to this machine, and a name that a
// stranger controls can be pointed at it, so both are refused whatever the server listens on.
import { timingSafeEqual } from "node:crypto";
import { usageError } from "../../core/errors.ts";
import { sha256 } from "../../core/hash.ts";
import { isLoopback as isLoopbackAddress } from "../../core/net/route.ts";
import { decode } from "../../core/text.ts";

export interface Rules {
  /** The address that the server listens on. */
  readonly host: string;
  readonly allowHosts: readonly string[];
  readonly token: string | undefined;
  /** The sites whose pages may use `/hapi`. `*` is any. */
  readonly allowOrigins: readonly string[];
}

/** A host as a user types it may have capitals, and an IPv6 address may lack its brackets. */
export function isLoopback(host: string): boolean {
  return isLoopbackAddress({ hostname: host.toLowerCase().replace(/^\[?::1\]?$/, "[::1]") });
}

/** Whether the request names this server. An address in figures cannot be pointed elsewhere. */
export function namesThisServer({ headers }: Request, { host, allowHosts }: Rules): boolean {
  const name = headers.get("host")?.toLowerCase().match(/^(\[[\da-f:.]+\]|[\w.-]+?)\.?(:\d+)?$/)
    ?.[1];
  if (!name) return false;
  const isAddress = /^(\d+(\.\d+){3}|\[.*\])$/.test(name);
  return isLoopback(name) || (isAddress && !isLoopback(host)) ||
    [host, ...allowHosts].some((one) => one.toLowerCase() === name);
}

/** Whether a browser says that another site's page made the request. */
export function isFromAnotherSite({ headers }: Request): boolean {
  const site = headers.get("sec-fetch-site");
  const isOwn = (address: string | null) =>
    address === null || URL.parse(address)?.host === headers.get("host")!.toLowerCase();
  if (!isOwn(headers.get("origin"))) return true;
  return site === null ? !isOwn(headers.get("referer")) : site !== "same-origin" && site !== "none";
}

/** An origin as browsers send it, from one as a user types it. */
export function originOf(typed: string): string {
  const url = URL.parse(typed);
  if (typed === "*") return typed;
  if (url && /^https?:$/.test(url.protocol)) return url.origin;
  throw usageError(`${typed} is no site's origin`, "write it like https://hapi-server.org");
}

/** The origin of the page that made a request, if that is one of those allowed. */
export function allowedOrigin({ headers }: Request, { allowOrigins }: Rules): string | undefined {
  const origin = headers.get("origin");
  return origin && (allowOrigins.includes(origin) || allowOrigins.includes("*"))
    ? origin
    : undefined;
}

/** The token comes as a bearer's, or as the password that a browser asks for. */
function tokenIn({ headers }: Request): string | undefined {
  const [, scheme, given] = headers.get("authorization")?.match(/^(bearer|basic) +(.+)$/i) ?? [];
  if (scheme?.toLowerCase() !== "basic") return given;
  try {
    return decode(Uint8Array.fromBase64(given)).replace(/^[^:]*:/, "");
  } catch {
    return undefined;
  }
}

/**
 * On loopback everyone is the owner. Beyond it only the token's holder is, even from this machine,
 * as a proxy is there.
 */
export async function isOwner(request: Request, { host, token }: Rules): Promise<boolean> {
  if (isLoopback(host)) return true;
  const given = tokenIn(request);
  if (!token || !given) return false;
  const [a, b] = await Promise.all(
    [token, given].map(async (text) => new TextEncoder().encode(await sha256(text))),
  );
  return timingSafeEqual(a, b);
}
