import { AdapterError } from "./errors.ts";

/** The most bytes of one reply, as it is sent and once it is unpacked. */
export const MAX_REPLY_BYTES = 2 ** 30;
/** The most bytes that are read as one text. The runtime's longest string is little longer. */
export const MAX_TEXT_BYTES = 500 * 2 ** 20;
/** How many lists and objects of JSON may lie inside one another. */
export const MAX_JSON_DEPTH = 200;

export function tooLarge(what: string, limit = "1 GiB a reply"): AdapterError {
  return new AdapterError("DOWNLOAD_FAILED", `${what} is larger than the limit of ${limit}`, {
    hint: "ask for a shorter span or fewer parameters",
    context: { tooLarge: true },
  });
}

export function textTooLong(): AdapterError {
  return tooLarge("it", "500 MiB for one text");
}
