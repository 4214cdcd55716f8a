import { AdapterError, unreadable } from "../../core/errors.ts";
import type { Reply } from "../../core/plan.ts";
import { decode, excerpt } from "../../core/text.ts";
import { parseDamagedJson } from "../damaged_json.ts";
import { isObject, type JsonObject, notJson, refuseHtml } from "../json.ts";

/** HTTP statuses whose body says more than the status does. */
export const EXPLAINED = [400, 404, 413];

/**
 * The HAPI status in a text, found by pattern because CDAWeb's can be a fragment that is no JSON.
 * An error counts first.
 */
export function statusIn(text: string): { code: number; message: string } | undefined {
  const statuses = [...text.matchAll(/"status"\s*:\s*\{[^{}]*/g)].map(([status]) => ({
    code: Number(status.match(/"code"\s*:\s*"?(\d{4})/)?.[1]),
    message: status.match(/"(?:message|msg)"\s*:\s*"((?:[^"\\]|\\.)*)/)?.[1] ?? "",
  }));
  return statuses.find(({ code }) => code >= 1400) ?? statuses.find(({ code }) => code > 0);
}

/** Throws the error that a reply stands for, if any, whatever its HTTP status. */
export function refuseError({ status: http, body }: Reply, text: string): void {
  const status = statusIn(text);
  if (status && status.code >= 1400) {
    const { code, message } = status;
    throw new AdapterError(
      code === 1406 ? "NOT_FOUND" : "DOWNLOAD_FAILED",
      `HAPI status ${code}: ${excerpt(message)}`,
      {
        retryable: code >= 1500,
        context: { hapi: code },
      },
    );
  }
  if (http < 400) return;
  const said = excerpt(decode(body.subarray(0, 4096)));
  throw new AdapterError("DOWNLOAD_FAILED", `it has status ${http}${said && `: ${said}`}`, {
    context: { hapi: http === 413 ? 1408 : undefined, http },
    hint: "check the server's address, which ends in /hapi",
  });
}

/**
 * The object of `/capabilities`, `/catalog` or `/info`. Whatever a server sends after it is
 * ignored.
 */
export function readObject(reply: Reply): JsonObject {
  const text = decode(reply.body);
  refuseError(reply, text);
  refuseHtml(reply.body, "HAPI's JSON");
  const { value, truncated } = parseDamagedJson(reply.body);
  if (truncated) throw notJson(text);
  if (!isObject(value)) throw unreadable("it is not a HAPI object");
  return value;
}
