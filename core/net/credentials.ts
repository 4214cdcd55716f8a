import { decode } from "../text.ts";

/** What one host is told about who is asking. It is added as a request leaves, so no URL or receipt holds it. */
export interface Credential {
  /** The only host that gets it, with its port if that is not the default. */
  host: string;
  /** Headers to send, such as `Authorization`. */
  headers?: Record<string, string>;
  /** Query parameters to add, such as `api_key`. */
  query?: Record<string, string>;
  /** A user name and password for HTTP Basic. */
  basic?: { username: string; password: string };
  /** Hosts that redirect to this one for a login. Their first request goes alone, so that the rest have its cookie. */
  loginFor?: readonly string[];
  /** Requests a second that this credential allows, if that is fewer than the adapter's. */
  rate?: number;
  /** The way out when the host refuses it. */
  hint?: string;
}

/** An adapter's credentials, and the cookies that they earn. */
export class Keyring {
  readonly #credentials: readonly Credential[];
  readonly #cookies = new Map<string, Map<string, string>>();
  readonly #secrets = new Set<string>();
  readonly #keys: string[];

  constructor(credentials: readonly Credential[]) {
    this.#credentials = credentials;
    const values = credentials.flatMap((
      { headers = {}, query = {} },
    ) => [...Object.values(headers), ...Object.values(query)]);
    for (const value of values) this.#guard(value.replace(/^Bearer /, ""));
    this.#keys = [...this.#secrets];
    for (const { basic } of credentials) {
      if (basic) [basic.password, encodeBasic(basic)].forEach((secret) => this.#guard(secret));
    }
  }

  /** The credential that a request to this host uses, directly or through a login. */
  find(host: string): Credential | undefined {
    return this.#credentials.find((credential) => credential.host === host || credential.loginFor?.includes(host));
  }

  /** Adds what the URL's host may see, and tells whether there was anything. */
  sign(url: URL, headers: Headers): boolean {
    const credential = this.#credentials.find(({ host }) => host === url.host);
    for (const [name, value] of Object.entries(credential?.query ?? {})) url.searchParams.set(name, value);
    for (const [name, value] of Object.entries(credential?.headers ?? {})) headers.set(name, value);
    if (credential?.basic) headers.set("Authorization", `Basic ${encodeBasic(credential.basic)}`);
    const cookies = [...this.#cookies.get(url.host) ?? []].map(([name, value]) => `${name}=${value}`);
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
      if (value.length >= 6) this.#guard(value);
    }
  }

  /** Text from a server or the runtime, without any secret that it may echo. */
  redact(text: string): string {
    return [...this.#secrets].sort((a, b) => b.length - a.length).reduce(
      (safe, secret) => safe.replaceAll(secret, "***"),
      text,
    );
  }

  /** A reply without the keys and tokens that it echoes, as in a link to its next page. Short ones could be data. */
  withoutKeys(body: Uint8Array): Uint8Array {
    const keys = this.#keys.filter(({ length }) => length >= 8);
    // Only JSON and XML are looked through.
    if (keys.length === 0 || !/^\s*[[{<]/.test(decode(body.subarray(0, 64)))) return body;
    const text = decode(body);
    const safe = keys.reduce((safe, key) => safe.replaceAll(key, "***"), text);
    return safe === text ? body : new TextEncoder().encode(safe);
  }

  #guard(secret: string): void {
    if (!secret) return;
    const inQuery = new URLSearchParams({ s: secret }).toString().slice(2);
    for (const spelling of [secret, encodeURIComponent(secret), inQuery]) this.#secrets.add(spelling);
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
