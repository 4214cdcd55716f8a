// What lies between helios and a host: a proxy, a certificate authority, or nothing.
import { env } from "../env.ts";
import { AdapterError } from "../errors.ts";

let direct: Deno.HttpClient | undefined;

export function isLoopback({ hostname }: Pick<URL, "hostname">): boolean {
  return hostname === "localhost" || hostname === "[::1]" || /^127(\.\d+){3}$/.test(hostname);
}

/** The environment variable that names a proxy for an address's scheme, if one does. */
function proxyVariable({ protocol }: URL): string | undefined {
  const names = [`${protocol.slice(0, -1)}_proxy`, "all_proxy"];
  return names.flatMap((name) => [name.toUpperCase(), name]).find(env);
}

/**
 * The client that keeps a request to this machine from a proxy, which would see its credentials in
 * clear.
 */
export function clientFor(address: URL): Deno.HttpClient | undefined {
  if (!isLoopback(address) || !proxyVariable(address)) return undefined;
  if (direct) return direct;
  // A client reads the environment when it is made, and has no option for no proxy.
  const own = Deno.env.get("NO_PROXY");
  Deno.env.set("NO_PROXY", "localhost,127.0.0.0/8,::1");
  try {
    return direct = Deno.createHttpClient({});
  } finally {
    if (own === undefined) Deno.env.delete("NO_PROXY");
    else Deno.env.set("NO_PROXY", own);
  }
}

/** The proxy that a request goes through, in words and without its password. */
export function proxyOf(address: URL): string | undefined {
  const name = isLoopback(address) ? undefined : proxyVariable(address);
  const spared = (env("NO_PROXY") ?? env("no_proxy") ?? "").split(",").map((entry) =>
    entry.trim().replace(/^\./, "")
  );
  if (
    !name || spared.some((entry) => entry === "*" || `.${address.hostname}`.endsWith(`.${entry}`))
  ) return undefined;
  return `the proxy ${
    env(name)!.replace(/^(\w+:\/\/)?(.*@)?/s, "").replace(/\/.*/s, "")
  } (${name})`;
}

export const PROXY_LOGIN =
  "give the proxy's login in its address, as in HTTPS_PROXY=http://user:password@proxy:3128";

export interface Attempt {
  /** The upstream host, and the address that the request was sent to. */
  host: string;
  sent: URL;
  mirror: string | undefined;
  context: Record<string, unknown>;
}

/** The error for a request that got no answer. `cause` has the runtime's words, without secrets. */
export function unreachable(
  cause: Error,
  { host, sent, mirror, context }: Attempt,
  mayRetry: boolean,
): AdapterError {
  const proxy = proxyOf(sent);
  const route = [mirror && `the mirror ${mirror}`, proxy].filter(Boolean).join(" and ");
  const failure = (reason: string, retryable: boolean, hint: string) =>
    new AdapterError(
      "CONNECTION_FAILED",
      `cannot reach ${host}${route && ` through ${route}`}: ${reason}`,
      {
        retryable,
        context,
        cause,
        hint,
      },
    );
  const certificate = cause.message.match(/invalid peer certificate: (.*)/)?.[1];
  if (certificate) {
    return failure(
      `its certificate is not trusted (${certificate})`,
      false,
      trustHint(certificate),
    );
  }
  if (/proxy authentication required/i.test(cause.message)) {
    return failure("it wants a login", false, PROXY_LOGIN);
  }
  const hint = proxy
    ? "check the proxy's address, list the host in NO_PROXY to go around it, or pass --offline to use what is cached"
    : "check the network, set HTTPS_PROXY if yours has a proxy, or pass --offline to use what is cached";
  return failure(cause.message.split(": ").at(-1)!, mayRetry, hint);
}

function trustHint(problem: string): string {
  if (/expired|not valid yet/i.test(problem)) {
    return "check this machine's clock; if it is right, the fault is the server's";
  }
  return "if your network has its own certificate authority, set DENO_TLS_CA_STORE=system, or DENO_CERT to its PEM file";
}
