// Connects as libpq would. The driver has its own meanings for `sslmode`, so the address is read
// here.
import pg from "pg";
import { env } from "../../../core/env.ts";
import { AdapterError, messageOf, usageError } from "../../../core/errors.ts";
import { readUserText } from "../../../core/files.ts";
import { Secrets } from "../../../core/net/secrets.ts";

export interface Client {
  query(text: string, values?: unknown[]): Promise<{ rows: Record<string, unknown>[] }>;
  query<Stream extends object>(stream: Stream): Stream;
}

/** Whether each attempt of a mode uses TLS. */
const MODES: Record<string, boolean[]> = {
  disable: [false],
  allow: [false, true],
  prefer: [true, false],
  require: [true],
  "verify-ca": [true],
  "verify-full": [true],
};

function decoded(text: string): string | undefined {
  try {
    return decodeURIComponent(text) || undefined;
  } catch {
    return text;
  }
}

function attemptsOf(variable: string): { attempts: object[]; password?: string } {
  const url = URL.parse(env(variable) ?? "");
  if (!url || !/^postgres(ql)?:$/.test(url.protocol) || url.hash || url.pathname.includes("@")) {
    const hint =
      "write it like postgres://user:password@host:5432/database, with any sign in the password as %XX";
    throw usageError("its environment variable holds no PostgreSQL address", hint);
  }
  const setting = (name: string) => url.searchParams.get(name) ?? env(`PG${name.toUpperCase()}`);
  const mode = setting("sslmode") ?? "prefer";
  if (!Object.hasOwn(MODES, mode)) {
    throw usageError("its sslmode is unknown", `use one of ${Object.keys(MODES).join(", ")}`);
  }
  const [ca, cert, key] = ["sslrootcert", "sslcert", "sslkey"].map(setting).map((path) =>
    path && path !== "system" ? readUserText(path) : undefined
  );
  const verifies = mode.startsWith("verify") || (mode === "require" && ca !== undefined);
  const host = url.searchParams.get("host") ?? decoded(url.hostname.replace(/^\[|\]$/g, "")) ??
    setting("host") ??
    "localhost";
  const ssl = {
    host,
    ca,
    cert,
    key,
    rejectUnauthorized: verifies,
    ...mode !== "verify-full" && { checkServerIdentity() {} },
  };
  const password = decoded(url.password) ?? setting("password");
  const shared = {
    host,
    port: Number(url.port || setting("port") || 5432),
    user: decoded(url.username) ?? setting("user"),
    password,
    database: decoded(url.pathname.slice(1)) ?? setting("dbname"),
    options: setting("options"),
    application_name: "helios",
    keepAlive: true,
    connectionTimeoutMillis: 1000 * Number(setting("connect_timeout") ?? 30),
  };
  return {
    attempts: (host.startsWith("/") ? [false] : MODES[mode]).map((secure) => ({
      ...shared,
      ssl: secure && ssl,
    })),
    password,
  };
}

/** Does some work in one transaction, on the server that an environment variable names. */
export async function inTransaction<T>(
  variable: string,
  signal: AbortSignal,
  work: (client: Client) => Promise<T>,
): Promise<T> {
  const { attempts, password = "" } = attemptsOf(variable);
  const secrets = new Secrets();
  secrets.addPassword(password);
  const reasons: string[] = [];
  for (const settings of attempts) {
    const client = new pg.Client(settings);
    // A connection that is lost fails the statement that is under way too.
    client.on("error", () => {});
    const drop = () => client.connection.stream.destroy();
    signal.addEventListener("abort", drop);
    let stage = "connect";
    try {
      signal.throwIfAborted();
      await client.connect();
      stage = "write";
      await client.query("begin; set local time zone 'UTC'; set local datestyle = 'ISO, YMD'");
      const result = await work(client);
      stage = "commit";
      await client.query("commit");
      await client.end();
      return result;
    } catch (error) {
      drop();
      signal.throwIfAborted();
      if (error instanceof AdapterError) throw error;
      const reason = secrets.redact(messageOf(error) || String((error as { code?: string }).code));
      if (stage === "connect") reasons.push(reason);
      else {
        const isUnsure = stage === "commit" && !(error instanceof pg.DatabaseError);
        const hint = isUnsure
          ? "the table has all of the rows or none; look before you append again"
          : "the table is as it was";
        throw new AdapterError("UPLOAD_FAILED", `PostgreSQL did not take the rows: ${reason}`, {
          hint,
        });
      }
    } finally {
      signal.removeEventListener("abort", drop);
    }
  }
  const reason = reasons.find((one) => !one.includes("does not support SSL")) ?? reasons[0];
  throw new AdapterError("CONNECTION_FAILED", `cannot connect to PostgreSQL: ${reason}`, {
    hint: "check the server, and its address, password and sslmode",
  });
}
