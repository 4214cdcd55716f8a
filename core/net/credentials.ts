import { Secrets } from "./secrets.ts";

/**
 * What one host is told about who is asking. It is added as a request leaves, so no URL or receipt
 * holds it.
 */
export interface Credential {
  /** The only host that gets it, with its port if that is not the default. */
  host: string;
  /** The only tables whose requests get it. The default is all of the source's. */
  tables?: readonly string[];
  /** Headers to send, such as `Authorization`. */
  headers?: Record<string, string>;
  /** Query parameters to add, such as `api_key`. */
  query?: Record<string, string>;
  /** A user name and password for HTTP Basic. */
  basic?: { username: string; password: string };
  /**
   * Hosts that redirect to this one for a login. Their first request goes alone, so that the rest
   * have its cookie.
   */
  loginFor?: readonly string[];
  /** Requests a second that this credential allows, if that is fewer than the adapter's. */
  rate?: number;
  /** The way out when the host refuses it. */
  hint?: string;
}

export function secretsOf(credentials: readonly Credential[]): Secrets {
  const secrets = new Secrets();
  for (const { headers = {}, query = {}, basic } of credentials) {
    for (const value of Object.values(headers)) secrets.addKey(value);
    for (const value of Object.values(query)) secrets.addPassword(value);
    if (basic) secrets.addKey(`Basic ${encodeBasic(basic)}`);
  }
  return secrets;
}

/** The credentials of some of an adapter's tables, and the cookies that they earn. */
export class Keyring {
  /** Those of all the adapter's credentials, since a server may echo any that it has seen. */
  readonly secrets: Secrets;
  readonly #credentials: readonly Credential[];
  readonly #cookies = new Map<string, Map<string, string>>();

  constructor(credentials: readonly Credential[], secrets: Secrets) {
    // A table's own come before those of the whole source.
    this.#credentials = credentials.toSorted((a, b) => Number(!a.tables) - Number(!b.tables));
    this.secrets = secrets;
  }

  /** The credential that a request to this host uses, directly or through a login. */
  find(host: string): Credential | undefined {
    return this.#credentials.find((credential) =>
      credential.host === host || credential.loginFor?.includes(host)
    );
  }

  /** Adds what the URL's host may see, and tells whether there was anything. */
  sign(url: URL, headers: Headers): boolean {
    const credential = this.#credentials.find(({ host }) => host === url.host);
    for (const [name, value] of Object.entries(credential?.query ?? {})) {
      url.searchParams.set(name, value);
    }
    for (const [name, value] of Object.entries(credential?.headers ?? {})) headers.set(name, value);
    if (credential?.basic) headers.set("Authorization", `Basic ${encodeBasic(credential.basic)}`);
    const cookies = [...this.#cookies.get(url.host) ?? []].map(([name, value]) =>
      `${name}=${value}`
    );
    if (cookies.length > 0) headers.set("Cookie", cookies.join("; "));
    return credential !== undefined || cookies.length > 0;
  }

  /** Keeps the cookies of a host that takes part in a login, in memory and for that host alone. */
  keepCookies(host: string, headers: Headers): void {
    if (!this.find(host)) return;
    for (const cookie of headers.getSetCookie()) {
      const [, name, value] = cookie.match(/^\s*([^=;]+)=([^;]*)/) ?? [];
      if (!name) continue;
      this.#cookies.set(host, (this.#cookies.get(host) ?? new Map()).set(name, value));
      this.secrets.addCookie(value);
    }
  }
}

function encodeBasic({ username, password }: { username: string; password: string }): string {
  return new TextEncoder().encode(`${username}:${password}`).toBase64();
}

/** The name of a part of an address that looks like a credential, if it has one. */
export function secretIn(url: URL): string | undefined {
  if (url.username || url.password) return "user name and password";
  return [...url.searchParams.keys()].find((name) =>
    /^(.*[_-])?(api_?key|access_?token|auth_?token|secret|password)$|^(token|key)$/i.test(name)
  );
}
