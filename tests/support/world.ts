// A loopback service, a cache folder and a clock for one test.
import { answerFromFixtures } from "../../fixtures/mirror.ts";
import { AdapterError, FileCache, Helios } from "../../mod.ts";

export const ROOT = decodeURIComponent(new URL("../../", import.meta.url).pathname);
export const at = (text) => Date.parse(text.length <= 10 ? text : text.replace(/Z?$/, "Z"));

/** Time that passes only when someone sleeps, and then at once. */
export class FakeClock {
  sleeps = [];
  constructor(public time = at("2026-12-21T12:00")) {}
  now = () => this.time;
  sleep = (ms, signal?) => {
    signal?.throwIfAborted();
    this.sleeps.push(ms);
    this.time += ms;
    return Promise.resolve();
  };
}

export class World {
  /** Each request as `host/path?query`. */
  requests: string[] = [];
  headers: Headers[] = [];
  events = [];
  clock = new FakeClock();
  folder = Deno.makeTempDirSync({ prefix: "helios-test-" });
  root = `${this.folder}/cache`;
  /** Answers a request, or leaves it to the fixtures by returning nothing. */
  answer: (url: URL, request: Request) => unknown;
  #stop = new AbortController();
  #server = Deno.serve({
    hostname: "127.0.0.1",
    port: 0,
    onListen() {},
    onError: () => new Response(null, { status: 500 }),
  }, async (request) => {
    const mirrored = new URL(request.url);
    const url = new URL(`https:/${mirrored.pathname}${mirrored.search}`);
    this.requests.push(url.href.slice(8));
    this.headers.push(new Headers(request.headers));
    const given = await this.answer?.(url, request);
    if (given === undefined) return answerFromFixtures(mirrored);
    if (given instanceof Response) return given;
    return typeof given === "string" || given instanceof Uint8Array
      ? new Response(given)
      : Response.json(given);
  });
  mirror = `http://127.0.0.1:${this.#server.addr.port}`;

  constructor(answer?) {
    this.answer = answer;
  }

  get options() {
    const { mirror, clock } = this;
    return {
      cache: new FileCache(this.root),
      mirror,
      clock,
      rate: 1e6,
      onEvent: (event) => this.events.push(event),
    };
  }

  get report() {
    return this.events.findLast(({ type }) => type === "report").report;
  }

  said(type = "note") {
    return this.events.filter((event) => event.type === type).map(({ message }) => message).join(
      "\n",
    );
  }

  /** The requests since the last call. */
  asked() {
    return this.requests.splice(0);
  }

  helios(options = {}) {
    return new Helios({ ...this.options, ...options });
  }

  async rows(query, start?, end = start, options = {}) {
    return (await this.helios().sql(query, { start, end, ...options })).rows;
  }

  /** A reply that never comes, until the test ends. */
  stall() {
    return new Promise((resolve) =>
      this.#stop.signal.addEventListener("abort", () => resolve(new Response()))
    );
  }

  spawn(args, env = {}, stdin = "null") {
    return new Deno.Command(Deno.execPath(), {
      args: ["run", "-q", `--config=${ROOT}deno.json`, "-P=helios", `${ROOT}cli.ts`, ...args],
      cwd: this.folder,
      env: { HELIOS_MIRROR: this.mirror, HELIOS_CACHE_ROOT: this.root, NO_COLOR: "1", ...env },
      stdin,
      stdout: "piped",
      stderr: "piped",
    }).spawn();
  }

  /** Runs the command line. A string is split at its blanks. */
  async cli(args, env = {}) {
    const { code, stdout, stderr } = await this.spawn(
      typeof args === "string" ? args.split(" ") : args,
      env,
    ).output();
    const [out, err] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
    return {
      code,
      out,
      err,
      json: () => out.trim().split("\n").filter(Boolean).map((line) => JSON.parse(line)),
    };
  }

  /** Every file under the cache, or under one of its folders. */
  files(folder = this.root) {
    try {
      return [...Deno.readDirSync(folder)].flatMap(({ name, isDirectory }) =>
        isDirectory ? this.files(`${folder}/${name}`) : [`${folder}/${name}`]
      ).sort();
    } catch {
      return [];
    }
  }

  async [Symbol.asyncDispose]() {
    this.#stop.abort();
    await this.#server.shutdown();
    Deno.removeSync(this.folder, { recursive: true });
  }
}

/** A reply whose connection drops after these bytes. */
export function cutOff(text) {
  const bytes = typeof text === "string" ? new TextEncoder().encode(text) : text;
  return new Response(ReadableStream.from([bytes]), {
    headers: { "content-length": String(bytes.length + 100) },
  });
}

export const status = (code, body = "", headers = {}) =>
  new Response(code === 304 ? null : body, { status: code, headers });

/** The `AdapterError` that some work ends in. */
export async function failure(work) {
  try {
    await (typeof work === "function" ? work() : work);
  } catch (error) {
    if (error instanceof AdapterError) return error;
    throw error;
  }
  throw new Error("it did not fail");
}

/** A reply in chunks, which states no length. */
export const chunked = (text) =>
  new Response(ReadableStream.from([new TextEncoder().encode(text)]));

/** A server whose replies end only with their connection, so that nothing shows a cut. */
export function unframedServer(answer) {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const serving = (async () => {
    for await (using connection of listener) {
      await connection.read(new Uint8Array(8192));
      await connection.write(
        new TextEncoder().encode(`HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n${answer()}`),
      );
    }
  })();
  return {
    mirror: `http://127.0.0.1:${listener.addr.port}`,
    async [Symbol.asyncDispose]() {
      listener.close();
      await serving;
    },
  };
}
