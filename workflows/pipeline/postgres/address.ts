// Reads a database's address as libpq does, which is what psql uses. The driver has meanings of its
// own for some keys, and passes over others, so that a password could go out with less protection
// than was asked for. Here a key is either carried out or refused.
import { env, homeFolder } from "../../../core/env.ts";
import { usageError } from "../../../core/errors.ts";
import { readUserText, sizeOf } from "../../../core/files.ts";
import { join } from "../../../core/path.ts";

export interface Address {
  /** The driver's settings for each attempt, in order. */
  readonly attempts: readonly object[];
  readonly password: string | undefined;
  /** The server must prove, by SCRAM, that it is the one at the other end of the TLS connection. */
  readonly needsBinding: boolean;
}

type Settings = (key: string) => string | undefined;

/** Whether each attempt of a mode uses TLS. */
const MODES: Record<string, boolean[]> = {
  disable: [false],
  allow: [false, true],
  prefer: [true, false],
  require: [true],
  "verify-ca": [true],
  "verify-full": [true],
};

const ANY = /^/;
const NONE = /^$/;
/** libpq's keys, each with its environment variable and the values that helios carries out. */
const KEYS: Record<string, [variable: string, values: RegExp]> = {
  host: ["PGHOST", /^[^,]*$/],
  port: ["PGPORT", /^\d*$/],
  dbname: ["PGDATABASE", ANY],
  user: ["PGUSER", ANY],
  password: ["PGPASSWORD", ANY],
  options: ["PGOPTIONS", ANY],
  application_name: ["PGAPPNAME", ANY],
  connect_timeout: ["PGCONNECT_TIMEOUT", /^\d*$/],
  sslmode: ["PGSSLMODE", new RegExp(`^(${Object.keys(MODES).join("|")})$`)],
  sslrootcert: ["PGSSLROOTCERT", ANY],
  sslcert: ["PGSSLCERT", ANY],
  sslkey: ["PGSSLKEY", ANY],
  channel_binding: ["PGCHANNELBINDING", /^(disable|prefer|require)$/],
  client_encoding: ["", /^(utf-?8|auto)$/i],
  gssencmode: ["PGGSSENCMODE", /^(disable|prefer)$/],
  keepalives: ["", /^1$/],
  ssl_min_protocol_version: ["PGSSLMINPROTOCOLVERSION", /^TLSv1(\.[12])?$/i],
  sslcertmode: ["PGSSLCERTMODE", /^allow$/],
  sslnegotiation: ["PGSSLNEGOTIATION", /^postgres$/],
  target_session_attrs: ["PGTARGETSESSIONATTRS", /^any$/],
  hostaddr: ["PGHOSTADDR", NONE],
  require_auth: ["PGREQUIREAUTH", NONE],
  requirepeer: ["PGREQUIREPEER", NONE],
  service: ["PGSERVICE", NONE],
  sslcrl: ["PGSSLCRL", NONE],
  sslcrldir: ["PGSSLCRLDIR", NONE],
};

export function readAddress(variable: string): Address {
  const setting = settingsOf(env(variable) ?? "");
  const host = setting("host") ?? "localhost";
  const isSystem = setting("sslrootcert") === "system";
  const mode = setting("sslmode") ?? (isSystem ? "verify-full" : "prefer");
  if (isSystem && mode !== "verify-full") {
    const problem =
      `sslrootcert=system needs sslmode=verify-full, since anyone can get a public certificate`;
    throw usageError(problem, "leave sslmode out");
  }
  const binding = setting("channel_binding") ?? "prefer";
  const secures = host.startsWith("/") ? [false] : MODES[mode];
  const ssl = secures.includes(true) && tlsOf(setting, host, mode);
  const shared = {
    host,
    port: Number(setting("port") ?? 5432),
    user: setting("user"),
    password: setting("password"),
    database: setting("dbname"),
    options: setting("options"),
    application_name: setting("application_name") ?? "helios",
    keepAlive: true,
    enableChannelBinding: binding !== "disable",
    connectionTimeoutMillis: 1000 * Number(setting("connect_timeout") ?? 30),
  };
  return {
    attempts: secures.map((secure) => ({ ...shared, ssl: secure && ssl })),
    password: shared.password,
    needsBinding: binding === "require",
  };
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** A key in the query wins over the address's other parts, and those over the environment. */
function settingsOf(address: string): Settings {
  const url = URL.parse(address);
  if (!url || !/^postgres(ql)?:$/.test(url.protocol) || url.hash || url.pathname.includes("@")) {
    const hint =
      "write it like postgres://user:password@host:5432/database, with any sign in the password as %XX";
    throw usageError("its environment variable holds no PostgreSQL address", hint);
  }
  const given = new Map<string, string>();
  if (env("PGREQUIRESSL")?.startsWith("1")) given.set("sslmode", "require");
  for (const [key, [variable]] of Object.entries(KEYS)) {
    if (variable && env(variable)) given.set(key, env(variable)!);
  }
  const parts = {
    host: url.hostname.replace(/^\[|\]$/g, ""),
    port: url.port,
    user: url.username,
    password: url.password,
    dbname: url.pathname.slice(1),
  };
  for (const [key, value] of Object.entries(parts)) if (value) given.set(key, decoded(value));
  // In this query a plus is a plus, and no blank.
  for (const pair of url.search.slice(1).split("&").filter(Boolean)) {
    const [key, value = ""] = pair.split(/=(.*)/s).map(decoded);
    if (pair === "ssl=true" || pair === "requiressl=1") given.set("sslmode", "require");
    else given.set(key, value);
  }
  for (const [key, value] of given) refuseUnlessCarriedOut(key, value, url);
  return (key) => given.get(key) || undefined;
}

function refuseUnlessCarriedOut(key: string, value: string, url: URL): void {
  if (key === "sslmode" && !KEYS.sslmode[1].test(value)) {
    throw usageError("its sslmode is unknown", `use one of ${Object.keys(MODES).join(", ")}`);
  }
  if (Object.hasOwn(KEYS, key)) {
    const [variable, values] = KEYS[key];
    if (values.test(value)) return;
    const problem = `helios does not carry out ${values === NONE ? "" : "that value of "}${key}`;
    throw usageError(problem, `take it out of the address${variable && `, and unset ${variable}`}`);
  }
  // A password with a bare ? or & would put a part of itself here.
  const isShown = /^[a-z_]{1,30}$/i.test(key) && !/@|password=/.test(url.search);
  const meant = Object.keys(KEYS).find((one) => one === key.toLowerCase());
  const hint = meant
    ? `write it as ${meant}`
    : key === "ssl"
    ? "write sslmode in its place"
    : "take it out";
  throw usageError(
    `its address has ${
      isShown || meant ? `the key ${key}` : "a key"
    }, which helios does not carry out`,
    hint,
  );
}

/** A file of libpq's own folder, if it is there. */
function usualFile(name: string): string | undefined {
  const [base, folder] = Deno.build.os === "windows"
    ? [env("APPDATA"), "postgresql"]
    : [homeFolder(), ".postgresql"];
  const path = base && join(base, folder, name);
  return path && sizeOf(path) !== undefined ? path : undefined;
}

/** Where there is a root certificate, the server's is checked against it in every mode. */
function tlsOf(setting: Settings, host: string, mode: string): object {
  const root = setting("sslrootcert") ?? usualFile("root.crt");
  if (!root && mode.startsWith("verify")) {
    throw usageError(
      `sslmode=${mode} needs a root certificate, and there is no ~/.postgresql/root.crt`,
      "name one with sslrootcert=FILE, or trust the public ones with sslrootcert=system",
    );
  }
  if (root && root !== "system" && usualFile("root.crl")) {
    throw usageError(
      "helios cannot check the revoked certificates in ~/.postgresql/root.crl",
      "move that file away",
    );
  }
  const cert = setting("sslcert") ?? usualFile("postgresql.crt");
  const key = setting("sslkey") ?? (cert && usualFile("postgresql.key"));
  const read = (path: string | undefined) => path ? readUserText(path) : undefined;
  const ca = root === "system" ? undefined : read(root);
  // With no certificate in it, the runtime would fall back on the public ones.
  if (ca !== undefined && !ca.includes("BEGIN CERTIFICATE")) {
    throw usageError(
      `${root} holds no certificate`,
      "give the authority's certificate in PEM form",
    );
  }
  return {
    host,
    ca,
    cert: read(cert),
    key: read(key),
    rejectUnauthorized: root !== undefined,
    ...mode !== "verify-full" && { checkServerIdentity() {} },
  };
}
