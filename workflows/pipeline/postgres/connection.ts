// One transaction on a PostgreSQL server.
import pg from "pg";
import { AdapterError, messageOf } from "../../../core/errors.ts";
import { Secrets } from "../../../core/net/secrets.ts";
import { readAddress } from "./address.ts";

export interface Client {
  query(text: string, values?: unknown[]): Promise<{ rows: Record<string, unknown>[] }>;
  query<Stream extends object>(stream: Stream): Stream;
}

interface Events {
  prependListener(event: string, listener: (message: { mechanisms?: string[] }) => void): void;
  stream: { destroy(): void; encrypted?: boolean };
}

/**
 * The driver uses channel binding where it can, and cannot insist on it. So the connection is
 * dropped at any other way of logging in, before the driver answers. The result tells whether it
 * was bound.
 */
function insistOnBinding(connection: Events): { isBound: boolean; wasRefused: boolean } {
  const state = { isBound: false, wasRefused: false };
  function refuse(): void {
    state.wasRefused = true;
    connection.stream.destroy();
  }
  connection.prependListener("authenticationCleartextPassword", refuse);
  connection.prependListener("authenticationMD5Password", refuse);
  connection.prependListener("authenticationSASL", ({ mechanisms }) => {
    if (!connection.stream.encrypted || !mechanisms?.includes("SCRAM-SHA-256-PLUS")) refuse();
  });
  connection.prependListener("authenticationSASLFinal", () => void (state.isBound = true));
  return state;
}

const UNBOUND =
  "channel_binding=require needs a login by SCRAM over TLS, which the server did not offer";

/** Does some work in one transaction, on the server that an environment variable names. */
export async function inTransaction<T>(
  variable: string,
  signal: AbortSignal,
  work: (client: Client) => Promise<T>,
): Promise<T> {
  const { attempts, password = "", needsBinding } = readAddress(variable);
  const secrets = new Secrets();
  secrets.addPassword(password);
  const reasons: string[] = [];
  for (const settings of attempts) {
    const client = new pg.Client(settings);
    // A connection that is lost fails the statement that is under way too.
    client.on("error", () => {});
    const drop = () => client.connection.stream.destroy();
    signal.addEventListener("abort", drop);
    const binding = needsBinding ? insistOnBinding(client.connection) : undefined;
    let stage = "connect";
    try {
      signal.throwIfAborted();
      await client.connect();
      if (binding && !binding.isBound) throw new Error(UNBOUND);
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
      if (stage === "connect") reasons.push(binding?.wasRefused ? UNBOUND : reason);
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
