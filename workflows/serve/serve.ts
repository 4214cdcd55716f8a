import { env } from "../../core/env.ts";
import { messageOf, usageError } from "../../core/errors.ts";
import { checkTimeLimit } from "../../query/guard.ts";
import type { Workspace } from "../workspace.ts";
import { isLoopback, originOf } from "./access.ts";
import { answer } from "./routes.ts";
import { Turns } from "./turns.ts";

/** What `Helios.serve` takes. */
export interface ServeOptions {
  /** The default is 8080, and 0 picks a free one. */
  port?: number;
  /** The address to listen on. The default is 127.0.0.1. */
  host?: string;
  /** Other names by which clients may reach it. */
  allowHosts?: readonly string[];
  /**
   * The sites, such as `https://hapi-server.org`, whose pages may use `/hapi`, and nothing else.
   */
  allowOrigins?: readonly string[];
  /**
   * What a client needs beyond loopback for more than the cache through HAPI. The default is
   * `HELIOS_TOKEN`.
   */
  token?: string;
  /** How many seconds a query may run, not counting its downloads. The default is 60. */
  timeLimit?: number;
}

/** A server that is listening. Closing its `Helios` stops it too. */
export interface Server extends AsyncDisposable {
  /** Its address, such as `http://127.0.0.1:8080`. */
  readonly url: string;
  /** Breaks off the replies that are under way, and stops. */
  close(): Promise<void>;
}

export async function serve(workspace: Workspace, options: ServeOptions): Promise<Server> {
  const {
    port = 8080,
    host = "127.0.0.1",
    allowHosts = [],
    token = env("HELIOS_TOKEN"),
    timeLimit = 60,
  } = options;
  if (!Number.isInteger(port) || port < 0 || port > 65535) {
    throw usageError("a port is a number from 0 to 65535", "try 8080");
  }
  checkTimeLimit(timeLimit);
  const allowOrigins = options.allowOrigins?.map(originOf) ?? [];
  // What is wrong with the cache is better said now than to each client.
  await using run = workspace.start({});
  if (!isLoopback(host) && !token) {
    run.say("warning", "HELIOS_TOKEN is not set, so only /hapi answers, from the cache alone");
  }

  const site = { workspace, turns: new Turns(), dates: new Map(), timeLimit };
  const underWay = new Set<AbortController>();
  function handle(request: Request, { completed }: Deno.ServeHandlerInfo): Promise<Response> {
    const over = new AbortController();
    underWay.add(over);
    completed.catch(() => {}).then(
      () => (underWay.delete(over), over.abort(usageError("the client has gone"))),
    );
    return answer(request, site, { host, allowHosts, allowOrigins, token }, over.signal);
  }

  const stopping = new AbortController();
  let listener: Deno.HttpServer<Deno.NetAddr>;
  try {
    const hostname = host.replace(/^\[|\]$/g, "");
    listener = Deno.serve({ hostname, port, signal: stopping.signal, onListen() {} }, handle);
  } catch (error) {
    const hint = error instanceof Deno.errors.AddrInUse
      ? "choose another with --port, or any with --port 0"
      : "check --host and --port";
    throw usageError(`cannot listen on ${host} port ${port}: ${messageOf(error)}`, hint);
  }
  async function close(): Promise<void> {
    workspace.closed.removeEventListener("abort", close);
    for (const over of underWay) over.abort(usageError("the server is stopping"));
    stopping.abort();
    await Promise.all([listener.finished, workspace.idle()]);
  }
  workspace.closed.addEventListener("abort", close);
  const name = host.includes(":") && !host.startsWith("[") ? `[${host}]` : host;
  return { url: `http://${name}:${listener.addr.port}`, close, [Symbol.asyncDispose]: close };
}
