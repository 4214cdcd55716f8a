import { request } from "node:http";

/** A server on a free port, with a way to ask it that may set any header. */
export async function served(helios, options = {}) {
  const server = await helios.serve({ port: 0, ...options });
  const url = `http://127.0.0.1:${new URL(server.url).port}`;
  const ask = (path, { body, ...init } = {}) =>
    new Promise((resolve, reject) => {
      request(url + path, { agent: false, ...init }, async (reply) => {
        const bytes = await Array.fromAsync(reply).then(
          (pieces) => new Blob(pieces).bytes(),
          reject,
        );
        const text = new TextDecoder().decode(bytes);
        resolve({
          status: reply.statusCode,
          headers: reply.headers,
          bytes,
          text,
          json: () => JSON.parse(text),
        });
      }).on("error", reject).end(body);
    });
  const sql = (q, more = {}, init?) => ask(`/sql?${new URLSearchParams({ q, ...more })}`, init);
  return { url, ask, sql, [Symbol.asyncDispose]: () => server.close() };
}
